"""Times work and reports figures against their targets, for every benchmark."""

import time


def cpu_seconds(work, repeats=3):
    """Returns the least CPU time of a few calls, as that one is the least disturbed."""
    times = []
    for _ in range(repeats):
        started = time.process_time()
        work()
        times.append(time.process_time() - started)
    return min(times)


def report(what, figure, *, at_most=None, at_least=None):
    """Prints a figure beside its target, and marks a miss."""
    if at_most is None:
        target, met = f"at least {at_least:g}", figure >= at_least
    else:
        target, met = f"at most {at_most:g}", figure <= at_most
    print(f"{what:66}{figure:8.3g}   {target}{'' if met else '   MISSED'}", flush=True)
