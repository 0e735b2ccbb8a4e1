"""The service rate of an M/M/1 queue, with the parameters of the SimOpt library.

A replication starts in the steady state, so it needs no warm-up and has no bias.
"""

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.problem import Observation
from workbench.problems.surface import Surface

ARRIVAL_RATE = 1.5
RATE_COST = 0.1
CUSTOMERS = 200
AMPLITUDE = 0.1
"""The amplitude of the service rate's oscillation in the frequency-domain estimator."""


class _SamplePath:
    """Holds one run's times. The first customer's whole sojourn is drawn at once, at rate μ − λ."""

    def __init__(self, rate: float | Floats, draws: Floats) -> None:
        self.rates = np.full(CUSTOMERS, rate, dtype=float)
        self.rates[0] -= ARRIVAL_RATE
        self.services = draws[0] / self.rates
        # Lindley's recursion: a wait is the height of a random walk above its lowest point so far.
        walk = np.append(0, (self.services[:-1] - draws[1, 1:] / ARRIVAL_RATE).cumsum())
        self.waits = walk - np.minimum.accumulate(walk)
        self.sojourns = self.waits + self.services

    def cost(self, rate: float) -> float:
        return float(self.sojourns.mean() + RATE_COST * rate**2)

    def observation(self, rate: float, sojourn_slope: float) -> Observation:
        return Observation(self.cost(rate), np.array([sojourn_slope + 2 * RATE_COST * rate]))


def _draw_customers(rng: np.random.Generator) -> Floats:
    """Returns each customer's service time and interarrival time at rate 1, as two rows."""
    return rng.standard_exponential((2, CUSTOMERS))


def _simulate(x: Floats, rng: np.random.Generator) -> float:
    return _SamplePath(x[0], _draw_customers(rng)).cost(x[0])


def _perturbation_analysis(x: Floats, rng: np.random.Generator) -> Observation:
    """Estimates the gradient from the service time saved since each busy period began."""
    queue = _SamplePath(x[0], _draw_customers(rng))
    saved = np.append(0, (queue.services / queue.rates).cumsum())
    busy_start = np.maximum.accumulate(np.where(queue.waits == 0, np.arange(CUSTOMERS), 0))
    return queue.observation(x[0], -(saved[1:] - saved[busy_start]).mean())


def _likelihood_ratio(x: Floats, rng: np.random.Generator) -> Observation:
    """Estimates the gradient as each service's score times the sojourns from that one on.

    The mean of the earlier sojourns is subtracted, which cuts variance and adds no bias.
    """
    queue = _SamplePath(x[0], _draw_customers(rng))
    scores, earlier = 1 / queue.rates - queue.services, np.arange(CUSTOMERS)
    before = np.append(0, queue.sojourns[:-1].cumsum())
    baseline = before / np.maximum(earlier, 1)
    after = queue.sojourns.sum() - before - (CUSTOMERS - earlier) * baseline
    return queue.observation(x[0], (scores * after).mean())


def _frequency_domain(x: Floats, rng: np.random.Generator) -> Observation:
    """Estimates the gradient by rerunning the same draws with one sine period added to the rate.

    The slope is the sojourns' in-phase response. The queue lags, so it comes out too flat.
    """
    draws, wave = _draw_customers(rng), np.sin(2 * np.pi * np.arange(CUSTOMERS) / CUSTOMERS)
    queue, perturbed = _SamplePath(x[0], draws), _SamplePath(x[0] + AMPLITUDE * wave, draws)
    response = perturbed.sojourns - queue.sojourns
    return queue.observation(x[0], 2 * (response * wave).mean() / AMPLITUDE)


def _steady_state_cost(x: Floats) -> Floats:
    """Returns the expected cost, which is infinite where the server cannot keep up."""
    with np.errstate(divide="ignore"):
        return 1 / np.maximum(x[..., 0] - ARRIVAL_RATE, 0) + RATE_COST * x[..., 0] ** 2


MM1 = Surface(
    "M/M/1 queue (simulated)",
    "A faster server costs more and keeps customers for less time. A replication serves 200.",
    _steady_state_cost, [(2, 6)], [(2.82935576,)], noise_sd=0.17, names=("rate",),
    simulator=_simulate,
    gradient_estimators={
        "perturbation-analysis": _perturbation_analysis,
        "likelihood-ratio": _likelihood_ratio,
        "frequency-domain": _frequency_domain,
    },
)  # fmt: skip
