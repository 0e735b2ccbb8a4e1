import pytest
from hypothesis import settings

from workbench.search.registry import METHODS

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(params=list(METHODS))
def method(request):
    """Each name in the registry, so that a new method is held to the same behaviour."""
    return request.param
