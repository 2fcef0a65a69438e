"""`nfval fit-source`: the asperities that best explain an earthquake's records."""
