"""The ground under a site: profiles, crusts and their amplification."""
