"""Writes a user's simulator that logs its process id to a file at each replication."""

from workbench.problems.user.trust import mark_trusted

SOURCE = """
import os, pathlib, time
made = 0
def simulate(x, rng):
    global made
    made += 1
    with pathlib.Path(__file__).with_name("calls").open("a") as file:
        print(os.getpid(), file=file)
    return {}
"""


def write_simulator(folder, expression, **more):
    """Returns a problem whose objective is `expression`, of `x` and the call count `made`."""
    folder.mkdir(exist_ok=True)
    (folder / "model.py").write_text(SOURCE.format(expression))
    return mark_trusted({"function": "model.py:simulate", "bounds": {"x": [0, 1]}, **more}, folder)


def caller_pids(folder):
    path = folder / "calls"
    return list(map(int, path.read_text().split())) if path.exists() else []


def call_count(folder):
    return len(caller_pids(folder))
