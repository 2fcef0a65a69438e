"""Reads what the service's pages show. Nothing here writes."""
