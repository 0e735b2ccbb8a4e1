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
    """Holds the options of tabu search."""

    tenure: int = integer(
        7, (0, 1000), "Tabu tenure", "For how many moves the way back stays forbidden.",
        common=True, stops=(0, 1, 3, 5, 7, 10, 20, 50),
    )  # fmt: skip
    neighbours: int | None = integer(
        None, (1, 1000), "Neighbours",
        "The moves tried from each point. Auto: 4, and more with the variables and the budget.",
        common=True, unset="auto", stops=(2, 4, 6, 8, 12, 20, 40),
    )  # fmt: skip
    longest: float = number(
        0.5, (0, 1), "Longest move", "As a share of a variable's range.",
        closed=(False, True), stops=(0.05, 0.1, 0.2, 0.3, 0.5, 1),
    )  # fmt: skip
    shortest: float | None = number(
        None, (0, 1), "Shortest move",
        "As a share of the range. Auto: it falls from 0.1 during the run, further on a larger "
        "budget. An integer moves by 1 at least.",
        closed=(False, True), unset="auto", stops=(0.001, 0.01, 0.03, 0.1),
    )  # fmt: skip
    aspiration: bool = boolean(
        True, "Aspiration", "Allow a tabu move that beats the best point so far."
    )
    patience: int | None = integer(
        5, (1, 10_000), "Patience",
        "After this many moves without progress the walk starts afresh or, in the second half of "
        "the budget, returns to the best point.",
        unset="off", stops=(2, 3, 5, 10, 20, 50),
    )  # fmt: skip


class TabuList:
    """Forbids a box around each of the latest points left, reaching half way to the next."""

    def __init__(self, tenure: int, dimension: int) -> None:
        self._boxes, self._dimension = deque[Floats](maxlen=tenure), dimension

    def add(self, start: Floats, end: Floats) -> None:
        half_side = abs(end - start).max() / 2
        self._boxes.append(np.array([start - half_side, start + half_side]))

    def corners(self) -> Floats:
        """Returns the boxes' low and high corners, with shape (2, boxes, dimension)."""
        return np.reshape(self._boxes, (-1, 2, self._dimension)).swapaxes(0, 1)

    def forbids(self, x: Floats) -> Bools:
        lows, highs = self.corners()
        return np.asarray(((lows < x[:, None]) & (x[:, None] < highs)).all(axis=2).any(axis=1))


def choose_move(values: Floats, is_tabu: Bools, aspiration: float) -> int | None:
    """Returns the best move, even uphill, that is not tabu or that beats the aspiration level."""
    allowed = np.where(~is_tabu | (values < aspiration), values, np.inf)
    return int(allowed.argmin()) if allowed.min() < np.inf else None


class TabuSearch(LeaderSearch):
    """Walks to the best allowed neighbour again and again, and restarts when it stalls."""

    title = "Tabu search"
    Options = TabuOptions

    def script(self) -> Script[None]:
        starts = deque((yield from self.simulate_opening()))
        tabu_list = TabuList(self.options.tenure, self.dimension)
        while True:
            has_start = starts and self.ledger.count[starts[0]]
            exploring = has_start and self.progress < EXPLORATION_SHARE
            yield from self._walk(starts.popleft() if exploring else self.leaders[0], tabu_list)

    def _walk(self, current: int, tabu_list: TabuList) -> Script[None]:
        options, ledger, sketch = self.options, self.ledger, self.sketch
        previous, walk_best, stalled = current, current, 0
        while options.patience is None or stalled < options.patience:
            x = self._sample_neighbours(ledger.x[current], tabu_list)
            sketch.arrows("Move", ledger.x[previous], ledger.x[current])
            sketch.boxes("Tabu list", *tabu_list.corners().clip(0, 1))
            sketch.rings("Current point", ledger.x[current])
            if previous == current:
                sketch.announce("A new walk sets out, and tries {} neighbours.", len(x))
            else:
                sketch.announce("The walk tries {} neighbours of its current point.", len(x))
            aspiration = ledger.mean[self.leaders[0]] if options.aspiration else -np.inf
            result = yield x
            is_tabu = tabu_list.forbids(result.x) | (result.points == current)
            move = choose_move(ledger.mean[result.points], is_tabu, aspiration)
            if move is None:
                sketch.report("No move is allowed, so the walk stays.")
            else:
                previous, current = current, result.points[move]
                tabu_list.add(ledger.x[previous], ledger.x[current])
                self._report_move(previous, current, is_tabu[move])
            yield from self.recheck_leaders()
            stalled += 1
            if ledger.mean[current] < ledger.mean[walk_best]:
                walk_best, stalled = current, 0

    def _report_move(self, previous: int, current: int, is_tabu: bool) -> None:
        if is_tabu:
            text = "A tabu neighbour beats the best so far with {}, so aspiration allows the move."
        elif self.ledger.mean[current] > self.ledger.mean[previous]:
            text = "The best allowed neighbour is worse, at {}, but the walk moves there."
        else:
            text = "The walk moves to the best allowed neighbour, at {}."
        self.sketch.report(text, self.user_mean(current))

    def _sample_neighbours(self, x: Floats, tabu_list: TabuList) -> Floats:
        """Draws one move from each of a geometric series of length bands, along a few axes."""
        options, rng, steps = self.options, self.rng, self.domain.integer_steps
        count = options.neighbours or 3 + round(math.sqrt(self.dimension * self.point_budget) / 20)
        decay = (30 / (30 + self.point_budget)) ** self.progress
        shortest = options.shortest or INITIAL_SHORTEST_MOVE * decay
        bands = (np.arange(count) + rng.random(count))[:, None] / count
        lengths = options.longest * min(shortest / options.longest, 1) ** bands
        axes = self.pick_axes(count, 1)
        directions = rng.normal(size=axes.shape) * axes
        largest = abs(directions).max(axis=1, keepdims=True)
        moves = lengths * directions / largest
        too_short = (abs(moves) < steps) & (abs(directions) == largest)
        moves = np.where(too_short, np.sign(moves) * steps, moves)
        blocked = self.domain.snap(x + moves) == x
        near = self.domain.repair(x + np.where(blocked, -moves, moves), x)
        # Without aspiration a tabu neighbour cannot be chosen, so it is not worth simulating.
        forbidden = tabu_list.forbids(near) & (not options.aspiration)
        useless = forbidden | self.ledger.near_failure(near)
        return near if useless.all() else near[~useless]
