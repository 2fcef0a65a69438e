"""What damping each mode by its own Q costs in accuracy, against keeping the modes' coupling.

An S wave rises vertically from 10 km. The single modes are those of a 160 km box, each damped
by its strain-energy-weighted Q and moved by the dispersion of that Q.
"""

import numpy as np

from nfval.models.simulated.normal_mode.elements import DEGREE, make_mesh, moduli, stiffness
from nfval.models.simulated.normal_mode.mode_sum import ModeSum
from nfval.models.simulated.normal_mode.modes import Oscillations
from nfval.site.crusts import shipped_crusts

PERIOD_S, DAMPING_PER_S, WAVENUMBER = 32, 0.2, 0.01


def peak_ratios(crust, centres_hz):
    mesh = make_mesh(crust, 6.25, 160)
    frequencies = np.arange(200) / PERIOD_S
    omega = 2 * np.pi * frequencies - 1j * DAMPING_PER_S
    node = DEGREE * int(np.searchsorted([element.top_km for element in mesh], 10))
    coupled = ModeSum(mesh, None, omega).at(np.array([WAVENUMBER]), len(mesh), len(mesh))
    own, shapes = Oscillations(mesh, False).modes(WAVENUMBER)
    shapes = np.vstack([shapes[:, 0], 0 * own])
    squares = 0
    for index, element in enumerate(mesh):
        part = shapes[index * DEGREE : (index + 1) * DEGREE + 1]
        matrix = np.tensordot(WAVENUMBER ** np.arange(3), stiffness(element.height_km, False)[1], 1)
        energy = (part * (matrix @ part)).sum(0)
        squares = squares + energy[:, None] * moduli(element.layer, omega)[1]
    single = (shapes[0] * shapes[node]) @ (1 / (squares - omega**2))
    growth = np.exp(DAMPING_PER_S * np.arange(2000) * PERIOD_S / 2000)
    for centre in centres_hz:
        band = np.exp(-(((omega / (2 * np.pi) - centre) / 0.4) ** 2))
        ours, theirs = (
            np.abs(np.fft.irfft(each * band, 2000) * growth)[:1000].max()
            for each in (single, coupled[0, node, 4])
        )
        yield ours / theirs


if __name__ == "__main__":
    print("Peak with single modes' Q over peak with coupling, at 1, 3 and 5 Hz")
    for name, shipped in shipped_crusts().items():
        print(f"{name:24}", *(f"{ratio:.2f}" for ratio in peak_ratios(shipped.crust, (1, 3, 5))))
