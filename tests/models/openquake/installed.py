import importlib.util
import os

import pytest

needs_openquake = pytest.mark.skipif(
    not (os.environ.get("NFVAL_NEEDS_OPENQUAKE") or importlib.util.find_spec("openquake")),
    reason='needs pip install ".[openquake]", which .ci/run does last',
)
