"""Methods by name."""

from workbench.core.protocols import Search
from workbench.search.rivals.nested_partitions import NestedPartitions
from workbench.search.rivals.response_surface import ResponseSurface
from workbench.search.rivals.sample_path import SamplePath
from workbench.search.rivals.scatter import ScatterSearch
from workbench.search.rivals.tabu import TabuSearch

METHODS: dict[str, type[Search]] = {
    "nested-partitions": NestedPartitions,
    "tabu": TabuSearch,
    "scatter": ScatterSearch,
    "response-surface": ResponseSurface,
    "sample-path": SamplePath,
}
