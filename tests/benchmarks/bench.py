"""The lab bench's closed loop against `minimize` and random search, on the same budget."""

import numpy as np

import workbench
from workbench.lab import Experiments, advise
from workbench.problems.registry import SURFACES

NAMES = ("branin", "six-hump-camel", "hartmann-6")
BUDGET = 36
SEEDS = 20


def reading(surface, x, rng):
    return float(surface.true_value(x)) + surface.noise * rng.standard_normal()


def at_the_bench(surface, batch, seed):
    """Suggest, measure, append. The answer is the model's best."""
    space, rng = surface.space, np.random.default_rng(seed)
    x, results = np.empty((0, len(space.names))), []
    while True:
        rows = Experiments(x, np.array(results), range(1, len(x) + 1))
        advice = advise(space, surface.maximize, rows, batch, seed)
        if len(x) >= BUDGET:
            return advice.best_predicted.x
        for suggestion in advice.suggestions:
            x = np.vstack([x, suggestion.x])
            results.append(reading(surface, suggestion.x, rng))


def in_the_library(surface, seed, **keywords):
    """No replication is kept back for a final estimate, as none is at the bench."""
    options = {"replications": 1, "final_replications": 0}
    return workbench.minimize(
        lambda x, rng: reading(surface, x, rng),
        surface.bounds, budget=BUDGET, seed=seed, options=options, **keywords,
    ).x  # fmt: skip


WAYS = {
    "Bench, one at a time": lambda surface, seed: at_the_bench(surface, 1, seed),
    "Bench, four at a time": lambda surface, seed: at_the_bench(surface, 4, seed),
    "minimize": in_the_library,
    "Random search": lambda *case: in_the_library(*case, method="random", selection="none"),
}

if __name__ == "__main__":
    print(f"Median (mean) true gap to the optimum: {BUDGET} experiments, {SEEDS} seeds")
    print(f"{'':24}" + "".join(f"{name:>18}" for name in NAMES))
    for title, solve in WAYS.items():
        cells = []
        for surface in map(SURFACES.get, NAMES):
            gaps = [
                surface.true_value(solve(surface, seed)) - surface.optimal_value
                for seed in range(SEEDS)
            ]
            cells.append(f"{np.median(gaps):.2f} ({np.mean(gaps):.2f})")
        print(f"{title:24}" + "".join(f"{cell:>18}" for cell in cells), flush=True)
