"""Watabe, Tohdo and Theofanopoulos: their claims and figures, from nfval's results."""
