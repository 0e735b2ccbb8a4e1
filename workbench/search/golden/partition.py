"""Ways to divide the box into regions, and the options that choose one."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.errors import InputError, quote, unknown
from workbench.core.options import choice, data, integer, numbers
from workbench.core.protocols import SearchOptions
from workbench.core.space import Space
from workbench.search.golden.regions import Boxes, Cells, Partition
from workbench.search.initial import distinct, spread_points

MAX_REGIONS = 1024
BOXED = ("grid", "bisection", "cuts")
CELLED = ("voronoi", "sites")


def _cut_table(value: Any) -> dict[str, list[float]]:
    if not isinstance(value, Mapping):
        raise TypeError
    return {str(name): numbers(positions, 1) for name, positions in value.items()}


class PartitionOptions(SearchOptions):
    partition: str = choice(
        "grid",
        {
            "grid": "Grid", "bisection": "Recursive bisection", "voronoi": "Voronoi cells",
            "cuts": "Only my cuts", "sites": "Only my sites",
        },
        "Partition", "How the box is divided into regions.", group="Partition", common=True,
    )  # fmt: skip
    regions: int = integer(
        36, (1, MAX_REGIONS), "Regions",
        "How many regions to make, before your own cuts and sites. "
        "A grid takes the nearest balanced shape that has no more.",
        symbol="χ", group="Partition", common=True,
        when={"partition": ("grid", "bisection", "voronoi")},
        stops=(1, 2, 4, 6, 9, 12, 16, 20, 25, 36, 49, 64, 100, 144, 196, 256),
    )  # fmt: skip
    cuts: dict[str, list[float]] | None = data(
        _cut_table, 'positions by variable, such as {"x1": [2, 5]}', "My cuts",
        "Planes across the whole box, in your units. Each splits every box that it crosses.",
        group="Partition", common=True, when={"partition": BOXED},
    )  # fmt: skip
    sites: list[list[float]] | None = data(
        lambda value: numbers(value, 2) if len(value) else None,
        "a list of points, such as [[1, 2], [7, 4]]", "My sites",
        "Centres of extra Voronoi cells, in your units.",
        group="Partition", common=True, when={"partition": CELLED},
    )  # fmt: skip

    def conflicts(self) -> list[str]:
        faults = []
        if self.cuts and self.partition not in BOXED:
            faults.append(f"cuts need a partition of boxes, not {self.partition!r}")
        if self.sites and self.partition not in CELLED:
            faults.append(f"sites need partition 'voronoi' or 'sites', not {self.partition!r}")
        return faults

    def misfits(self, space: Space) -> list[str]:
        try:
            self.region_count(space)
        except InputError as error:
            return list(error.faults)
        return []

    def region_count(self, space: Space) -> int:
        if space.dimension == 0:
            return 0
        if self.partition in BOXED:
            return len(self._boxes(space).centres)
        return len(self._own_sites(space)) + (self.regions if self.partition == "voronoi" else 0)

    def divide(self, space: Space, rng: np.random.Generator) -> Partition:
        if self.partition in BOXED:
            return self._boxes(space)
        sites = self._own_sites(space)
        if self.partition == "voronoi":
            sites = np.vstack([spread_points("sobol", self.regions, space.dimension, rng), sites])
        return Cells(sites)

    def _boxes(self, space: Space) -> Boxes:
        make = bisection if self.partition == "bisection" else grid
        boxes = make(1 if self.partition == "cuts" else self.regions, space.dimension)
        for name, positions in (self.cuts or {}).items():
            if name not in space.free_names:
                raise InputError("cuts: " + unknown("variable", name, space.free_names))
            axis = space.free_names.index(name)
            low, width = space.origin[axis], space.widths[axis]
            high = space.high[space.free[axis]] + (0.5 if space.steps[axis] else 0)
            for position in sorted(set(positions)):
                if not low < position < high:
                    raise InputError(
                        f"cuts of {name} must lie between {low:g} and {high:g}, not at {position:g}"
                    )
                boxes = boxes.cut(axis, (position - low) / width)
                if len(boxes.centres) > MAX_REGIONS:
                    raise InputError(f"cuts make more than {MAX_REGIONS:,} regions")
        return boxes

    def _own_sites(self, space: Space) -> Floats:
        if not self.sites:
            return np.full((int(self.partition == "sites"), space.dimension), 0.5)
        if len(self.sites) + self.regions * (self.partition == "voronoi") > MAX_REGIONS:
            raise InputError(f"sites make more than {MAX_REGIONS:,} regions")
        for site in self.sites:
            if len(site) != len(space.names) or not np.all(
                (space.low <= site) & (site <= space.high)
            ):
                raise InputError(
                    f"sites must be points of {len(space.names)} values inside the bounds, "
                    f"not {quote(site)}"
                )
        # Rounded, so that sites which all but coincide are one site.
        return distinct(space.to_unit(np.array(self.sites)).round(9))


def grid(regions: int, dimension: int) -> Boxes:
    """The finest grid of at most `regions` boxes whose sides differ by at most one division."""
    sides = [1] * dimension
    while True:
        axis = sides.index(min(sides))
        if math.prod(sides) // sides[axis] * (sides[axis] + 1) > regions:
            break
        sides[axis] += 1
    index = np.arange(math.prod(sides))[:, None] // np.cumprod([1, *sides[:-1]]) % sides
    return Boxes(index / sides, (index + 1) / sides)


def bisection(regions: int, dimension: int) -> Boxes:
    """Exactly `regions` boxes of equal volume, by splitting the longest side again and again."""

    def split(low: Floats, high: Floats, count: int) -> list[tuple[Floats, Floats]]:
        if count == 1:
            return [(low, high)]
        axis, lower = (high - low).round(12).argmax(), count // 2
        top, bottom = high.copy(), low.copy()
        top[axis] = bottom[axis] = low[axis] + (high[axis] - low[axis]) * lower / count
        return split(low, top, lower) + split(bottom, high, count - lower)

    lows, highs = zip(*split(np.zeros(dimension), np.ones(dimension), regions), strict=True)
    return Boxes(np.array(lows), np.array(highs))
