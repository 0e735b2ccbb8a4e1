"""Cheap stand-ins for the simulator, fitted to what it has returned."""

from collections.abc import Callable

from workbench.core.arrays import Floats
from workbench.metamodels import layered
from workbench.metamodels.kriging import Kriging
from workbench.metamodels.network import Network
from workbench.metamodels.polynomial import Polynomial
from workbench.metamodels.protocol import Metamodel

METAMODELS: dict[str, type[Metamodel]] = {
    "network": Network,
    "kriging": Kriging,
    "polynomial": Polynomial,
}

PREDICTORS: dict[str, Callable[[Floats, Floats], Floats]] = {
    **{name: model.predict for name, model in METAMODELS.items()},
    "layered": layered.predict,
}
"""For each kind of fit that a trace may hold, its predictions at rows of the unit cube."""
