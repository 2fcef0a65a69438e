"""Suzuki: his claims and figures, from nfval's results."""
