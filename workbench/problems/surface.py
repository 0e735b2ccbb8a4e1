"""A problem with what is known of it: its formula and optimum, and noise or a model around them."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.errors import Faults, InputError
from workbench.core.problem import Observation, Problem
from workbench.core.space import Space
from workbench.problems.noise import Noise

Simulator = Callable[[Floats, np.random.Generator], float | Observation]


@dataclass(frozen=True)
class Surface:
    title: str
    description: str
    formula: Callable[[Floats], Floats] | None
    """The true value at each point along the last axis. None for a user's simulator."""
    bounds: Sequence[tuple[float, float]]
    optima: Sequence[Sequence[float]]
    """Empty for a user's problem, whose optimum is unknown."""
    noise_sd: float
    """The usual deviation of a replication. For a model, about what it has at the optimum."""
    maximize: bool = False
    min_dimension: int | None = None
    """Set if the formula holds for any number of variables from this one up."""
    integrality: Sequence[bool] | None = None
    constraints: Sequence[Any] = ()
    """As `minimize` takes them. The optima are the best feasible designs."""
    names: Sequence[str] = ()
    simulator: Simulator | None = None
    """A model's replication, whose mean is the formula. Without one, noise is added to that."""
    gradient_estimators: Mapping[str, Simulator] = field(default_factory=dict)
    """The same replication with an estimate of the gradient, for each kind that the model has."""

    @property
    def space(self) -> Space:
        bounds = dict(zip(self.names, self.bounds, strict=True)) if self.names else self.bounds
        return Space.from_bounds(bounds, self.integrality)

    @property
    def is_costly(self) -> bool:
        """Whether it must be simulated only when that is asked for."""
        return self.formula is None

    @property
    def optimal_value(self) -> float | None:
        return (
            float(self.true_value(np.array(self.optima[0], dtype=float))) if self.optima else None
        )

    def true_value(self, x: Floats) -> Floats:
        """The formula, or NaN where there is none."""
        return self.formula(x) if self.formula else np.full(x.shape[:-1], np.nan)

    def resized(self, dimension: int | None) -> "Surface":
        if dimension is None or dimension == len(self.bounds):
            return self
        if self.min_dimension is None or dimension < self.min_dimension:
            allowed = f"at least {self.min_dimension}" if self.min_dimension else None
            raise InputError(
                f"dimension must be {allowed or len(self.bounds)} for {self.title}, not {dimension}"
            )
        optimum = [self.optima[0][0]] * dimension
        return replace(self, bounds=[self.bounds[0]] * dimension, optima=[optimum])

    def noise_faults(self, noise: Noise) -> list[str]:
        """Faults of these noise settings on this surface."""
        usual = Noise().to_dict()
        return [
            f"noise.{key} cannot be set for {self.title}: its noise comes from the simulation"
            for key, value in noise.to_dict().items()
            if self.simulator and value != usual[key]
        ]

    def to_problem(self, noise: Noise, estimator: str | None = None) -> Problem:
        """The problem to solve. With one of the `estimators`, replications bring a gradient."""
        Faults(self.noise_faults(noise)).raise_if_any()
        model = self.gradient_estimators[estimator] if estimator else self.simulator
        if model:
            return Problem(self.space, model, self.maximize)
        level = self.noise_sd if noise.level is None else noise.level
        best, slope = self._noise_growth() if noise.growth == "growing" else (0.0, 0.0)

        def noisy(value: Any, error: Any) -> Any:
            return value + level * (1 + slope * abs(value - best)) * error

        def many(x: Floats, rngs: Iterable[np.random.Generator]) -> Floats:
            return noisy(self.true_value(x), np.fromiter(map(noise.draw, rngs), float))

        return Problem(
            self.space,
            lambda x, rng: noisy(float(self.true_value(x)), noise.draw(rng)),
            self.maximize,
            many if self.optima else None,  # A typed formula may have no value in places.
        )

    def _noise_growth(self) -> tuple[float, float]:
        """The best value, and one over the median gap to it. A sample may stand in for the best."""
        space = self.space
        values = self.true_value(
            space.to_user(np.random.default_rng(0).random((4096, space.dimension)))
        )
        values, best = values[np.isfinite(values)], self.optimal_value
        if not len(values):
            return 0.0, 0.0
        best = float(values.max() if self.maximize else values.min()) if best is None else best
        gap = float(np.median(np.abs(values - best)))
        return best, 1 / gap if gap else 0.0
