"""How a job, or a model with a long computation, tells its shell where it is."""

from collections.abc import Callable
from contextvars import ContextVar

# Takes a label and the share done, from 0 to 1.
on_wait: ContextVar[Callable[[str, float], None]] = ContextVar(
    "on_wait", default=lambda label, share: None
)
# True while a job's simulations run on other machines, which share no cache with this one.
runs_elsewhere: ContextVar[bool] = ContextVar("runs_elsewhere", default=False)


class Progress:
    """Silent as it stands. A shell overrides it, and may raise from it to stop the job."""

    def stage(self, label: str, total: int) -> None:
        pass

    def advance(self, steps: int = 1) -> None:
        pass

    def say(self, text: str) -> None:
        pass

    def waiting(self) -> None:
        self.say("Waiting for another nfval job that is writing to this database.")
