"""How much one input may hold. Each limit is far above what agencies publish."""

LARGEST_FILE_BYTES = 512 * 2**20
# A day at 200 samples a second.
MOST_SAMPLES_PER_CHANNEL = 20_000_000
MOST_SAMPLES_PER_FILE = 60_000_000
MOST_ARCHIVE_MEMBERS = 200_000
DEEPEST_NESTING = 5
# Records deflate about tenfold, and a dead channel a hundredfold or more; the allowance covers it.
LARGEST_EXPANSION_RATIO = 200
EXPANSION_ALLOWANCE_BYTES = 64 * 2**20
