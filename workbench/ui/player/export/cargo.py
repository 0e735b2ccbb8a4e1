"""What an exported file holds: the run, then the views and metamodel maps that have room."""

from collections.abc import Generator, Iterator
from itertools import combinations
from typing import Any

import numpy as np

from workbench.analysis.truth import true_surface
from workbench.core.errors import InputError
from workbench.core.space import Space
from workbench.ui.player.export.shrinking import on_grid, shortened, zipped
from workbench.ui.player.reel import Reel
from workbench.ui.player.section import Section, Viewpoint
from workbench.ui.server.runs.recording import Cut

MOST_VARIABLES = 6
MOST_MAPS = 60
MOST_MAPS_ELSEWHERE = 6
"""For each pair of variables but the first."""
SCORE_BITS = 12
"""Three significant digits need 10."""
PLACE_BITS = 13
"""Under a tenth of a pixel, until the stage is zoomed."""


class Cargo:
    """`fill` makes it a little at a time. `room` is in characters."""

    def __init__(self, cut: Cut, viewpoint: Viewpoint, room: int) -> None:
        self.rows: list[str] = []
        self.views: list[dict[str, Any]] = []
        self.notes: list[str] = []
        """What was left out or rounded, in sentences."""
        self._cut, self._viewpoint, self._room = cut, viewpoint, room

    def fill(self) -> Iterator[None]:
        trace, centre = self._cut.trace, self._viewpoint.centre
        surface, fits = true_surface(trace), trace.rows("metamodels")
        sections = [Section(trace, surface, self._viewpoint)]
        fitted = self._add_view(sections[0])
        if fitted and not (yield from self._add_rows(rounded=False)):
            fitted = yield from self._add_rows(rounded=True)
            self.notes.append("To fit, regions' scores are rounded to three digits.")
        if not fitted:
            regions = trace.rows("regions")
            raise InputError(
                f"its {trace.rows('steps'):,} steps{f' over {regions:,} regions' * bool(regions)} "
                f"and {trace.rows('observations'):,} replications need more than 5 MB, even "
                "rounded. `workbench.show` plays it"
            )
        kept = yield from self._add_maps(0, sections[0], MOST_MAPS)
        if kept < fits:
            self.notes.append(f"The file holds {kept} of the metamodel's {fits} maps.")
        dimension = Space(**trace.about["space"]).dimension
        if dimension <= 2:
            return
        first = sections[0].axes
        variables = list(dict.fromkeys([*first, *range(dimension)]))[:MOST_VARIABLES]
        for axes in list(combinations(variables, 2))[1:]:
            section = Section(trace, surface, Viewpoint(axes, centre))
            if not self._add_view(section):
                break
            sections.append(section)
            yield
        fewest = kept
        for number, section in enumerate(sections[1:], 1):
            fewest = min(fewest, (yield from self._add_maps(number, section, MOST_MAPS_ELSEWHERE)))
        pairs = dimension * (dimension - 1) // 2
        if len(sections) < pairs:
            self.notes.append(
                f"The file holds {len(sections)} of the {pairs:,} pairs of variables."
            )
        if fewest < kept:
            self.notes.append(f"Other pairs of variables have as few as {fewest} metamodel maps.")

    def _take(self, *packs: str) -> bool:
        size = sum(len(text) + 4 for text in packs)
        if fits := size <= self._room:
            self._room -= size
        return fits

    def _add_view(self, section: Section) -> bool:
        view = section.describe()
        packed = zipped(view | {"surface": view["surface"] and _coarse(view["surface"])})
        if fits := self._take(packed):
            self.views.append({"axes": section.axes, "view": packed, "maps": []})
        return fits

    def _add_rows(self, rounded: bool) -> Generator[None, None, bool]:
        cut, room = self._cut, self._room
        reel, self.rows = Reel(1, cut, {"label": "", "link": None}), []
        viewpoint = Viewpoint(self._viewpoint.axes, self._viewpoint.centre)
        while reel.owes(cut, viewpoint):
            message = reel.next(cut, viewpoint)
            message.pop("view", None)
            if "info" in message:  # The subject may name a path or a command on this machine.
                message["info"]["subject"] = None
            if rounded:
                _round(message["tables"])
            self.rows.append(zipped(message))
            if not self._take(self.rows[-1]):
                self._room = room
                return False
            yield
        return True

    def _add_maps(self, view: int, section: Section, most: int) -> Generator[None, None, int]:
        """Evenly spaced, with the last fit always among them. Returns how many there are."""
        trace = self._cut.trace
        fits = trace.rows("metamodels")
        made: dict[int, str] = {}
        count = min(fits, most)
        while count:
            numbers = sorted(set(np.linspace(fits - 1, 0, count).round().astype(int).tolist()))
            for number in numbers:
                if number not in made:
                    made[number] = zipped(_coarse(section.metamodel(trace, number)))
                    yield
            if self._take(*(maps := [made[number] for number in numbers])):
                self.views[view]["maps"] = maps
                return len(maps)
            count = min(count - 1, count * self._room // sum(map(len, maps)))
        return 0


def _coarse(relief: dict[str, Any]) -> dict[str, Any]:
    return relief | {axis: on_grid(relief[axis], PLACE_BITS) for axis in "xy"}


def _round(tables: dict[str, Any]) -> None:
    """The columns in single precision are the regions' scores and the candidates' places."""
    for name in tables.keys() & {"draws", "candidates"}:
        columns = tables[name]["columns"]
        for key, column in columns.items():
            if column.dtype == np.float32 or key == "figure":
                columns[key] = shortened(column, SCORE_BITS)
