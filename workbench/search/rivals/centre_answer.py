"""Lets a search answer with the centre of its good points, unless one point is clearly better.

The best of many sample means is mostly the luckiest. A centre averages that luck away, but may
fall between two basins, so its value is estimated from the simulated points nearest to it.
"""

import math

import numpy as np

from workbench.core.arrays import Floats, Ints
from workbench.core.options import choice
from workbench.search.scripted import ScriptedOptions, ScriptedSearch

ANSWERS = {"centre": "Centre of the search", "best": "Best sample mean"}
MAX_RECENT_POINTS = 200
NEIGHBOURS = 5
"""How many of the nearest recent points estimate the centre's value."""
STANDARD_ERRORS = 3.0
"""The standard errors by which a single point must beat the centre."""


class CentreAnswerOptions(ScriptedOptions):
    """Adds the choice between the centre and the best sample mean as the answer."""

    answer: str = choice(
        "centre", ANSWERS, "Answer",
        "The centre of the good points is the answer only while no single point is clearly better.",
    )  # fmt: skip


class CentreAnswerSearch(ScriptedSearch):
    """Answers with the centre that a subclass passes to `update_centre`, or a better point."""

    _recent: Ints = np.empty(0, dtype=np.int64)
    _neighbours = _recent  # Those nearest to the centre. There are none until it is set.
    _incumbent = 0

    def uses_centre(self) -> bool:
        return self.options.answer == "centre"

    def update_centre(self, centre: Floats, points: Ints) -> None:
        """Records the search's centre after a batch, given the points of that batch."""
        if not self.uses_centre():
            return
        ledger = self.ledger
        newest_first = dict.fromkeys([*points.tolist(), *self._recent.tolist()])
        self._recent = np.array(list(newest_first)[: max(MAX_RECENT_POINTS, len(points))])
        self._incumbent = self._lowest_upper_bound(np.append(self._recent, self._incumbent))[0]
        self._centre = self.domain.repair(centre[None], ledger.x[self._incumbent])[0]
        distances = ((ledger.x[self._recent] - self._centre) ** 2).sum(axis=1)
        nearest = self._recent[distances.argsort(kind="stable")[:NEIGHBOURS]]
        # A centre that has itself been simulated often enough needs no neighbours.
        enough = distances.min() == 0 and ledger.count[nearest[0]] >= NEIGHBOURS
        self._neighbours = nearest[:1] if enough else nearest

    def answer(self) -> tuple[Floats, float, int]:
        if not self.uses_centre():
            return super().answer()
        ledger = self.ledger
        point, bound = self._lowest_upper_bound(np.array([self._incumbent, ledger.best]))
        counts = ledger.count[self._neighbours]
        if len(counts) and counts.all():
            estimate = float(ledger.mean[self._neighbours].mean())
            if estimate < bound:
                return self._centre, estimate, int(len(counts) ** 2 / (1 / counts).sum())
        return ledger.x[point], float(ledger.mean[point]), int(ledger.count[point])

    def _lowest_upper_bound(self, points: Ints) -> tuple[int, float]:
        """Returns the point with the lowest upper confidence bound, and that bound."""
        ledger = self.ledger
        margin = STANDARD_ERRORS * math.sqrt(ledger.pooled_variance)
        bounds = ledger.mean[points] + margin / np.sqrt(np.maximum(ledger.count[points], 1))
        return int(points[bounds.argmin()]), float(bounds.min())
