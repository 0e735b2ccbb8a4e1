"""Cheap stand-ins for the simulator, fitted to what it has returned."""

from workbench.metamodels.kriging import Kriging
from workbench.metamodels.network import Network
from workbench.metamodels.polynomial import Polynomial
from workbench.metamodels.protocol import Metamodel

METAMODELS: dict[str, type[Metamodel]] = {
    "network": Network,
    "kriging": Kriging,
    "polynomial": Polynomial,
}
