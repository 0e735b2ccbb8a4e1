"""The benchmark's cases: a problem, its noise, a budget and a seed."""

from dataclasses import dataclass
from functools import cache

import cocoex
import numpy as np

from tests.benchmarks.peers.classics import CLASSICS
from workbench.problems.registry import SURFACES

MIN_SCORE = 0.01

# name, variables, noise deviation
LISTED = [
    ("branin", 2, 3), ("six-hump-camel", 2, 0.5), ("two-hills", 2, 2), ("goldstein-price", 2, 0.5),
    ("hartmann-6", 6, 0.1), ("ackley", 4, 0.5), ("rosenbrock", 4, 2), ("styblinski-tang", 4, 3),
    ("f1", 10, 1), ("f21", 2, 1), ("f15", 2, 2), ("f17", 5, 0.5),
]  # fmt: skip

# No function is in both sets, and none of the listed ones is held out.
TUNING = {
    "smooth": ["f1", "f6", "f8"],
    "ill-conditioned": ["f2", "f11", "f13"],
    "rugged": ["f3", "f15", "f16", "f17", "f19", "f21"],
}
HELD_OUT = {
    "smooth": ["f5", "f9", "f14", "zakharov", "dixon-price", "trid"],
    "ill-conditioned": ["f7", "f10", "f12"],
    "rugged": ["f4", "f18", "f20", "f22", "f23", "f24"],
}
DIMENSIONS = [2, 2, 3, 3, 5, 5, 5, 10, 10, 20]
NOISES = ["none", "light", "moderate", "dominant", "heavy-tailed", "growing"]


@cache
def surface(name, dimension, instance):
    """Returns the gap to the optimum as a function of x, and the box."""
    if name in CLASSICS:
        return CLASSICS[name](dimension, instance)
    if name in SURFACES:
        known = SURFACES[name].resized(dimension)
        best = known.optimal_value
        return lambda x: abs(float(known.formula(x)) - best), np.array(known.bounds, dtype=float)
    problem = cocoex.BareProblem("bbob", int(name[1:]), dimension, instance)
    best = problem.best_value()
    return lambda x: problem(x) - best, np.tile([-5.0, 5.0], (dimension, 1))


@dataclass(frozen=True)
class Case:
    """Holds one benchmark run's problem, noise, budget and seed."""

    name: str
    dimension: int
    instance: int
    budget: int
    noise: str
    seed: int
    kind: str
    stated_sd: float | None = None

    @property
    def key(self):
        return (
            f"{self.name}/{self.dimension}/{self.instance}/{self.budget}/{self.noise}/{self.seed}"
        )

    @property
    def box(self):
        return surface(self.name, self.dimension, self.instance)[1]

    def gap(self, x):
        return surface(self.name, self.dimension, self.instance)[0](np.array(x, float).ravel())

    @property
    def noise_sd(self):
        """Returns the noise deviation at the optimum, or the light noise's if there is none."""
        if self.stated_sd:
            return self.stated_sd
        scale = _typical_gap(self.name, self.dimension, self.instance)
        shares = {"moderate": 0.1, "dominant": 1.0, "heavy-tailed": 0.05}
        return shares[self.noise] * scale if self.noise in shares else min(1.0, 0.02 * scale)

    def simulator(self):
        """Returns a simulator that gives all solvers the same errors. `calls` logs its points."""
        rng, noise_sd = np.random.default_rng([self.seed, 7]), self.noise_sd

        def simulate(x):
            if len(simulate.calls) == self.budget:
                raise RuntimeError(f"the budget of {self.key} is exceeded")
            simulate.calls.append(np.array(x, float).ravel())
            gap = self.gap(x)
            heavy = self.noise == "heavy-tailed"
            error = rng.standard_t(3) / 3**0.5 if heavy else rng.standard_normal()
            level = {"none": 0, "growing": noise_sd + 0.1 * gap}.get(self.noise, noise_sd)
            return self.offset + gap + level * error

        simulate.calls = []
        return simulate

    @property
    def offset(self):
        """Returns the optimal value. It is random, so no solver gains by assuming it is 0."""
        return float(np.random.default_rng([self.seed, 8]).uniform(-100, 100))

    def score(self, x):
        """Returns the gap at x, in units of `noise_sd`."""
        return max(self.gap(x) / self.noise_sd, MIN_SCORE)


@cache
def _typical_gap(name, dimension, instance):
    """Returns the gap that the best twentieth of the box stays under."""
    gap, box = surface(name, dimension, instance)
    points = np.random.default_rng(0).uniform(*box.T, (2000, dimension))
    return float(np.quantile([gap(x) for x in points], 0.05))


def _listed_cases(seeds):
    return [
        Case(name, dimension, 1, 300, "stated", 100 * seed + index, "listed", noise_sd)
        for seed in seeds
        for index, (name, dimension, noise_sd) in enumerate(LISTED)
    ]


def _mixed_cases(functions, budgets, per_kind, first_seed):
    """Returns cases of each kind, with functions, sizes, budgets and noises spread evenly."""
    rng, cases = np.random.default_rng(first_seed), []
    for kind, names in functions.items():
        columns = [
            rng.permutation(np.resize(values, per_kind)).tolist()
            for values in (names, DIMENSIONS, budgets, NOISES)
        ]
        for name, dimension, budget, noise in zip(*columns, strict=True):
            seed = first_seed + len(cases)
            cases.append(Case(name, dimension, 2 + seed % 97, budget, noise, seed, kind))
    return cases


SUITES = {
    "tuning": _listed_cases(range(4))
    + _mixed_cases(TUNING, [100, 200, 300, 300, 500, 1000], 42, 10_000),
    "held-out": _mixed_cases(
        HELD_OUT, [100, 100, 200, 300, 300, 300, 500, 500, 1000, 2000], 60, 20_000
    ),
    "listed": _listed_cases(range(50, 60)),
}
