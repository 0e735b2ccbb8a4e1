"""Resumes a saved run by telling its observations to a new run with the same seed."""

from collections.abc import Iterator

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.errors import InputError
from workbench.core.loop import Run
from workbench.core.problem import Observation
from workbench.core.trace import Trace


def replications(trace: Trace) -> Iterator[tuple[Floats, Observation]]:
    """Yields the design and the result of each replication in a trace."""
    for position in range(trace.rows("observations")):
        observations = trace["observations"]
        has_gradient = position < trace.rows("gradients")
        gradient = trace["gradients"]["value"][position] if has_gradient else None
        x = trace["points"]["x"][observations["point"][position]]
        yield x, Observation(float(observations["value"][position]), gradient)


def replay(run: Run, saved: Trace) -> None:
    """Brings a new run to where `saved` stopped, without simulating anything."""
    for position, _, x, objective, gradient in saved.about.get("ahead", []):
        observation = Observation(objective, None if gradient is None else np.array(gradient))
        run.early[position] = np.array(x), observation
    if not saved.rows("observations"):
        return
    run.saved_stops = [*(saved.about.get("earlier_stops") or ()), saved.about.get("stopped")]
    run.stopping.timed = False
    for x, observation in replications(saved):
        if run.done or not np.array_equal(run.ask(), x):
            raise InputError(
                f"replication {run.spent + 1} of the saved run is not where this run would make "
                "it; a run resumes only with the software and the kind of machine that began it"
            )
        run.tell(observation)
    run.apply_saved_stop()
    run.stopping.timed = True
