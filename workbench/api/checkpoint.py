"""Reads a checkpoint, checks that it holds the run being asked for, and goes on from it."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from workbench.core.errors import InputError, quote
from workbench.core.loop import Run
from workbench.core.replay import ReplayError, early_replications, replay, replications
from workbench.core.stopping import BUDGET_SPENT
from workbench.core.trace import Trace
from workbench.files.atomic import check_writable
from workbench.files.runs import read_run
from workbench.scenarios.plan import Plan

_SECTIONS = ("problem", "noise", "space", "plan", "options", "selection", "certify")


def read_checkpoint(checkpoint: Path | None) -> Trace | None:
    """Returns the run in a checkpoint, or None if there is none yet."""
    if checkpoint is None:
        return None
    check_writable(checkpoint)
    return read_run(checkpoint) if checkpoint.exists() else None


def is_complete(saved: Trace, budget: int) -> bool:
    """Returns whether the saved run has already finished with this budget."""
    return saved.is_finished and saved.about["plan"]["budget"] == budget


def resume(
    start: Callable[..., Run], budget: int, saved: Trace | None, checkpoint: Path | None
) -> Run:
    """Returns a run that holds all of `saved`, unless that `is_complete`. Nothing is simulated.

    `start` makes a new run, and takes the keywords of `Plan.start`. If the saved run cannot be
    replayed, as after an upgrade, the new one takes over its replications as its first data.
    """
    if saved is None:
        return start()
    budgets = [*saved.about.get("earlier_budgets", []), saved.about["plan"]["budget"]]
    inheritance, designs = saved.about.get("inherited"), None
    if inheritance:
        designs = np.array([x for x, _ in islice(replications(saved), inheritance["replications"])])
    run = start(earlier_budgets=[b for b in budgets if b < budget], inherited=designs)
    _check_same_run(run.trace, saved, checkpoint)
    if is_complete(saved, budget):
        return run
    if inheritance:
        run.trace.about["inherited"] = inheritance
    with suppress(ReplayError):
        replay(run, saved)
        return run
    return _inherit(start, saved)


def _inherit(start: Callable[..., Run], saved: Trace) -> Run:
    early = early_replications(saved)
    held = [*replications(saved), *early.values()]
    run = start(inherited=np.array([x for x, _ in held]))
    # Replications that came early close up behind the others, but their streams stay used.
    skipped = max(early) + 1 - len(held) if early else 0
    offset = saved.about["inherited"]["stream_offset"] if "inherited" in saved.about else 0
    run.trace.about["inherited"] = {"replications": len(held), "stream_offset": offset + skipped}
    stop = saved.about.get("stopped")
    if stop and stop["reason"] != BUDGET_SPENT and saved.about["plan"]["budget"] == run.budget:
        run.saved_stops = [stop]
    for _, observation in held:
        run.tell(observation)
    return run


def _check_same_run(new: Trace, saved: Trace, checkpoint: Path | None) -> None:
    """Refuses a new run that differs from the saved one by more than a larger budget."""
    budget = max(saved.about["plan"]["budget"], new.about["plan"]["budget"])
    # Parsing adds the settings that were introduced since, at their defaults.
    plan = Plan.parse(saved.about["plan"], None).to_dict() | {"budget": budget}
    saved_header: dict[str, Any] = {**saved.about, "plan": plan}
    new_header: Mapping[str, Any] = new.about
    for key in ("problem", "space", "constraints", "maximize", "plan"):
        if difference := _difference(key, saved_header[key], new_header[key]):
            raise InputError(f"{checkpoint} holds another run, and is left as it is: {difference}")


def _difference(key: str, saved: Any, new: Any) -> str | None:
    # A setting that is itself a table, such as the user's cuts, is compared whole.
    if key in _SECTIONS and isinstance(saved, dict) and isinstance(new, dict):
        return next(filter(None, (_difference(k, v, new.get(k)) for k, v in saved.items())), None)
    if key == "constraints":
        return None if saved == new else "its constraints are not the same"
    key = "integrality" if key == "integer" else key
    return None if saved == new else f"its {key} is {quote(saved)}, not {quote(new)}"
