"""A plane's slip model, as an array and at any point of the plane."""

import numpy as np

from nfval.errors import InputError
from nfval.source.earthquake import FaultPlane
from nfval.source.geometry import Floats


def slip_cells_m(plane: FaultPlane) -> Floats:
    """Rows run down dip, and columns along strike."""
    rows = plane.slip_m or ()
    if len({len(row) for row in rows}) != 1 or not rows[0] or np.min(rows) < 0:
        raise InputError("a slip model needs rows of one length, and no negative slip")
    return np.array(rows, float)


def slip_at_m(cells_m: Floats, along: Floats, down: Floats) -> Floats:
    """At shares of the length and width: linear between the cells' centres, as steps radiate."""
    from scipy.ndimage import map_coordinates

    n_rows, n_columns = cells_m.shape
    places = np.broadcast_arrays(down * n_rows - 0.5, along * n_columns - 0.5)
    return np.asarray(map_coordinates(cells_m, places, order=1, mode="nearest"))
