"""What a run could not know: the true values of its points, if its problem has a formula."""

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.trace import Trace
from workbench.problems.registry import SURFACES
from workbench.problems.surface import Surface
from workbench.scenarios.scenario import ProblemOptions


def true_surface(trace: Trace) -> Surface | None:
    """A run file is not trusted, so no other kind of problem is even looked up."""
    described = trace.about.get("problem") or {}
    problem = described.get("problem")
    if not ("formula" in problem if isinstance(problem, dict) else problem in SURFACES):
        return None
    return ProblemOptions.parse(
        {key: described[key] for key in ProblemOptions.declarations()}
    ).surface()


def running_best(values: Floats, maximize: bool) -> Floats:
    """The best of the true `values` so far: the measure of the paper's section 6."""
    return (np.fmax if maximize else np.fmin).accumulate(values)
