"""Tabu search (Glover 1989) with random moves (Hu 1992), after Wang and Shi (2013), 3.5.2."""

import math
from collections import deque

import numpy as np

from workbench.core.arrays import Bools, Floats
from workbench.core.options import boolean, integer, number
from workbench.search.rivals.leaders import LeaderSearch, RecheckOptions
from workbench.search.scripted import Script

INITIAL_SHORTEST_MOVE = 0.1
EXPLORATION_SHARE = 0.5
"""The share of the budget in which a stalled walk starts afresh. Later it returns to the best."""


class TabuOptions(RecheckOptions):
    tenure: int = integer(
        7, (0, 1000), "Tabu tenure", "For how many moves the way back stays forbidden.",
        group="Method", common=True, stops=(0, 1, 3, 5, 7, 10, 20, 50),
    )  # fmt: skip
    neighbours: int | None = integer(
        None, (1, 1000), "Neighbours",
        "The moves tried from each point. Auto: 4, and more with the variables and the budget.",
        group="Method", common=True, unset="auto", stops=(2, 4, 6, 8, 12, 20, 40),
    )  # fmt: skip
    longest: float = number(
        0.5, (0, 1), "Longest move", "As a share of a variable's range.",
        closed=(False, True), group="Method", stops=(0.05, 0.1, 0.2, 0.3, 0.5, 1),
    )  # fmt: skip
    shortest: float | None = number(
        None, (0, 1), "Shortest move",
        "As a share of the range. Auto: it falls from 0.1 during the run, further on a larger "
        "budget. An integer moves by 1 at least.",
        closed=(False, True), group="Method", unset="auto", stops=(0.001, 0.01, 0.03, 0.1),
    )  # fmt: skip
    aspiration: bool = boolean(
        True, "Aspiration", "Allow a tabu move that beats the best point so far.", group="Method"
    )
    patience: int | None = integer(
        5, (1, 10_000), "Patience",
        "After this many moves without progress the walk starts afresh or, in the second half of "
        "the budget, returns to the best point.",
        group="Method", unset="off", stops=(2, 3, 5, 10, 20, 50),
    )  # fmt: skip


class TabuList:
    """Each move forbids a box around the point that it left, reaching half way to the new one."""

    def __init__(self, tenure: int, dimension: int) -> None:
        self._boxes, self._dimension = deque[Floats](maxlen=tenure), dimension

    def add(self, left: Floats, reached: Floats) -> None:
        reach = abs(reached - left).max() / 2
        self._boxes.append(np.array([left - reach, left + reach]))

    def corners(self) -> Floats:
        return np.reshape(self._boxes, (-1, 2, self._dimension)).swapaxes(0, 1)

    def forbids(self, x: Floats) -> Bools:
        lows, highs = self.corners()
        return np.asarray(((lows < x[:, None]) & (x[:, None] < highs)).all(axis=2).any(axis=1))


def choose_move(values: Floats, tabu: Bools, aspiration: float) -> int | None:
    """The best move that is not tabu or that beats the aspiration level, even if it is uphill."""
    allowed = np.where(~tabu | (values < aspiration), values, np.inf)
    return int(allowed.argmin()) if allowed.min() < np.inf else None


class TabuSearch(LeaderSearch):
    title = "Tabu search"
    Options = TabuOptions

    def script(self) -> Script:
        starts = deque((yield from self.simulate_opening()))
        tabus = TabuList(self.options.tenure, self.dimension)
        while True:
            exploring = (
                self.progress < EXPLORATION_SHARE and starts and self.ledger.count[starts[0]]
            )
            yield from self._walk(starts.popleft() if exploring else self.leaders[0], tabus)

    def _walk(self, here: int, tabus: TabuList) -> Script:
        options, ledger, sketch = self.options, self.ledger, self.sketch
        before, record, stalled = here, here, 0
        while options.patience is None or stalled < options.patience:
            x = self._sample_neighbours(ledger.x[here], tabus)
            sketch.arrows("Move", ledger.x[before], ledger.x[here])
            sketch.boxes("Tabu list", *tabus.corners().clip(0, 1))
            sketch.rings("Current point", ledger.x[here])
            if before == here:
                sketch.announce("A new walk sets out, and tries {} neighbours.", len(x))
            else:
                sketch.announce("The walk tries {} neighbours of its current point.", len(x))
            best = ledger.mean[self.leaders[0]] if options.aspiration else -np.inf
            tried = yield x
            tabu = tabus.forbids(tried.x) | (tried.points == here)
            move = choose_move(ledger.mean[tried.points], tabu, best)
            if move is None:
                sketch.report("No move is allowed, so the walk stays.")
            else:
                before, here = here, tried.points[move]
                tabus.add(ledger.x[before], ledger.x[here])
                sketch.report(self._move_caption(before, here, tabu[move]), self.user_mean(here))
            yield from self.recheck_leaders()
            stalled += 1
            if ledger.mean[here] < ledger.mean[record]:
                record, stalled = here, 0

    def _move_caption(self, before: int, here: int, tabu: bool) -> str:
        if tabu:
            return "A tabu neighbour beats the best so far with {}, so aspiration allows the move."
        if self.ledger.mean[here] > self.ledger.mean[before]:
            return "The best allowed neighbour is worse, at {}, but the walk moves there."
        return "The walk moves to the best allowed neighbour, at {}."

    def _sample_neighbours(self, x: Floats, tabus: TabuList) -> Floats:
        """One move from each of a geometric series of bands of length, in a few variables."""
        options, rng = self.options, self.rng
        count = options.neighbours or 3 + round(math.sqrt(self.dimension * self.point_budget) / 20)
        shortest = (
            options.shortest
            or INITIAL_SHORTEST_MOVE * (30 / (30 + self.point_budget)) ** self.progress
        )
        bands = (np.arange(count) + rng.random(count))[:, None] / count
        lengths = options.longest * min(shortest / options.longest, 1) ** bands
        draws = rng.random((count, self.dimension))
        moved = (draws < 1 / self.dimension) | (draws == draws.min(axis=1)[:, None])
        ways = rng.normal(size=draws.shape) * moved
        moves = lengths * ways / abs(ways).max(axis=1, keepdims=True)
        steps = self.domain.integer_steps
        whole = (abs(moves) < steps) & (abs(ways) == abs(ways).max(axis=1, keepdims=True))
        moves = np.where(whole, np.sign(moves) * steps, moves)
        blocked = self.domain.snap(x + moves) == x
        near = self.domain.repair(x + np.where(blocked, -moves, moves), x)
        # Without aspiration a tabu neighbour cannot be chosen, so it is not worth simulating.
        useless = self.ledger.near_failure(near) | (tabus.forbids(near) & (not options.aspiration))
        return near if useless.all() else near[~useless]
