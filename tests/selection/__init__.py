"""Helpers for the tests of selection procedures."""

import numpy as np

from tests.support import ledger_of
from workbench.selection.registry import PROCEDURES
from workbench.selection.state import ProcedureParameters, SelectionState

DEFAULTS = {"alpha": 0.05, "delta": 1, "first_stage": 2, "budget": 10**6}


def sample(mean, variance, size):
    """Returns observations with exactly this mean and sample variance."""
    z = np.arange(size) - (size - 1) / 2
    return mean + z * np.sqrt(variance) / z.std(ddof=1)


def run_on(name, samples, replicate=float, **params):
    """Runs a procedure on these observations. Returns its state and each design's replications."""
    ledger, designs = ledger_of(samples), np.arange(len(samples))
    state = SelectionState(ledger, designs, ProcedureParameters(**DEFAULTS | params))
    extra = np.zeros(len(samples), dtype=int)
    for batch in PROCEDURES[name].run(state):
        for design in batch:
            ledger.record(design, replicate(design))
            extra[design] += 1
    return state, extra
