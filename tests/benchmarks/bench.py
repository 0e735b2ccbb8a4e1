"""Compares the lab bench's closed loop with `minimize` and random search, on the same budget."""

import numpy as np

import workbench
from workbench.lab import Experiments, advise
from workbench.problems.registry import SURFACES

PROBLEMS = ("branin", "six-hump-camel", "hartmann-6")
BUDGET = 36
SEEDS = 20


def observe(surface, x, rng):
    return float(surface.true_value(x)) + surface.noise_sd * rng.standard_normal()


def solve_at_bench(surface, batch, seed):
    """Suggests, measures and appends until the budget is spent. Returns the model's best."""
    space, rng = surface.space, np.random.default_rng(seed)
    x, results = np.empty((0, len(space.names))), []
    while True:
        rows = Experiments(x, np.array(results), range(1, len(x) + 1))
        advice = advise(space, surface.maximize, rows, batch, seed)
        if len(x) >= BUDGET:
            return advice.best_predicted.x
        for suggestion in advice.suggestions:
            x = np.vstack([x, suggestion.x])
            results.append(observe(surface, suggestion.x, rng))


def solve_with_minimize(surface, seed, **keywords):
    """Keeps no replication back for a final estimate, as the bench keeps none."""
    options = {"replications": 1, "final_replications": 0}
    return workbench.minimize(
        lambda x, rng: observe(surface, x, rng),
        surface.bounds, budget=BUDGET, seed=seed, options=options, **keywords,
    ).x  # fmt: skip


SOLVERS = {
    "Bench, one at a time": lambda surface, seed: solve_at_bench(surface, 1, seed),
    "Bench, four at a time": lambda surface, seed: solve_at_bench(surface, 4, seed),
    "minimize": solve_with_minimize,
    "Random search": lambda *case: solve_with_minimize(*case, method="random", selection="none"),
}

if __name__ == "__main__":
    print(f"Median (mean) true gap to the optimum: {BUDGET} experiments, {SEEDS} seeds")
    print(f"{'':24}" + "".join(f"{name:>18}" for name in PROBLEMS))
    for title, solve in SOLVERS.items():
        cells = []
        for surface in map(SURFACES.get, PROBLEMS):
            gaps = [
                surface.true_value(solve(surface, seed)) - surface.optimal_value
                for seed in range(SEEDS)
            ]
            cells.append(f"{np.median(gaps):.2f} ({np.mean(gaps):.2f})")
        print(f"{title:24}" + "".join(f"{cell:>18}" for cell in cells), flush=True)
