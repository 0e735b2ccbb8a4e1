"""Measures the speed-up from eight workers on a function that sleeps, start-up included."""

import time

from tests.benchmarks.measure import report
from workbench import minimize

BUDGET = 300


def wall_seconds(workers):
    def slow(x, rng):
        time.sleep(0.2)
        return ((x - 0.3) ** 2).sum() + 0.05 * rng.normal()

    options = {"batch": 8}
    started = time.perf_counter()
    minimize(slow, [(0, 1)] * 2, budget=BUDGET, seed=1, options=options, workers=workers)
    return time.perf_counter() - started


if __name__ == "__main__":
    one, eight = wall_seconds(1), wall_seconds(8)
    label = f"Time with 1 worker ({one:.1f} s) ÷ time with 8 ({eight:.1f} s)"
    report(label, one / eight, at_least=6)
