"""Resumes a saved run by telling its observations to a new run with the same seed."""

from collections.abc import Iterator

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.errors import InputError
from workbench.core.loop import Run
from workbench.core.problem import Observation
from workbench.core.trace import Trace


class ReplayError(InputError):
    """This release, or this machine, would not have made the saved run."""


def replications(trace: Trace) -> Iterator[tuple[Floats, Observation]]:
    """Yields the design and the result of each replication in a trace."""
    for position in range(trace.rows("observations")):
        observations = trace["observations"]
        has_gradient = position < trace.rows("gradients")
        gradient = trace["gradients"]["value"][position] if has_gradient else None
        x = trace["points"]["x"][observations["point"][position]]
        yield x, Observation(float(observations["value"][position]), gradient)


def early_replications(trace: Trace) -> dict[int, tuple[Floats, Observation]]:
    """Returns, by position, the replications of an unfinished run that came before their turn."""
    return {
        at: (np.array(x), Observation(value, None if gradient is None else np.array(gradient)))
        for at, _, x, value, gradient in trace.about.get("ahead", [])
    }


def replay(run: Run, saved: Trace) -> None:
    """Brings a new run to where `saved` stopped, without simulating anything."""
    run.saved_stops = [*(saved.about.get("earlier_stops") or ()), saved.about.get("stopped")]
    run.stopping.timed = False
    for x, observation in replications(saved):
        if run.done or not np.array_equal(run.ask(), x):
            raise ReplayError(
                f"replication {run.spent + 1} of the saved run is not where this run would make it"
            )
        run.tell(observation)
    if run.spent:
        run.apply_saved_stop()
    early = early_replications(saved)
    wanted = {request.position: request.x for request in run.requests()} if early else {}
    if not all(np.array_equal(wanted.get(at, []), x) for at, (x, _) in early.items()):
        raise ReplayError("the saved run has replications that this run would not make")
    run.early = early
    run.stopping.timed = True
