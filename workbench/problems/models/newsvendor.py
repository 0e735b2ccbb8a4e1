"""The continuous newsvendor, with the parameters of the SimOpt library."""

from typing import Any

import numpy as np
from scipy.special import hyp2f1

from workbench.core.arrays import Floats
from workbench.core.problem import Observation
from workbench.problems.surface import Surface

COST, PRICE, SALVAGE = 5, 9, 1
BURR_K = 20
"""Demand has Burr's distribution: it exceeds t with probability (1 + t²)^−k."""


def _draw_demand(rng: np.random.Generator) -> float:
    return float(np.sqrt(np.expm1(rng.standard_exponential() / BURR_K)))


def _loss(stock: Any, sold: Any) -> Any:
    return (COST - SALVAGE) * stock - (PRICE - SALVAGE) * sold


def _simulate(x: Floats, rng: np.random.Generator) -> float:
    return float(_loss(x[0], min(x[0], _draw_demand(rng))))


def _perturbation_analysis(x: Floats, rng: np.random.Generator) -> Observation:
    """Estimates the gradient: one more unit of stock is sold only on a day that sells out."""
    stock, demand = x[0], _draw_demand(rng)
    return Observation(_loss(stock, min(stock, demand)), np.array([_loss(1.0, demand > stock)]))


def _expected_loss(x: Floats) -> Floats:
    """Returns the mean loss. Mean sales integrate the demand's tail from 0 to the stock."""
    stock = x[..., 0]
    return _loss(stock, stock * hyp2f1(0.5, BURR_K, 1.5, -(stock**2)))


NEWSVENDOR = Surface(
    "Newsvendor (simulated)",
    "Stock is bought before demand is known. A replication is one day's loss, so it is very noisy.",
    _expected_loss, [(0, 0.6)], [((2 ** (1 / BURR_K) - 1) ** 0.5,)], noise_sd=0.4, names=("stock",),
    simulator=_simulate, gradient_estimators={"perturbation-analysis": _perturbation_analysis},
)  # fmt: skip
