"""Reads a table by its titles: the one core of users' own tables and of published flatfiles."""
