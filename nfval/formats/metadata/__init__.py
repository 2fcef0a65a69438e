"""Readers of earthquake, rupture and station metadata, a file for each format."""
