"""Measures each procedure in the slippage configuration, and the cost of Rinott's constant."""

import numpy as np

from tests.benchmarks.measure import cpu_seconds, report
from workbench.selection import rinott_constant
from workbench.selection.constants import rinott
from workbench.selection.procedure import GuaranteeKind
from workbench.selection.registry import PROCEDURES, procedures_with
from workbench.selection.standalone import SelectOptions, run_procedure

TRIALS = 4000
MEANS = np.array([0] + [0.5] * 9)


def slippage(name):
    """Returns the achieved probability of correct selection and the mean replications."""
    needs = {"delta": 0.5, "sigma": 1, "budget": 400}
    options = SelectOptions.parse(
        {"procedure": name} | {key: needs[key] for key in PROCEDURES[name].needs}
    )
    rng, correct, spent = np.random.default_rng(1), 0, 0
    for _ in range(TRIALS):
        state = run_procedure(
            options, 10, lambda batch: MEANS[batch] + rng.standard_normal(len(batch))
        )
        correct, spent = correct + (state.best == 0), spent + state.spent
    return correct / TRIALS, spent / TRIALS


def compute_uncached(n0):
    rinott.cache_clear()
    rinott_constant(10_000, 0.95, n0)


if __name__ == "__main__":
    slowest = max(cpu_seconds(lambda n0=n0: compute_uncached(n0)) for n0 in (2, 3, 10, 50, 1000))
    report("Milliseconds for Rinott's constant at 10,000 designs", 1000 * slowest, at_most=100)
    for name in procedures_with(
        GuaranteeKind.GOOD_SELECTION, GuaranteeKind.CORRECT_SELECTION, GuaranteeKind.NONE
    ):
        print("| `{}` | {:.3f} | {:.0f} |".format(name, *slippage(name)), flush=True)
