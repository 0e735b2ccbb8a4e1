"""Fixtures for the tests of studies."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from workbench.studies.dispatch import Dispatcher


@pytest.fixture
def complete():
    """Gives a function that runs a comparison or a tuning to its end, by default on one thread."""
    with ThreadPoolExecutor(1) as thread:

        def complete(work, executor=thread, workers=1, store=None):
            for _ in work.run(Dispatcher(executor, workers, store)):
                pass
            return work

        yield complete
