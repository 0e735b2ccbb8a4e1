"""Small problems and drivers that the tests share."""

import subprocess
import sys
from pathlib import Path

import numpy as np

from workbench.core.ledger import Ledger
from workbench.core.space import Space
from workbench.core.trace import StepKind
from workbench.scenarios.plan import Plan

ROOT = Path(__file__).parent.parent
PUBLISHED = "golden-region-published"
SQUARE = [(0, 1), (0, 1)]


def true_bowl(x):
    return float(((x - 0.3) ** 2).sum())


def bowl(x, rng):
    return true_bowl(x) + 0.05 * rng.normal()


class RecordingSimulator:
    """Wraps a simulator, keeps the point of each call, and can raise `error` on one of them."""

    def __init__(self, function=bowl, error=None, on_call=None):
        self.function, self.error, self.on_call = function, error, on_call
        self.calls = []

    def __call__(self, x, rng):
        self.calls.append(x.copy())
        if len(self.calls) == self.on_call:
            raise self.error
        return self.function(x, rng)


def start_run(bounds=SQUARE, detail=True, **plan):
    """Returns a run that waits for its first replication. The default method is random search."""
    space = Space.from_bounds(bounds)
    return Plan.parse({"method": "random", **plan}, space).start(space, False, detail=detail)


def finish_run(run, function=bowl):
    """Takes a run to its end, and returns its trace."""
    while not run.done:
        run.tell(function(run.ask(), run.context.streams.replication(run.spent)))
    return run.trace


def spent_on(trace, kind: StepKind):
    return int(np.count_nonzero(trace["observations"]["kind"] == kind))


def ledger_of(samples, x=None):
    """Returns a ledger with a point for each list of observations, by default along a line."""
    x = np.linspace(0, 1, len(samples))[:, None] if x is None else np.array(x, dtype=float)
    ledger = Ledger(x.shape[1])
    for row, values in zip(x, samples, strict=True):
        point = ledger.add_point(row)
        for value in values:
            ledger.record(point, value)
    return ledger


def run_python(code, *arguments):
    """Runs code in a new interpreter, and returns what it printed."""
    command = [sys.executable, "-c", code, *map(str, arguments)]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout
