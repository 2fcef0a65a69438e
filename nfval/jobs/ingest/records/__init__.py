"""From associated channels and rows to records that are measured, checked and stored."""
