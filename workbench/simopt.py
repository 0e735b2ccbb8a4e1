"""Golden Region as a solver in SimOpt's experiments. It needs the extra `simopt`."""

from typing import Any

import numpy as np

from workbench.core.space import Space
from workbench.library.optimize import Optimizer
from workbench.library.result import Result
from workbench.problems.own.testbed import MISSING, REACH, Reading

try:
    from pydantic import ConfigDict, Field
    from simopt.base import ConstraintType, ObjectiveType, Solver, SolverConfig, VariableType
except ImportError as error:
    raise ImportError(MISSING) from error

__all__ = ["GoldenRegion"]

REPORTS = 40
"""The most changes of mind that are reported, as SimOpt post-replicates each one."""


class Factors(SolverConfig):
    model_config = ConfigDict(extra="forbid")

    crn_across_solns: bool = Field(False, description="use CRN across solutions?")
    method: str = Field("golden-region", description="a name from `golden-region list`")
    sample_size: int = Field(0, ge=0, description="replications per solution; 0 for auto")
    reach: float = Field(REACH, gt=0, description="infinite bounds move to x0 ± reach·max(|x0|, 1)")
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
        reading, factors = Reading(problem), self.config
        bounds = factors.bounds or reading.box(factors.reach)
        reading.check(Space.from_bounds(bounds, reading.whole))
        options = {"common_random_numbers": factors.crn_across_solns, "final_replications": 0}
        if factors.sample_size:
            options["replications"] = factors.sample_size
        optimizer = Optimizer(
            bounds,
            maximize=reading.maximize,
            integrality=reading.whole,
            constraints=reading.constraints(),
            budget=self.budget.remaining,
            seed=int(self.rng_list[2].random() * 2**32),
            method=factors.method,
            options=options,
        )
        solutions: dict[tuple[float, ...], Any] = {}
        while not optimizer.done:
            x = reading.vector(optimizer.ask())
            if x not in solutions:  # A design that comes again goes on along its own streams.
                solutions[x] = self.create_new_solution(x, problem)
            self.budget.request(1)
            problem.simulate(solutions[x])
            optimizer.tell(x, solutions[x].objectives[-1, 0])
        self._report(optimizer.result(), reading)

    def _report(self, result: Result, reading: Reading) -> None:
        """The initial solution, and then the answer as it stood at even shares of the budget."""
        steps, problem = result.trace["steps"], reading.problem
        marks = np.linspace(0, self.budget.total, REPORTS + 1)[1:]
        rows = np.unique(steps["spent"].searchsorted(marks, side="right")) - 1
        answers = [(tuple(problem.factors["initial_solution"]), 0)] + [
            (reading.vector(steps["x"][row]), int(steps["spent"][row]))
            for row in rows[rows >= 0]
            if np.isfinite(steps["x"][row]).all()
        ]
        for x, spent in answers:
            if not self.recommended_solns or x != self.recommended_solns[-1].x:
                self.recommended_solns.append(self.create_new_solution(x, problem))
                self.intermediate_budgets.append(spent)
