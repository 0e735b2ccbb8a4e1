"""What eight workers gain on a function that waits, with their start-up counted."""

import time

from tests.benchmarks.measure import report
from workbench import minimize

BUDGET = 300


def seconds(workers):
    def slow(x, rng):
        time.sleep(0.2)
        return ((x - 0.3) ** 2).sum() + 0.05 * rng.normal()

    options = {"batch": 8}
    started = time.perf_counter()
    minimize(slow, [(0, 1)] * 2, budget=BUDGET, seed=1, options=options, workers=workers)
    return time.perf_counter() - started


if __name__ == "__main__":
    one, eight = seconds(1), seconds(8)
    what = f"Time with 1 worker ({one:.1f} s) ÷ time with 8 ({eight:.1f} s)"
    report(what, one / eight, at_least=6)
