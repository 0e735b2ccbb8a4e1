"""The service rate of an M/M/1 queue, with the parameters of the SimOpt library.

A replication starts in the steady state, so it needs no warm-up and has no bias.
"""

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.problem import Observation
from workbench.problems.surface import Surface

ARRIVAL_RATE = 1.5
PRICE = 0.1
CUSTOMERS = 200
AMPLITUDE = 0.1
"""Of the service rate's oscillation in the frequency domain."""


class _SamplePath:
    """One run. The first customer's whole sojourn is drawn at once: its rate is μ − λ."""

    def __init__(self, rate: float | Floats, draws: Floats) -> None:
        self.rates = np.full(CUSTOMERS, rate, dtype=float)
        self.rates[0] -= ARRIVAL_RATE
        self.services = draws[0] / self.rates
        # Lindley's recursion: a wait is the height of a random walk above its lowest point so far.
        walk = np.append(0, (self.services[:-1] - draws[1, 1:] / ARRIVAL_RATE).cumsum())
        self.waits = walk - np.minimum.accumulate(walk)
        self.sojourns = self.waits + self.services

    def cost(self, rate: float) -> float:
        return float(self.sojourns.mean() + PRICE * rate**2)

    def sloped(self, rate: float, sojourn_slope: float) -> Observation:
        return Observation(self.cost(rate), np.array([sojourn_slope + 2 * PRICE * rate]))


def _draw(rng: np.random.Generator) -> Floats:
    """Each customer's work, and the gap before their arrival, at rate 1."""
    return rng.standard_exponential((2, CUSTOMERS))


def _simulate(x: Floats, rng: np.random.Generator) -> float:
    return _SamplePath(x[0], _draw(rng)).cost(x[0])


def _perturbation_analysis(x: Floats, rng: np.random.Generator) -> Observation:
    """A faster server shortens a sojourn by all that it saves since the busy period began."""
    queue = _SamplePath(x[0], _draw(rng))
    saved = np.append(0, (queue.services / queue.rates).cumsum())
    began = np.maximum.accumulate(np.where(queue.waits == 0, np.arange(CUSTOMERS), 0))
    return queue.sloped(x[0], -(saved[1:] - saved[began]).mean())


def _likelihood_ratio(x: Floats, rng: np.random.Generator) -> Observation:
    """Each service's score, times the sojourns from it on.

    These are measured from the mean of the earlier ones, which cuts variance and adds no bias.
    """
    queue = _SamplePath(x[0], _draw(rng))
    scores, earlier = 1 / queue.rates - queue.services, np.arange(CUSTOMERS)
    before = np.append(0, queue.sojourns[:-1].cumsum())
    usual = before / np.maximum(earlier, 1)
    after = queue.sojourns.sum() - before - (CUSTOMERS - earlier) * usual
    return queue.sloped(x[0], (scores * after).mean())


def _frequency_domain(x: Floats, rng: np.random.Generator) -> Observation:
    """A second run on the same draws, in which the rate goes through one period of a sine.

    The slope is the sojourns' response in phase with it. The queue lags, so it comes out too flat.
    """
    draws, wave = _draw(rng), np.sin(2 * np.pi * np.arange(CUSTOMERS) / CUSTOMERS)
    queue, swung = _SamplePath(x[0], draws), _SamplePath(x[0] + AMPLITUDE * wave, draws)
    return queue.sloped(x[0], 2 * ((swung.sojourns - queue.sojourns) * wave).mean() / AMPLITUDE)


def _steady_cost(x: Floats) -> Floats:
    """Infinite where the server cannot keep up."""
    with np.errstate(divide="ignore"):
        return 1 / np.maximum(x[..., 0] - ARRIVAL_RATE, 0) + PRICE * x[..., 0] ** 2


MM1 = Surface(
    "M/M/1 queue (simulated)",
    "A faster server costs more and keeps customers for less time. A replication serves 200.",
    _steady_cost, [(2, 6)], [(2.82935576,)], noise_sd=0.17, names=("rate",), simulator=_simulate,
    gradient_estimators={
        "perturbation-analysis": _perturbation_analysis,
        "likelihood-ratio": _likelihood_ratio,
        "frequency-domain": _frequency_domain,
    },
)  # fmt: skip
