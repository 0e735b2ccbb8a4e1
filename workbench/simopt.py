"""Golden Region as a solver in SimOpt's experiments. It needs the extra `simopt`."""

from typing import Any

import numpy as np

from workbench.api.optimize import Optimizer
from workbench.core.arrays import Floats
from workbench.core.space import Space
from workbench.problems.user.simopt_adapter import DEFAULT_REACH, NOT_INSTALLED, SimOptAdapter

try:
    from pydantic import ConfigDict, Field
    from simopt.base import ConstraintType, ObjectiveType, Solver, SolverConfig, VariableType
except ImportError as error:
    raise ImportError(NOT_INSTALLED) from error

__all__ = ["GoldenRegion"]

MAX_RECOMMENDATIONS = 40
"""The most changes of mind that are reported, as SimOpt post-replicates each one."""
FITS = 8
"""With common numbers, the search gets this many solutions for each coefficient of a quadratic."""
POINTS = 1000
"""Without them, it gets about this many in all, as its own work grows with them."""
WIDE = 100


class Factors(SolverConfig):
    model_config = ConfigDict(extra="forbid")

    method: str = Field("golden-region", description="a name from `golden-region list`")
    sample_size: int = Field(0, ge=0, description="replications per solution; 0 for auto")
    reach: float = Field(
        DEFAULT_REACH, gt=0, description="infinite bounds move to x0 ± reach·max(|x0|, 1)"
    )
    bounds: tuple[tuple[float, float], ...] = Field((), description="the box, in place of reach")


class GoldenRegion(Solver):
    name = class_name_abbr = "GOLDEN"
    class_name = "Golden Region"
    config_class = Factors
    objective_type = ObjectiveType.SINGLE
    constraint_type = ConstraintType.DETERMINISTIC
    variable_type = VariableType.MIXED
    gradient_needed = False

    def solve(self, problem: Any) -> None:
        """The search is told each solution's mean as one observation.

        With common numbers a repeated solution then has the same mean, so the search sees a
        sample-average function without noise. Single replications would show it a scatter that
        all solutions share, and it would take that for independent noise.
        """
        reading, factors = SimOptAdapter(problem), self.config
        space = Space.from_bounds(
            factors.bounds or reading.finite_bounds(factors.reach), reading.integrality
        )
        reading.check_space(space)
        scale, common = _Scale(reading, space), factors.crn_across_solns
        size = factors.sample_size or _sample_size(self.budget.total, space.dimension, common)
        size = min(size, self.budget.total)
        optimizer = Optimizer(
            scale.bounds,
            maximize=reading.maximize,
            integrality=reading.integrality,
            constraints=scale.constraints(),
            budget=self.budget.total // size,
            seed=int(self.rng_list[2].random() * 2**32),
            method=factors.method,
            options={"common_random_numbers": common, "final_replications": 0}
            | ({"replications": 1} if common else {}),
        )
        while not optimizer.done:
            point = optimizer.ask()
            solution = self.create_new_solution(scale.vector(point), problem)
            self.budget.request(size)
            problem.simulate(solution, size)
            optimizer.tell(point, solution.objectives_mean[0])
        self._recommend(tuple(problem.factors["initial_solution"]), 0, problem)
        steps = optimizer.result().trace["steps"]
        marks = np.linspace(0, steps["spent"][-1], MAX_RECOMMENDATIONS + 1)[1:]
        for row in np.unique(steps["spent"].searchsorted(marks, side="right")) - 1:
            if row >= 0 and np.isfinite(steps["x"][row]).all():
                spent = size * int(steps["spent"][row])
                self._recommend(scale.vector(steps["x"][row]), spent, problem)

    def _recommend(self, x: tuple[float, ...], spent: int, problem: Any) -> None:
        if not self.recommended_solns or x != self.recommended_solns[-1].x:
            self.recommended_solns.append(self.create_new_solution(x, problem))
            self.intermediate_budgets.append(spent)


def _sample_size(budget: int, dimension: int, common: bool) -> int:
    """Common numbers never average out, so their sample is as large as the search can spare."""
    coefficients = (dimension + 1) * (dimension + 2) // 2
    return max(budget // (FITS * coefficients if common else POINTS), 1)


class _Scale:
    """A positive, continuous variable that spans many magnitudes is searched by its logarithm."""

    def __init__(self, reading: SimOptAdapter, space: Space) -> None:
        self._reading, self._space = reading, space
        self._logged = ~space.is_integer & (space.low > 0) & (space.high > WIDE * space.low)
        self.bounds = np.column_stack([space.low, space.high])
        self.bounds[self._logged] = np.log(self.bounds[self._logged])

    def vector(self, point: Floats) -> tuple[float, ...]:
        return self._reading.to_vector(self._plain(point))

    def constraints(self) -> list[dict[str, Any]]:
        return [
            one | {"fun": lambda point, room=one["fun"]: room(self._plain(point))}
            for one in self._reading.constraints()
        ]

    def _plain(self, point: Floats) -> Floats:
        x = np.exp(point, where=self._logged, out=point.copy())
        return x.clip(self._space.low, self._space.high)
