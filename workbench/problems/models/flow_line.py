"""The three-stage flow line of Buzacott and Shanthikumar (1993).

The designs are those of Pichitlamken, Nelson and Hong (2006). They time 50 jobs after a warm-up,
which overstates the throughput. Here a replication starts in the steady state and counts the jobs
of a fixed time, which has no bias.

The state is (n2, n3): the jobs that station 2, and station 3, have yet to finish, of those that
the station before has finished. Station 2 holds b2 jobs and station 3 holds b3, with the one in
service. A finished job that finds no room blocks its server.
"""

import math
from functools import cache, lru_cache
from typing import Any

import numpy as np
from scipy.linalg import solve_banded
from scipy.optimize import LinearConstraint

from workbench.core.arrays import Floats
from workbench.problems.surface import Surface, memoized_formula

DURATION = 10  # In the model's time units.
TRANSITIONS = ((1, 0), (-1, 1), (0, -1))
"""The change in the state (n2, n3) when each station finishes a job."""
LEAK_RATE = 1e-11


def _busy_stations(n2: Any, n3: Any, b2: int, b3: int) -> tuple[Any, Any, Any]:
    """Returns whether each station is serving, for one state or for arrays of states."""
    return n2 + (n3 > b3) <= b2, (n2 > 0) & (n3 <= b3), n3 > 0


@cache
def _generator_bands(b2: int, b3: int) -> Floats:
    """Returns each station's part of the chain's generator at rate 1, transposed and banded."""
    width = b3 + 2
    n2, n3 = np.indices((b2 + 2, width)).reshape(2, -1)
    bands = np.zeros((3, 2 * width + 1, len(n2)))
    stations = _busy_stations(n2, n3, b2, b3)
    for band, busy, (d2, d3) in zip(bands, stations, TRANSITIONS, strict=True):
        band[width] -= busy
        band[width + d2 * width + d3] += busy
    return bands


@lru_cache(1024)
def _steady_state(r1: int, r2: int, r3: int, b2: int, b3: int) -> Floats:
    """Returns the steady-state probability of each state, indexed by n2 and n3.

    The balance equations are singular. A chain that is emptied at the tiny LEAK_RATE has the same
    solution to nine digits, and its equations are not singular.
    """
    width = b3 + 2
    bands = -np.einsum("i,ijk->jk", [r1, r2, r3], _generator_bands(b2, b3))
    bands[width] += LEAK_RATE
    times = solve_banded((width, width), bands, np.eye(1, bands.shape[1])[0], check_finite=False)
    return (times / times.sum()).reshape(-1, width)


def _throughput(r1: int, r2: int, r3: int, b2: int, b3: int) -> float:
    return r3 * float(_steady_state(r1, r2, r3, b2, b3)[:, 1:].sum())


def _simulate(x: Floats, rng: np.random.Generator) -> float:
    """Returns one replication's throughput. A station's k-th job is the same in every design."""
    *rates, b2, b3 = map(round, x.tolist())
    probabilities = _steady_state(*rates, b2, b3)
    n2 = _draw_index(probabilities.sum(axis=1), rng)
    n3 = _draw_index(probabilities[n2], rng)
    services: list[list[float]] = [[], [], []]
    started, end_times, now, finished = [0, 0, 0], [math.inf] * 3, 0.0, 0
    while True:
        for station, busy in enumerate(_busy_stations(n2, n3, b2, b3)):
            if busy and end_times[station] == math.inf:
                if started[station] == len(services[station]):
                    more = (rng.standard_exponential((3, 100)) / x[:3, None]).tolist()
                    services = [old + new for old, new in zip(services, more, strict=True)]
                end_times[station] = now + services[station][started[station]]
                started[station] += 1
        now = min(end_times)
        if now > DURATION:
            return finished / DURATION
        station = end_times.index(now)
        end_times[station] = math.inf
        n2, n3 = n2 + TRANSITIONS[station][0], n3 + TRANSITIONS[station][1]
        finished += station == 2


def _draw_index(weights: Floats, rng: np.random.Generator) -> int:
    """Draws by inversion, so common random numbers start similar designs in similar states."""
    cumulative = weights.cumsum()
    return int(cumulative.searchsorted(rng.random() * cumulative[-1]))


FLOW_LINE = Surface(
    "Flow line (simulated)",
    "Maximize the throughput of three stations: their rates r sum to at most 20, and their buffers "
    "b to exactly 20. A replication counts the jobs of 10 time units.",
    memoized_formula(_throughput), [(1, 20)] * 5, [(6, 7, 7, 12, 8), (7, 7, 6, 8, 12)],
    noise_sd=0.66, maximize=True, names=("r1", "r2", "r3", "b2", "b3"), integrality=(True,) * 5,
    constraints=(
        LinearConstraint([1, 1, 1, 0, 0], ub=20), LinearConstraint([0, 0, 0, 1, 1], 20, 20),
    ),
    simulator=_simulate,
)  # fmt: skip
