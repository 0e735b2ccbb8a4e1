import os

# The tests run in two processes, and idle BLAS threads would spin on the other's core.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import settings

from workbench.search.registry import METHODS

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(params=list(METHODS))
def method(request):
    """Each name in the registry, so that a new method is held to the same behaviour."""
    return request.param
