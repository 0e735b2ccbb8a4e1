"""Tests that a page runs one generator at a time."""

import threading

from workbench.core.errors import InputError
from workbench.ui.server.stepped_task import SteppedTask


def test_a_new_task_ends_the_one_before_and_its_faults_are_passed_on():
    refused, dropped = threading.Event(), threading.Event()

    def endless():
        try:
            while True:
                yield
        finally:
            dropped.set()

    def failing():
        yield
        raise InputError("no")

    tasks = SteppedTask(lambda *faults: faults == ("no",) and refused.set())
    work = endless()
    next(work)
    tasks.start(work)
    del work
    tasks.start(failing())
    assert refused.wait(5)
    assert dropped.wait(5)
