"""What the benchmarks share."""

import time


def cpu_seconds(work, repeats=3):
    """The least of a few timings, which is the least disturbed."""
    times = []
    for _ in range(repeats):
        started = time.process_time()
        work()
        times.append(time.process_time() - started)
    return min(times)


def report(what, figure, *, at_most=None, at_least=None):
    if at_most is None:
        target, met = f"at least {at_least:g}", figure >= at_least
    else:
        target, met = f"at most {at_most:g}", figure <= at_most
    print(f"{what:66}{figure:8.3g}   {target}{'' if met else '   MISSED'}", flush=True)
