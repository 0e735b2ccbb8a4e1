"""Metamodels: cheap approximations of the simulator, fitted to its observations."""

from collections.abc import Callable

from workbench.core.arrays import Floats
from workbench.metamodels import additive_gp
from workbench.metamodels.kriging import Kriging
from workbench.metamodels.network import NeuralNetwork
from workbench.metamodels.polynomial import PolynomialRegression
from workbench.metamodels.protocol import Metamodel

METAMODELS: dict[str, type[Metamodel]] = {
    "network": NeuralNetwork,
    "kriging": Kriging,
    "polynomial": PolynomialRegression,
}

PREDICTORS: dict[str, Callable[[Floats, Floats], Floats]] = {
    **{name: model.predict for name, model in METAMODELS.items()},
    "layered": additive_gp.predict,
}
"""Maps the name of each kind of fit in a trace to its function of (fit, rows of the unit cube)."""
