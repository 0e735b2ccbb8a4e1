"""The methods by name."""

from workbench.core.protocols import Search
from workbench.search.golden.published import PublishedGoldenRegion
from workbench.search.naive import NaiveRandomSearch

METHODS: dict[str, type[Search]] = {
    "golden-region": PublishedGoldenRegion,
    "golden-region-published": PublishedGoldenRegion,
    "random": NaiveRandomSearch,
}
