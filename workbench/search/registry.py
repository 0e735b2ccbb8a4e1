"""The methods by name."""

from workbench.core.protocols import Search
from workbench.search.golden.published import PublishedGoldenRegion
from workbench.search.naive import NaiveRandomSearch
from workbench.search.rivals import listed_one, listed_three, listed_two
from workbench.search.tuned.search import TunedGoldenRegion

METHODS: dict[str, type[Search]] = {
    "golden-region": TunedGoldenRegion,
    "golden-region-published": PublishedGoldenRegion,
    "random": NaiveRandomSearch,
    **listed_one.METHODS,
    **listed_two.METHODS,
    **listed_three.METHODS,
}
