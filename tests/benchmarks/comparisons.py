"""Comparisons: the gain from a second worker, the wait for a first curve, and memory."""

import time
import tracemalloc
from contextlib import closing

from tests.benchmarks.measure import report
from workbench.execution.cluster import open_executor
from workbench.studies.comparison import Comparison
from workbench.studies.dispatch import Dispatcher
from workbench.studies.study import Study

STUDY = {"problems": ["branin"], "methods": ["golden-region", "genetic", "random"], "budget": 300}


def time_comparison(workers, runs, until=None, **changes):
    """Times a comparison, the workers' start included, to its end or to `until` finished runs."""
    started = time.monotonic()
    comparison = Comparison(Study.parse(STUDY | {"runs": runs} | changes))
    with (
        open_executor(workers, None) as executor_and_size,
        closing(comparison.run(Dispatcher(*executor_and_size))) as progress,
    ):
        for _ in progress:
            if until and comparison.finished >= until:
                break
        return time.monotonic() - started


def peak_bytes(budget):
    tracemalloc.start()
    time_comparison(2, 400, methods=["random"], budget=budget)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


if __name__ == "__main__":
    report(
        "Seconds to the first curve, with no worker started yet",
        time_comparison(2, 20, 1),
        at_most=2,
    )
    # Taking turns evens out the drift of a shared machine.
    times = [time_comparison(workers, 80) for workers in (1, 2, 2, 1)]
    label = f"Speed-up of 2 workers over 1 ({', '.join(f'{t:.0f}' for t in times)} s)"
    report(label, (times[0] + times[3]) / (times[1] + times[2]), at_least=1.7)
    report(
        "Memory for runs of 10,000 ÷ for runs of 1,000",
        peak_bytes(10_000) / peak_bytes(1000),
        at_most=1.2,
    )
