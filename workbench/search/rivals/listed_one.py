"""Methods by name."""

from workbench.core.protocols import Search
from workbench.search.rivals.annealing import Annealing, AveragedAnnealing
from workbench.search.rivals.genetic import GeneticAlgorithm
from workbench.search.rivals.mras import Mras

METHODS: dict[str, type[Search]] = {
    "genetic": GeneticAlgorithm,
    "mras": Mras,
    "annealing": Annealing,
    "annealing-averaged": AveragedAnnealing,
}
