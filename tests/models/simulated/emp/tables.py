"""A made-up table, so that no test of the arithmetic rests on the shipped fit."""

import numpy as np

from nfval.models.simulated.emp.table import FREQUENCIES_HZ, EmpCoefficients


def made_up(**changes):
    log_hz, ones = np.log10(FREQUENCIES_HZ), np.ones(166)
    columns = {
        "b0": 0.2 - (log_hz - 0.4) ** 2, "b1": 0.5 * ones, "b2": 1.3 * ones,
        "p0": -1 - 0.1 * log_hz, "p1": 0.15 * ones, "p2": 0.25 * ones,
        "s0": -0.2 * log_hz, "s1": -0.01 * log_hz,
    }  # fmt: skip
    return EmpCoefficients(**columns | changes)
