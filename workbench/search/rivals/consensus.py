"""An answer under noise: the centre that a search has gathered round, unless a point beats it.

The best of many sample means is mostly the luckiest. A centre averages that luck away, but may
fall between two basins, so it is judged by the points simulated nearest to it.
"""

import math
from typing import Any

import numpy as np

from workbench.core.arrays import Floats, Ints
from workbench.core.estimates import half_width
from workbench.core.options import choice
from workbench.core.protocols import Context
from workbench.search.scripted import Scripted, ScriptedOptions

ANSWERS = {"centre": "Centre of the search", "best": "Best sample mean"}
REMEMBERED = 200
WITNESSES = 5
CAUTION = 3.0
"""The standard errors by which a single point must beat the centre."""


class ConsensusOptions(ScriptedOptions):
    answer: str = choice(
        "centre", ANSWERS, "Answer",
        "The centre of the good points is the answer only while no single point is clearly better.",
        group="Method",
    )  # fmt: skip


class Consensual(Scripted):
    def __init__(self, context: Context, options: Any) -> None:
        super().__init__(context, options)
        self._recent: Ints = np.empty(0, dtype=np.int64)
        self._witnesses = self._recent
        self._centre = self.domain.centre
        self._champion = 0

    def gathers(self) -> bool:
        return self.options.answer == "centre"

    def gather(self, centre: Floats, points: Ints) -> None:
        """Takes the search's centre after a batch, and the points of that batch."""
        if not self.gathers():
            return
        ledger = self.ledger
        known = dict.fromkeys([*points.tolist(), *self._recent.tolist()])
        self._recent = np.array(list(known)[: max(REMEMBERED, len(points))])
        self._champion = self._safest(np.append(self._recent, self._champion))[0]
        self._centre = self.domain.pull(centre[None], ledger.x[self._champion])[0]
        distances = ((ledger.x[self._recent] - self._centre) ** 2).sum(axis=1)
        nearest = self._recent[distances.argsort(kind="stable")[:WITNESSES]]
        # A centre that has been simulated often enough speaks for itself.
        enough = distances.min() == 0 and ledger.count[nearest[0]] >= WITNESSES
        self._witnesses = nearest[:1] if enough else nearest

    def introduce(self) -> tuple[Floats, float]:
        return self._answer()[:2] if self.gathers() else super().introduce()

    def margin(self) -> float:
        if not self.gathers():
            return super().margin()
        ledger = self.ledger
        return half_width(ledger.pooled_variance, self._answer()[2], ledger.pooled_freedom)

    def _answer(self) -> tuple[Floats, float, int]:
        """The design, its estimate, and the replications behind that."""
        ledger = self.ledger
        point, bound = self._safest(np.array([self._champion, ledger.best]))
        counts = ledger.count[self._witnesses]
        if len(counts) and counts.all():
            estimate = float(ledger.mean[self._witnesses].mean())
            if estimate < bound:
                return self._centre, estimate, int(len(counts) ** 2 / (1 / counts).sum())
        return ledger.x[point], float(ledger.mean[point]), int(ledger.count[point])

    def _safest(self, points: Ints) -> tuple[int, float]:
        """The point whose mean is best when each is made worse by its uncertainty, and that."""
        ledger = self.ledger
        doubt = CAUTION * math.sqrt(ledger.pooled_variance)
        bounds = ledger.mean[points] + doubt / np.sqrt(np.maximum(ledger.count[points], 1))
        return int(points[bounds.argmin()]), float(bounds.min())
