"""Stochastic approximation (Robbins and Monro 1951, Kiefer and Wolfowitz 1952) with restarts.

Scouts pick the starts, and each descent gets an equal share of the budget. Their end points are
compared on fresh replications, and the winner descends for the rest of the run.
"""

import math
from typing import Any

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.protocols import RunContext
from workbench.search.rivals.gradient_descent import GradientDescent, difference_gradient
from workbench.search.rivals.stochastic_approximation_options import ApproximationOptions
from workbench.search.scripted import Script, ScriptedSearch

SCOUT_SHARE, DESCENT_SHARE, COMPARISON_SHARE = 0.1, 0.35, 0.1
"""Shares of the budget. The winner has the rest."""
MAX_SCOUTS = 2000
MIN_START_DISTANCE = 0.15
"""The least distance between starts, as a root mean square over the variables."""
MAX_AUTO_PROBE = 0.15

_STEP_PREFIX = "Descent {}, step {}: "


class StochasticApproximation(ScriptedSearch):
    title = "Stochastic approximation"
    Options = ApproximationOptions
    renews_common_numbers = True

    def __init__(self, context: RunContext, options: Any) -> None:
        super().__init__(context, options)
        self._points = context.budget / options.replications
        self._leader: GradientDescent | None = None
        self._probe_distance = 0.0

    def script(self) -> Script:
        cost = max(2 * self.options.probe_pairs(self.dimension), 1)
        count = 1 + self._restarts()
        starts, descents = (yield from self._choose_starts(count)), []
        for number, (x, value) in enumerate(starts, 1):
            descent = GradientDescent(x, value, self.domain, self.options)
            descents.append(descent)
            self._leader = self._leader or descent
            for _ in range(math.ceil(DESCENT_SHARE * self._points / (count * cost))):
                yield from self._step(descent, number)
            self._leader = min(descents, key=lambda descent: descent.mean_output)
        winner = yield from self._successive_halving(descents)
        self._leader = descents[winner]
        while True:
            yield from self._step(descents[winner], winner + 1)

    def introduced_optimum(self) -> tuple[Floats, float]:
        """The leading descent's end, with the mean output around it. Without noise, the best."""
        leader = self._answering_descent()
        return (leader.end_point, leader.mean_output) if leader else super().introduced_optimum()

    def half_width(self) -> float:
        """Outputs around a point give no interval for the point itself."""
        return math.inf if self._answering_descent() else super().half_width()

    def _answering_descent(self) -> GradientDescent | None:
        exact = self.ledger.pooled_dof and not self.ledger.pooled_variance
        return (
            self._leader
            if self._leader and self._leader.mean_output < math.inf and not exact
            else None
        )

    def _restarts(self) -> int:
        if self.options.restarts is not None:
            return self.options.restarts
        return min(int(math.sqrt(self._points / (15 * self.dimension))), 30)

    def _choose_starts(self, count: int) -> Script:
        """Returns that many starts with their values, and sets the probes' reach."""
        size = self.options.scouts or min(math.ceil(SCOUT_SHARE * self._points), MAX_SCOUTS)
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
        self._probe_distance = self.options.probe or self._auto_probe_distance(
            values[np.isfinite(values)]
        )
        crowded, starts = np.zeros(size), []
        for _ in range(count):
            best = np.lexsort((values, crowded, np.isinf(values)))[0]
            starts.append((scouts.x[best], float(values[best])))
            crowded += ((scouts.x - scouts.x[best]) ** 2).mean(axis=1) < MIN_START_DISTANCE**2
        return starts

    def _auto_probe_distance(self, values: Floats) -> float:
        """A difference errs by noise over c and by bend times c², so c grows as a cube root."""
        spread = np.median(values) - values.min() if len(values) else 0
        if not spread:
            return MAX_AUTO_PROBE
        return MAX_AUTO_PROBE * float(
            np.clip(np.cbrt(self.ledger.pooled_variance**0.5 / spread), 0.05, 1)
        )

    def _step(self, descent: GradientDescent, number: int) -> Script:
        sketch, where = self.sketch, (number, descent.steps + 1)
        self._sketch_paths([descent])
        if self.options.gradient_estimator():
            sketch.announce(_STEP_PREFIX + "the simulation itself estimates the gradient.", *where)
            seen = yield descent.design[None]
            usable = np.isfinite(seen.gradients[0]) & np.isfinite(seen.y[0])
            gradient = np.where(usable, seen.gradients[0], 0)
        else:
            probes = descent.probes(self._probe_distance, self.rng)
            sketch.rings("Probes", probes)
            if len(probes) == 2 * self.dimension:
                sketch.announce(
                    _STEP_PREFIX + "a probe on either side gives each variable's slope.", *where
                )
            else:
                sketch.announce(
                    _STEP_PREFIX + "two opposite probes move all variables at once.", *where
                )
            seen = yield probes
            gradient = difference_gradient(seen.x, seen.y)
        before = descent.x
        descent.advance(gradient, seen.x, seen.y)
        if sketch.enabled:
            self._report_step(gradient, descent.x - before)

    def _successive_halving(self, descents: list[GradientDescent]) -> Script:
        """Returns the winner's index. Each round drops the worse half, on equal replications."""
        ends, left = np.array([descent.end_point for descent in descents]), np.arange(len(descents))
        rounds = math.ceil(math.log2(len(descents)))
        seen: list[list[float]] = [[] for _ in descents]
        for _ in range(rounds):
            each = math.ceil(COMPARISON_SHARE * self._points / (rounds * len(left)))
            self._sketch_paths([descents[i] for i in left])
            self.sketch.rings(
                "End points" if self.options.gradient_estimator() else "Probes", ends[left]
            )
            self.sketch.announce(
                "The end points of {} descents get {} fresh replications each. "
                "The better half stays.", len(left), each * self.options.replications,
            )  # fmt: skip
            outcome = yield np.tile(ends[left], (each, 1))
            for i, y in zip(left, outcome.y.reshape(each, -1).T, strict=True):
                seen[i] += y[np.isfinite(y)].tolist()
                descents[i].mean_output = float(np.mean(seen[i] or math.inf))
            order = np.argsort([descents[i].mean_output for i in left], kind="stable")
            left = left[order[: math.ceil(len(left) / 2)]]
            self._leader = descents[left[0]]
        return int(left[0])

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
            self.sketch.report(
                "The gradient is about ({}, {}), and the point moves by ({}, {}).", *slopes, *moves
            )
        else:
            self.sketch.report(
                "The gradient's length is about {}, and the point moves a distance of {}.",
                math.hypot(*slopes), math.hypot(*moves),
            )  # fmt: skip
