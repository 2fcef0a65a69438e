"""The report job: a page and CSV tables for each earthquake, and an index."""
