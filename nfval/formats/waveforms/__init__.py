"""Readers of accelerograms, a file for each format."""
