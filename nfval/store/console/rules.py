"""What a console query may see and use. Each query's process imports this, so it stays light."""

MOST_ROWS = 10_000
TIME_LIMIT_S = 30.0
MOST_AT_ONCE = 4
LARGEST_CELL_BYTES = 2**20
LARGEST_RESULT_BYTES = 16 * 2**20
MEMORY_BYTES = 256 * 2**20
TEMPORARY_FILE_BYTES = 2**30

# Secrets, uploads, the bytes of loaded files, and where those files lie on the server.
HIDDEN_TABLES = ("tokens", "jobs", "job_files", "blobs", "rejected_files", "model_files")
HIDDEN_COLUMNS = (("files", "location"),)

READ_ONLY = "only one statement that reads is allowed"
TOO_SLOW = "stopped at the time limit of {:g} s"
TOO_MUCH_MEMORY = f"stopped at the memory limit of {MEMORY_BYTES // 2**20} MiB"
TOO_MUCH_DISK = f"stopped at the limit of {TEMPORARY_FILE_BYTES // 2**30} GiB of temporary files"
TOO_LARGE_CELL = f"a value is over the limit of {LARGEST_CELL_BYTES // 2**20} MiB"


class QueryError(Exception):
    """The query is wrong, refused or stopped."""
