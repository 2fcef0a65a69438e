"""Irikura and Kurahashi: their claims and figures, `nfval recipe`, `egf` and `fit-source`."""
