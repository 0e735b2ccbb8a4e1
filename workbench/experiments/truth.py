"""What a run could not know: the true values of its points, if its problem is built in."""

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.trace import Trace
from workbench.experiments.scenario import Subject
from workbench.problems.surface import Surface


def true_surface(trace: Trace) -> Surface | None:
    described = trace.about.get("problem")
    if not described:
        return None
    return Subject.parse({key: described[key] for key in Subject.declared()}).surface()


def best_hit(values: Floats, maximize: bool) -> Floats:
    """The best of the true `values` so far: the measure of the paper's section 6."""
    return (np.maximum if maximize else np.minimum).accumulate(values)
