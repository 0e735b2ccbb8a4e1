"""Writes the three tables that every run has: points, observations and steps."""

import math

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.estimates import t_quantile
from workbench.core.ledger import is_failure
from workbench.core.problem import Sloped
from workbench.core.protocols import RunContext
from workbench.core.trace import StepKind


class TraceRecorder:
    """It takes points on the cube and estimates to be minimized, and writes the user's own."""

    def __init__(self, context: RunContext) -> None:
        self._context, self._trace, self._ledger = context, context.trace, context.ledger
        self.failed = 0

    def point(self, x: Floats) -> int:
        """The number of the point at `x`, which is entered if it is new."""
        context, point = self._context, self._ledger.add_point(x)
        if point == self._trace.rows("points"):
            self._trace.table("points").add(step=context.step, x=context.space.to_user(x))
        return point

    def observation(self, kind: StepKind, point: int, value: float) -> None:
        """The final estimate's replications stay out of the ledger."""
        context, ledger = self._context, self._ledger
        self.failed += is_failure(value)
        if isinstance(value, Sloped):
            self._trace.table("gradients").add(value=value.gradient)
        if kind != StepKind.FINAL:
            ledger.record(point, context.sign * value)
        self._trace.table("observations").add(
            step=context.step, point=point, value=value, kind=np.int8(kind),
            count=ledger.count[point], mean=context.sign * ledger.mean[point],
        )  # fmt: skip

    def step(
        self, kind: StepKind, iteration: int, x: Floats, estimate: float, margin: float
    ) -> dict[str, object]:
        """A row for the table of steps."""
        known, user_x = math.isfinite(estimate), self._context.space.to_user(x)
        return {
            "kind": np.int8(kind),
            "iteration": iteration,
            "spent": self._trace.rows("observations"),
            "failed": self.failed,
            "points": self._ledger.size,
            "x": user_x if known else np.full_like(user_x, np.nan),
            "estimate": self._context.sign * estimate if known else math.nan,
            "margin": margin,
        }

    def stride(self, iteration: int, x: Floats, values: Floats) -> None:
        """Many iterations of a blind search at once, each with one new point and a row of values.

        It writes what the methods above would, at a small part of their cost.
        """
        context, trace, ledger = self._context, self._trace, self._ledger
        (size, each), first, best = values.shape, ledger.size, ledger.best
        order, spent, freedom = np.arange(size), trace.rows("observations"), ledger.pooled_dof
        means, squares = ledger.add_points(x, context.sign * values)
        trace["points"].extend(size, step=context.step + order, x=context.space.to_user(x))
        trace["observations"].extend(
            values.size, step=(context.step + order).repeat(each),
            point=(first + order).repeat(each), value=values.ravel(), kind=StepKind.SEARCH,
            count=np.tile(np.arange(1, each + 1), size), mean=context.sign * means.ravel(),
        )  # fmt: skip
        lowest = np.minimum.accumulate(np.append(ledger.mean[best], means[:, -1]))
        leaders = np.maximum.accumulate(np.where(lowest[1:] < lowest[:-1], first + order, best))
        freedoms = freedom + (each - 1) * (order + 1)
        errors = np.sqrt(squares / freedoms.clip(1) / ledger.count[leaders])
        margins = errors * [t_quantile(freedom or 1) for freedom in freedoms.tolist()]
        trace["steps"].extend(
            size, kind=StepKind.SEARCH, iteration=iteration + 1 + order,
            spent=spent + each * (order + 1), failed=0, points=first + 1 + order,
            x=trace["points"]["x"][leaders], estimate=context.sign * lowest[1:],
            margin=np.where(freedoms, margins, np.inf),
        )  # fmt: skip
