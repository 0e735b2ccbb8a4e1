"""Designs whose true means and deviations are known, and their replications."""

import math
from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from workbench.core.arrays import Floats, Ints
from workbench.core.errors import InputError
from workbench.core.problem import as_objective
from workbench.scenarios.scenario import Scenario

TIE_TOLERANCE = 1e-9
"""Differences that agree to within this share count as equal."""
SD_REPLICATIONS = 50
"""The replications that estimate a simulation model's deviation at a point."""


@dataclass(frozen=True, eq=False)
class KnownDesigns:
    """Lower `means` are better. Times `sign`, they are the user's."""

    means: Floats
    deviations: Floats
    heavy_tailed: bool = False
    sign: float = 1.0
    origins: tuple[str, ...] = ()
    """Where each came from, if from a search."""

    @property
    def k(self) -> int:
        return len(self.means)

    @property
    def gaps(self) -> Floats:
        return self.means - self.means.min()

    @property
    def lead(self) -> float:
        """By how much the best beats the second."""
        return float(np.sort(self.gaps)[1])

    @property
    def rms_deviation(self) -> float:
        """The root of the mean variance."""
        return math.sqrt(np.mean(self.deviations**2))

    @property
    def has_equal_variances(self) -> bool:
        return bool(np.ptp(self.deviations) <= TIE_TOLERANCE * self.rms_deviation)


class DesignSampler:
    """A design's j-th replication depends on the seed alone, so procedures meet the same luck."""

    def __init__(
        self, designs: KnownDesigns, correlation: float, seed: int, repeat: int = 0
    ) -> None:
        self._designs, self._correlation = designs, correlation
        self._rng = np.random.default_rng([repeat, seed])
        self._values = np.empty((0, designs.k))
        self._made = np.zeros(designs.k, dtype=np.int64)

    def __call__(self, batch: Ints) -> Floats:
        places, starts = np.arange(len(batch)), np.ones(len(batch), dtype=bool)
        starts[1:] = batch[1:] != batch[:-1]
        rows = self._made[batch] + places - np.maximum.accumulate(places * starts)
        self._made += np.bincount(batch, minlength=self._designs.k)
        while self._made.max() > len(self._values):
            self._values = np.vstack([self._values, self._draw(len(self._values) or 64)])
        return self._values[rows, batch]

    def _draw(self, rows: int) -> Floats:
        designs, shape = self._designs, (rows, self._designs.k + 1)
        if designs.heavy_tailed:
            noise = self._rng.standard_t(3, shape) / math.sqrt(3)
        else:
            noise = self._rng.standard_normal(shape)
        shared, own = math.sqrt(self._correlation), math.sqrt(1 - self._correlation)
        return designs.means + designs.deviations * (shared * noise[:, :1] + own * noise[:, 1:])


def designs_from_search(scenario: Scenario, most: int) -> Generator[None, None, KnownDesigns]:
    """Makes the run, with a pause after each replication, and takes its best-looking points."""
    surface = scenario.problem_options.surface()
    if surface.is_costly:
        raise InputError(
            f"{surface.title} is a simulator, whose true means are unknown, and this page judges "
            'procedures by those: put its replications in "Your data" instead'
        )
    run, problem = scenario.start(detail=False)
    while not run.done:
        run.advance(problem)
        yield
    means = run.context.ledger.mean
    points = means.argsort(kind="stable")[: min(most, np.isfinite(means).sum())]
    if len(points) < 2:
        raise InputError("run has fewer than two points with a value, and a selection needs two")
    x = run.trace["points"]["x"][points]
    truths, deviations = surface.true_value(x), np.empty(len(x))
    for i, point in enumerate(x):
        rng = np.random.default_rng(0)
        if surface.simulator:
            values = [as_objective(problem.simulate(point, rng)) for _ in range(SD_REPLICATIONS)]
            deviations[i] = np.std(values, ddof=1)
        else:  # A replication is the truth plus the deviation times a draw, which is known here.
            error = as_objective(problem.simulate(point, rng)) - truths[i]
            deviations[i] = abs(error / scenario.noise.draw(np.random.default_rng(0)))
        yield
    sign = -1.0 if problem.maximize else 1.0
    return KnownDesigns(
        sign * truths, deviations, scenario.noise.shape != "normal", sign,
        tuple(f"point {point + 1} of the run" for point in points),
    )  # fmt: skip
