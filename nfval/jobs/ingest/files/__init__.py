"""From paths to stored files."""
