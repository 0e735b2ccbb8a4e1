"""Methods by name."""

from workbench.core.protocols import Search
from workbench.search.rivals.approximation import StochasticApproximation

METHODS: dict[str, type[Search]] = {"stochastic-approximation": StochasticApproximation}
