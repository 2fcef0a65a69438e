"""A pool for the service, whose processes come and go with the demand."""

import os
import warnings
from typing import Any

from nfval.parallel.worker import follow_parent
from nfval.threads import ONE_THREAD


def process_pool(size: int, idle_s: float) -> Any:
    """A worker that has been idle for `idle_s` ends, and another starts when there is work."""
    from loky import ProcessPoolExecutor

    # It replaces a worker that has grown, which is no news for the user.
    warnings.filterwarnings("ignore", "A worker (was restarted|stopped)", UserWarning)
    return ProcessPoolExecutor(
        size, timeout=idle_s, initializer=follow_parent, initargs=(os.getpid(),), env=ONE_THREAD
    )
