"""A simulator whose sites share a kinematic rupture, which jobs can draw and write."""

from abc import abstractmethod

from nfval.models.base import Run
from nfval.models.simulator import Simulator
from nfval.source.earthquake import Earthquake
from nfval.source.kinematic.rupture import KinematicRupture


class KinematicSimulator(Simulator):
    @abstractmethod
    def rupture(self, earthquake: Earthquake, run: Run, index: int) -> KinematicRupture:
        """That of one realization."""

    @abstractmethod
    def simulated_fault(self, earthquake: Earthquake) -> Earthquake | None:
        """The earthquake with the planes that the options put in place of its own, if any."""
