"""What a procedure notes as it works, with the steps between that let an audience follow."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from workbench.core.arrays import Bools, Ints
from workbench.selection.state import SelectionState

MAX_ROUNDS = 150
"""About how many rounds of a sequential procedure are shown, besides those that rule one out."""
_STEPS = {"first stage": 8, "second stage": 14, "restart": 4, "turn": 3}


@dataclass(frozen=True)
class StageSnapshot:
    """Arrays have an entry for every design, except those in `figures`, which follow `before`."""

    name: str
    counts: Ints
    before: Ints
    alive: Bools
    figures: dict[str, Any]
    reached: bool = True
    """False on the way to it."""


class StageRecorder:
    """A watcher. Of the rounds that rule nobody out it keeps only the latest."""

    def __init__(self) -> None:
        self.stages: list[StageSnapshot] = []

    def __call__(self, contest: SelectionState, name: str, figures: dict[str, Any]) -> None:
        alive = np.zeros(contest.k, dtype=bool)
        alive[contest.survivors] = figures.get("kept", True)
        last = self.stages[-1] if self.stages else None
        if last and last.name == name == "round" and last.figures["kept"].all():
            self.stages.pop()
        self.stages.append(
            StageSnapshot(name, contest.ledger.count.copy(), contest.survivors, alive, figures)
        )

    def steps(self) -> Iterator[StageSnapshot]:
        rounds = [stage.figures["round"] for stage in self.stages if stage.name == "round"]
        stride = math.ceil(max(rounds, default=1) / MAX_ROUNDS)
        first = self.stages[0]
        last = StageSnapshot("start", 0 * first.counts, first.before, first.alive, {})
        yield last
        for stage in self.stages:
            more = stage.counts - last.counts
            most = int(more.max())
            if stage.name == "round":
                shares = np.arange(stride, most, stride) / max(most, 1)
            else:
                # Intervals narrow as the root of the count, so early steps are kept small.
                growth = np.linspace(0, 1, _STEPS.get(stage.name, 1) + 1)[1:-1] ** 1.5
                sizes = np.unique(np.ceil(most * growth))
                shares = sizes[sizes < most] / max(most, 1)
            for share in shares:
                counts = last.counts + np.rint(share * more).astype(np.int64)
                yield replace(stage, counts=counts, alive=last.alive, reached=False)
            yield (last := stage)
        yield replace(last, name="result", figures={})
