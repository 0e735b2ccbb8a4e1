"""Measures the tuned method's CPU time, its growth, and the coverage of its interval."""

import warnings
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from tests.benchmarks.measure import cpu_seconds, report
from tests.benchmarks.peers.cases import SUITES
from tests.benchmarks.peers.golden_region import solve
from tests.benchmarks.peers.solvers import pybads

CASES = SUITES["listed"][:12]
RUNS = 1200


def total_cpu_seconds(work, cases):
    return sum(cpu_seconds(lambda case=case: work(case), repeats=1) for case in cases)


def run_pybads(case):
    with warnings.catch_warnings(action="ignore"):
        pybads(case, case.simulator())


def interval_covers_truth(case):
    result = solve(case)
    return result.interval[0] <= case.offset + case.gap(result.x) <= result.interval[1]


if __name__ == "__main__":
    for warm_up in (solve, run_pybads):
        warm_up(replace(CASES[0], budget=60))
    with threadpool_limits(1):
        ours, theirs = total_cpu_seconds(solve, CASES), total_cpu_seconds(run_pybads, CASES)
    label = (
        f"CPU at budget 300 ({ours / len(CASES):.2f} s) ÷ PyBADS's ({theirs / len(CASES):.2f} s)"
    )
    report(label, ours / theirs, at_most=0.25)
    small, large = (
        total_cpu_seconds(solve, [replace(c, budget=n) for c in CASES]) for n in (500, 5000)
    )
    report("CPU at budget 5,000 ÷ CPU at 500", large / small, at_most=15)
    runs = [replace(CASES[seed % 12], budget=80, seed=seed) for seed in range(RUNS)]
    share = np.mean([interval_covers_truth(case) for case in runs])
    report(f"Share of {RUNS:,} intervals that cover the true value", share, at_least=0.93)
    report("The same share", share, at_most=0.97)
