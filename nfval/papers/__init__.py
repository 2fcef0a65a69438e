"""A folder for each of the five papers: its commands' work, its claims and its figures."""

PAPERS = ("watabe", "sugito-kameda", "suzuki", "shteinberg", "irikura")
