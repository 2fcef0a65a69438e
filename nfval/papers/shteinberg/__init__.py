"""Shteinberg, Chernov and Ivanova: their claims and figures, `scale-up` and `near-field`."""
