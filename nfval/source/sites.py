"""The table of sites that a model predicts for: a pandas DataFrame, one row a site."""

DISTANCE_COLUMNS = ("repi_km", "rhyp_km", "rjb_km", "rrup_km", "rx_km")
GROUND_COLUMNS = ("vs30", "vs30_measured", "z1_m", "z2p5_m", "is_soil")
# All that a record takes from its station's ground. No model reads the two that are text.
GROUND_FACTS = (*GROUND_COLUMNS, "vs30_source", "site_class")

# Floats, NaN where unknown. `vs30_measured` and `is_soil` are 1 or 0.
SITE_COLUMNS = ("latitude", "longitude", *DISTANCE_COLUMNS, *GROUND_COLUMNS)

# Text that names the site the same way in every database; simulators derive their seeds from it.
SITE_NAME = "name"


def off_ground(placement: str) -> str:
    where = "on the sea floor" if placement == "seafloor" else f"in a {placement}"
    return f"{where}, not on free ground"
