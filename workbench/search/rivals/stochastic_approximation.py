"""Stochastic approximation (Robbins and Monro 1951, Kiefer and Wolfowitz 1952) with restarts.

Random points (scouts) pick the starts, and the descents share a budget equally. Their ends are
compared on fresh replications, and the winner descends for the rest of the run.
"""

import math
from typing import Any

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.protocols import RunContext
from workbench.search.rivals.approximation_options import ApproximationOptions
from workbench.search.rivals.gradient_descent import GradientDescent, difference_gradient
from workbench.search.scripted import Script, ScriptedSearch

SCOUT_SHARE, DESCENT_SHARE, COMPARISON_SHARE = 0.1, 0.35, 0.1
"""Shares of the budget. The winner has the rest."""
MAX_SCOUTS = 2000
MIN_START_DISTANCE = 0.15
"""The least distance between starts, as a root mean square over the variables."""
MAX_AUTO_PROBE = 0.15


class StochasticApproximation(ScriptedSearch):
    """Runs gradient descents from several starts, and continues the best."""

    title = "Stochastic approximation"
    Options = ApproximationOptions
    renews_common_numbers = True

    def __init__(self, context: RunContext, options: Any) -> None:
        super().__init__(context, options)
        self._point_budget = context.budget / options.replications
        self._leader: GradientDescent | None = None

    def script(self) -> Script[None]:
        visits_per_step = max(2 * self.options.probe_pairs(self.dimension), 1)
        auto_restarts = min(int(math.sqrt(self._point_budget / (15 * self.dimension))), 30)
        count = 1 + (auto_restarts if self.options.restarts is None else self.options.restarts)
        steps = math.ceil(DESCENT_SHARE * self._point_budget / (count * visits_per_step))
        starts, descents = (yield from self._choose_starts(count)), []
        for number, (x, value) in enumerate(starts, 1):
            descent = GradientDescent(x, value, self.domain, self.options)
            descents.append(descent)
            self._leader = self._leader or descent
            for _ in range(steps):
                yield from self._step(descent, number)
            self._leader = min(descents, key=lambda descent: descent.mean_output)
        winner = yield from self._successive_halving(descents)
        self._leader = descents[winner]
        while True:
            yield from self._step(descents[winner], winner + 1)

    def introduced_optimum(self) -> tuple[Floats, float]:
        """Returns the leading descent's end and mean output or, without noise, the best point."""
        leader = self._answering_descent()
        return (leader.end_point, leader.mean_output) if leader else super().introduced_optimum()

    def half_width(self) -> float:
        """Returns infinity for a descent: outputs around a point give no interval for it."""
        return math.inf if self._answering_descent() else super().half_width()

    def _answering_descent(self) -> GradientDescent | None:
        leader = self._leader
        noiseless = self.ledger.pooled_dof and not self.ledger.pooled_variance
        return leader if leader and leader.mean_output < math.inf and not noiseless else None

    def _choose_starts(self, count: int) -> Script[list[tuple[Floats, float]]]:
        """Returns that many starts with their values, and sets the probe distance."""
        size = self.options.scouts or min(math.ceil(SCOUT_SHARE * self._point_budget), MAX_SCOUTS)
        size, designs = max(size, count), self.domain.all_designs
        if designs is None:
            x = self.domain.sample(size, self.rng)
        else:
            x = designs[np.resize(self.rng.permutation(len(designs)), size)]
        self.sketch.announce("Random scouts look for good places to start: {} in all.", size)
        scouts = yield x
        self.sketch.announce("The best scouts are simulated again, which also measures the noise.")
        yield scouts.x[scouts.y.argsort(kind="stable")[: math.ceil(size / 4)]]
        values = self.ledger.mean[scouts.points]
        self._probe_distance = self.options.probe or self._auto_probe_distance(values)
        crowding, starts = np.zeros(size), []
        for _ in range(count):
            best = np.lexsort((values, crowding, np.isinf(values)))[0]
            starts.append((scouts.x[best], float(values[best])))
            crowding += ((scouts.x - scouts.x[best]) ** 2).mean(axis=1) < MIN_START_DISTANCE**2
        return starts

    def _auto_probe_distance(self, values: Floats) -> float:
        """Returns c. A difference errs by noise / c + bias × c², so c grows as a cube root."""
        values = values[np.isfinite(values)]
        spread = np.median(values) - values.min() if len(values) else 0
        noise_ratio = self.ledger.pooled_variance**0.5 / spread if spread else 1
        return MAX_AUTO_PROBE * float(np.clip(np.cbrt(noise_ratio), 0.05, 1))

    def _step(self, descent: GradientDescent, number: int) -> Script[None]:
        def announce(text: str) -> None:
            self.sketch.announce("Descent {}, step {}: " + text, number, descent.steps + 1)

        self._sketch_paths([descent])
        if self.options.gradient_estimator():
            announce("the simulation itself estimates the gradient.")
            result = yield descent.design[None]
            usable = np.isfinite(result.gradients[0]) & np.isfinite(result.y[0])
            gradient = np.where(usable, result.gradients[0], 0)
        else:
            probes = descent.probes(self._probe_distance, self.rng)
            self.sketch.rings("Probes", probes)
            if len(probes) == 2 * self.dimension:
                announce("a probe on either side gives each variable's slope.")
            else:
                announce("two opposite probes move all variables at once.")
            result = yield probes
            gradient = difference_gradient(result.x, result.y)
        before = descent.x
        descent.advance(gradient, result.x, result.y)
        if self.sketch.enabled:
            self._report_step(gradient, descent.x - before)

    def _successive_halving(self, descents: list[GradientDescent]) -> Script[int]:
        """Returns the winner's index. Each round drops the worse half, on equal replications."""
        ends = np.array([descent.end_point for descent in descents])
        alive = np.arange(len(descents))
        rounds = math.ceil(math.log2(len(descents)))
        outputs: list[list[float]] = [[] for _ in descents]
        for _ in range(rounds):
            visits = math.ceil(COMPARISON_SHARE * self._point_budget / (rounds * len(alive)))
            self._sketch_paths([descents[i] for i in alive])
            role = "End points" if self.options.gradient_estimator() else "Probes"
            self.sketch.rings(role, ends[alive])
            self.sketch.announce(
                "The end points of {} descents get {} fresh replications each. "
                "The better half stays.", len(alive), visits * self.options.replications,
            )  # fmt: skip
            result = yield np.tile(ends[alive], (visits, 1))
            for i, y in zip(alive, result.y.reshape(visits, -1).T, strict=True):
                outputs[i] += y[np.isfinite(y)].tolist()
                descents[i].mean_output = float(np.mean(outputs[i] or math.inf))
            order = np.argsort([descents[i].mean_output for i in alive], kind="stable")
            alive = alive[order[: math.ceil(len(alive) / 2)]]
            self._leader = descents[alive[0]]
        return int(alive[0])

    def _sketch_paths(self, descents: list[GradientDescent]) -> None:
        if self.sketch.enabled:
            paths = [np.array(descent.path) for descent in descents]
            starts, ends = np.vstack([p[:-1] for p in paths]), np.vstack([p[1:] for p in paths])
            latest = slice(-1, None) if len(descents) == 1 else slice(0)
            self.sketch.arrows("Gradient step", starts[latest], ends[latest])
            self.sketch.lines("Path", starts, ends)

    def _report_step(self, gradient: Floats, step: Floats) -> None:
        widths = self.context.space.widths
        slopes, moves = self.context.sign * gradient / widths, step * widths
        if self.dimension == 1:
            self.sketch.report("The slope is about {}, and the point moves by {}.", *slopes, *moves)
        elif self.dimension == 2:
            caption = "The gradient is about ({}, {}), and the point moves by ({}, {})."
            self.sketch.report(caption, *slopes, *moves)
        else:
            caption = "The gradient's length is about {}, and the point moves a distance of {}."
            self.sketch.report(caption, math.hypot(*slopes), math.hypot(*moves))
