"""A problem of the SimOpt testbed in our terms. It is read through its own methods alone."""

from collections.abc import Sequence
from itertools import permutations
from typing import Any

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.errors import Faults, InputError
from workbench.core.space import Space

NOT_INSTALLED = (
    "SimOpt is not installed: add the extra with `pip install '.[simopt]'` or "
    "`uv sync --no-dev --extra simopt`"
)
DEFAULT_REACH = 2.0
NUDGE = 1e-6
LARGEST = 1e15
"""Far beyond this, models overflow."""


class SimOptAdapter:
    """It refuses a problem that we cannot solve, and says why."""

    def __init__(self, problem: Any) -> None:
        self.problem = problem
        self.start = np.array(problem.factors["initial_solution"], dtype=float)
        self.low = np.array(problem.lower_bounds, dtype=float)
        self.high = np.array(problem.upper_bounds, dtype=float)
        self.maximize = problem.minmax[0] > 0
        self.names = _names(problem)
        kind, factors = problem.variable_type.name, problem.model.specifications
        self.integrality = [
            kind == "DISCRETE" or (kind == "MIXED" and factors.get(name, {}).get("datatype") is int)
            for name in self.names
        ]
        self._constrained = problem.constraint_type.name == "DETERMINISTIC"
        if reason := self._obstacle():
            raise InputError(f"SimOpt's {problem.name} is not supported: {reason}")

    def finite_bounds(self, reach: float = DEFAULT_REACH) -> dict[str, list[float]]:
        """An infinite bound moves to `reach` times max(|x0|, 1) from the initial solution x0."""
        span = reach * np.maximum(abs(self.start), 1)
        low = np.where(np.isfinite(self.low), self.low, self.start - span)
        high = np.where(np.isfinite(self.high), self.high, self.start + span)
        return dict(zip(self.names, np.column_stack([low, high]).tolist(), strict=True))

    def check_space(self, space: Space) -> None:
        """A user's box must have the problem's variables, and lie within its bounds."""
        title, size = self.problem.name, len(self.names)
        if list(space.names) not in (self.names, _numbered(size)):
            raise InputError(
                f"bounds of {title} must be a list of {size} pairs, or name "
                f"{', '.join(self.names)} in that order"
            )
        faults = Faults(
            f"bounds of {space.names[i]} must lie within SimOpt's own, "
            f"{self.low[i]:g} to {self.high[i]:g}"
            for i in np.flatnonzero((space.low < self.low) | (space.high > self.high))
        )
        faults.extend(
            f"bounds of {space.names[i]} must be at most {LARGEST:g} in size"
            for i in np.flatnonzero(np.maximum(-space.low, space.high) > LARGEST)
        )
        faults.extend(
            f"{space.names[i]} must stay a whole number in {title}"
            for i in np.flatnonzero(self.integrality & ~space.is_integer)
        )
        faults.raise_if_any()

    def to_vector(self, x: Sequence[float] | Floats) -> tuple[float, ...]:
        """Models count and index with their whole variables."""
        return tuple(round(v) if w else float(v) for v, w in zip(x, self.integrality, strict=True))

    def is_feasible(self, x: Floats) -> bool:
        return not self._constrained or self.problem.check_deterministic_constraints(
            self.to_vector(x)
        )

    def constraints(self) -> list[dict[str, Any]]:
        return [{"type": "ineq", "fun": self._room}] if self._constrained else []

    def _room(self, x: Floats) -> float:
        """SimOpt says only yes or no. The way to its initial solution leads into a small set."""
        if self.is_feasible(x):
            return 1.0
        return -1.0 - float(np.linalg.norm(x - self.start) / max(abs(self.start).max(), 1))

    def _obstacle(self) -> str | None:
        if self.problem.n_objectives > 1:
            return "it has several objectives"
        if self.problem.n_stochastic_constraints:
            return "it has stochastic constraints"
        steps = NUDGE * np.diag(np.maximum(abs(self.start), 1))[~np.array(self.integrality)]
        inside = self.is_feasible(self.start)
        if inside and any(
            not any(map(self.is_feasible, self.start + [[1], [-1]] * s)) for s in steps
        ):
            return "it has an equality constraint, which SimOpt can test but does not state"
        return None


def _numbered(size: int) -> list[str]:
    return [f"x{i + 1}" for i in range(size)]


def _names(problem: Any) -> list[str]:
    """Each variable is named for the model's factor in which a marked value of it turns up."""
    marks = [3**i + 1 for i in range(problem.dim)]
    factors = problem.vector_to_factor_dict(tuple(marks))
    single = {name: value for name, value in factors.items() if isinstance(value, int | float)}
    named = {single[a] - single[b]: f"{a}_minus_{b}" for a, b in permutations(single, 2)}
    for name, values in factors.items():
        if isinstance(values, tuple | list):
            named |= {v: f"{name}{i + 1}" for i, v in enumerate(values) if isinstance(v, int)}
    named |= {value: name for name, value in single.items()}
    return [named.get(*pair) for pair in zip(marks, _numbered(problem.dim), strict=True)]
