"""A test surface: a formula with a known optimum, and noise or a simulation model around it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.errors import Faults, InputError
from workbench.core.problem import Problem
from workbench.core.space import Space
from workbench.problems.noise import Noise

Simulator = Callable[[Floats, np.random.Generator], float]


@dataclass(frozen=True)
class Surface:
    title: str
    shows: str
    formula: Callable[[Floats], Floats]
    """The true value at each point along the last axis."""
    bounds: Sequence[tuple[float, float]]
    optima: Sequence[Sequence[float]]
    noise: float
    """The usual deviation of a replication. For a model, about what it has at the optimum."""
    maximize: bool = False
    least_dimension: int | None = None
    """Set if the formula holds for any number of variables from this one up."""
    integrality: Sequence[bool] | None = None
    constraints: Sequence[Any] = ()
    """As `minimize` takes them. The optima are the best feasible designs."""
    names: Sequence[str] = ()
    simulator: Simulator | None = None
    """A model's replication, whose mean is the formula. Without one, noise is added to that."""
    estimators: Mapping[str, Simulator] = field(default_factory=dict)
    """The same replication with an estimate of the gradient, for each kind that the model has."""

    @property
    def space(self) -> Space:
        bounds = dict(zip(self.names, self.bounds, strict=True)) if self.names else self.bounds
        return Space.from_bounds(bounds, self.integrality)

    @property
    def best(self) -> float:
        return float(self.formula(np.array(self.optima[0], dtype=float)))

    def resized(self, dimension: int | None) -> "Surface":
        if dimension is None or dimension == len(self.bounds):
            return self
        if self.least_dimension is None or dimension < self.least_dimension:
            allowed = f"at least {self.least_dimension}" if self.least_dimension else None
            raise InputError(
                f"dimension must be {allowed or len(self.bounds)} for {self.title}, not {dimension}"
            )
        optimum = [self.optima[0][0]] * dimension
        return replace(self, bounds=[self.bounds[0]] * dimension, optima=[optimum])

    def misfits(self, noise: Noise) -> list[str]:
        """Faults of these noise settings on this surface."""
        usual = Noise().to_dict()
        return [
            f"noise.{key} cannot be set for {self.title}: its noise comes from the simulation"
            for key, value in noise.to_dict().items()
            if self.simulator and value != usual[key]
        ]

    def with_noise(self, noise: Noise, estimator: str | None = None) -> Problem:
        """The problem to solve. With one of the `estimators`, replications bring a gradient."""
        Faults(self.misfits(noise)).raise_any()
        model = self.estimators[estimator] if estimator else self.simulator
        if model:
            return Problem(self.space, model, self.maximize)
        level = self.noise if noise.level is None else noise.level
        best, slope = self.best, 0.0
        if noise.growth == "growing":
            slope = 1 / self._median_gap()

        def noisy(value: Any, error: Any) -> Any:
            return value + level * (1 + slope * abs(value - best)) * error

        return Problem(
            self.space,
            lambda x, rng: noisy(float(self.formula(x)), noise.draw(rng)),
            self.maximize,
            lambda x, rngs: noisy(self.formula(x), np.fromiter(map(noise.draw, rngs), float)),
        )

    def _median_gap(self) -> float:
        sample = np.random.default_rng(0).random((4096, len(self.bounds)))
        return float(np.median(np.abs(self.formula(self.space.to_user(sample)) - self.best)))
