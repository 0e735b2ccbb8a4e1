"""The (s, S) inventory of Koenig and Law (1985), on the designs of Hong and Nelson (2006).

A replication starts in the steady state, so it needs no warm-up and has no bias.
"""

from functools import cache

import numpy as np
from scipy.optimize import LinearConstraint
from scipy.special import gammaln

from workbench.core.arrays import Floats
from workbench.problems.surface import Surface, memoized_formula

MEAN_DEMAND = 25
SETUP_COST, UNIT_COST, HOLDING_COST, BACKLOG_COST = 32, 3, 1, 5
PERIODS = 30

_DEMANDS = np.arange(128)
_DEMAND_PMF = np.exp(_DEMANDS * np.log(MEAN_DEMAND) - MEAN_DEMAND - gammaln(_DEMANDS + 1))


def mean_cost(reorder: int, target: int, level: int, demands: list[int]) -> float:
    """Returns the mean cost of a period. A level strictly below `reorder` is raised at once."""
    cost = 0
    for demand in demands:
        if level < reorder:
            cost += SETUP_COST + UNIT_COST * (target - level)
            level = target
        level -= demand
        cost += max(HOLDING_COST * level, -BACKLOG_COST * level)
    return cost / len(demands)


@cache
def _expected_visits(span: int) -> Floats:
    """Returns how many periods of an order cycle begin 0, 1, ..., `span` below the target."""
    if span <= 0:
        return np.array([1 / (1 - _DEMAND_PMF[0])])
    shorter = _expected_visits(span - 1)
    return np.append(shorter, shorter[0] * (_DEMAND_PMF[span:0:-1] @ shorter))


def _simulate(x: Floats, rng: np.random.Generator) -> float:
    reorder, target = round(x[0]), round(x[1])
    visits = _expected_visits(target - reorder).cumsum()
    below = int(visits.searchsorted(rng.random() * visits[-1]))
    previous_demand, *demands = rng.poisson(MEAN_DEMAND, 1 + PERIODS).tolist()
    return mean_cost(reorder, target, target - below - previous_demand, demands)


@cache
def _period_cost(level: int) -> float:
    end_level = level - _DEMANDS
    return float(_DEMAND_PMF @ np.maximum(HOLDING_COST * end_level, -BACKLOG_COST * end_level))


def _long_run_cost(reorder: int, target: int) -> float:
    """Returns the expected cost of an order cycle divided by its expected length."""
    visits = _expected_visits(target - reorder)
    costs = [_period_cost(target - below) for below in range(len(visits))]
    return float(UNIT_COST * MEAN_DEMAND + (SETUP_COST + visits @ costs) / visits.sum())


INVENTORY = Surface(
    "(s, S) inventory (simulated)",
    "When stock falls below s, order up to S. A replication is the mean cost of 30 periods.",
    memoized_formula(_long_run_cost), [(20, 80), (40, 100)], [(20, 53)], noise_sd=4.1,
    names=("s", "S"), integrality=(True, True), constraints=(LinearConstraint([1, -1], ub=0),),
    simulator=_simulate,
)  # fmt: skip
