"""A hybrid broadband simulator after Graves and Pitarka, with three components."""
