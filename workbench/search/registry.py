"""The methods by name."""

from workbench.core.protocols import Search
from workbench.search.golden.published import PublishedGoldenRegion
from workbench.search.naive import NaiveRandomSearch
from workbench.search.tuned.search import TunedGoldenRegion

METHODS: dict[str, type[Search]] = {
    "golden-region": TunedGoldenRegion,
    "golden-region-published": PublishedGoldenRegion,
    "random": NaiveRandomSearch,
}
