"""Resuming: a run follows from its seed and its observations, so it is told them again."""

import numpy as np

from workbench.core.errors import InputError
from workbench.core.loop import Run
from workbench.core.problem import Sloped
from workbench.core.trace import Trace


def replay(run: Run, saved: Trace) -> None:
    """Brings a new run to where `saved` stopped, without simulating anything."""
    if not saved.rows("observations"):
        return
    observations = saved["observations"]
    designs = saved["points"]["x"][observations["point"]]
    run.saved_stops = [*(saved.about.get("earlier_stops") or ()), saved.about.get("stopped")]
    run.stopping.timed = False
    for place, (x, value) in enumerate(zip(designs, observations["value"], strict=True)):
        if run.done or not np.array_equal(run.ask(), x):
            raise InputError(
                f"replication {place + 1} of the saved run is not where this run would make it; "
                "a run resumes only with the software and the kind of machine that began it"
            )
        sloped = place < saved.rows("gradients")
        run.tell(Sloped.of(value, saved["gradients"]["value"][place]) if sloped else float(value))
    run.apply_saved_stop()
    run.stopping.timed = True
