"""Measures the cost of the app's opening scenario, and how it grows with the budget."""

import tracemalloc

from tests.benchmarks.measure import cpu_seconds, report
from workbench.ui.common.settings import parse_app_scenario


def run_opening_scenario(budget):
    run, problem = parse_app_scenario({"budget": budget}).start()
    while not run.done:
        run.advance(problem)


def peak_bytes(budget):
    tracemalloc.start()
    run_opening_scenario(budget)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


if __name__ == "__main__":
    small, large = (
        cpu_seconds(lambda: run_opening_scenario(1000)),
        cpu_seconds(lambda: run_opening_scenario(10_000)),
    )
    report("CPU seconds for 1,000 replications", small, at_most=1)
    report("Time for 10,000 ÷ time for 1,000", large / small, at_most=15)
    report(
        "Memory for 10,000 ÷ memory for 1,000", peak_bytes(10_000) / peak_bytes(1000), at_most=15
    )
