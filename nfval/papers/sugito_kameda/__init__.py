"""Sugito and Kameda: their claims and figures, and `nfval calibrate`."""
