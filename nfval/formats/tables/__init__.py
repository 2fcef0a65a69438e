"""Readers of flatfiles and other tables, a file for each format."""
