"""Helpers that the readers share. None of them is a format."""
