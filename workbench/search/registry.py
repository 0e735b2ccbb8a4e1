"""Maps each method's public name to its class."""

from workbench.core.protocols import Search
from workbench.search.golden.published import PublishedGoldenRegion
from workbench.search.naive import NaiveRandomSearch
from workbench.search.rivals.annealing import Annealing, AveragedAnnealing
from workbench.search.rivals.genetic import GeneticAlgorithm
from workbench.search.rivals.mras import Mras
from workbench.search.rivals.nested_partitions import NestedPartitions
from workbench.search.rivals.response_surface import ResponseSurface
from workbench.search.rivals.sample_path import SamplePath
from workbench.search.rivals.scatter import ScatterSearch
from workbench.search.rivals.stochastic_approximation import StochasticApproximation
from workbench.search.rivals.tabu import TabuSearch
from workbench.search.tuned.search import TunedGoldenRegion

METHODS: dict[str, type[Search]] = {
    "golden-region": TunedGoldenRegion,
    "golden-region-published": PublishedGoldenRegion,
    "random": NaiveRandomSearch,
    "genetic": GeneticAlgorithm,
    "stochastic-approximation": StochasticApproximation,
    "mras": Mras,
    "annealing": Annealing,
    "annealing-averaged": AveragedAnnealing,
    "nested-partitions": NestedPartitions,
    "tabu": TabuSearch,
    "scatter": ScatterSearch,
    "response-surface": ResponseSurface,
    "sample-path": SamplePath,
}
