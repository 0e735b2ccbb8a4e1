"""What an exported file holds: the run, then the views and metamodel maps that have room.

Makes messages small enough for a file.
"""

import base64
import gzip
from collections.abc import Generator, Iterator
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from workbench.analysis.true_values import true_surface
from workbench.core.errors import InputError
from workbench.core.space import Space
from workbench.ui.player.message_encoder import MessageEncoder
from workbench.ui.player.packing import pack
from workbench.ui.player.stage_slice import SliceRequest, StageSlice
from workbench.ui.server.runs.recording import RunSnapshot


def compress(value: Any) -> str:
    return base64.b64encode(gzip.compress(pack(value), 6, mtime=0)).decode()


def round_to_grid(values: NDArray[Any], bits: int) -> NDArray[Any]:
    """Rounds to within 2^-bits of the values' range, which leaves their last bytes zero."""
    known = values[np.isfinite(values)]
    span = float(known.max()) - float(known.min()) if known.size else 0.0
    if not 0 < span < np.inf:
        return values
    pitch = 2.0 ** (np.floor(np.log2(span)) - bits)
    return (np.round(values / pitch) * pitch).astype(values.dtype)


def round_to_bits(values: NDArray[Any], bits: int) -> NDArray[Any]:
    """Rounds each value to that many significant bits."""
    fraction, exponent = np.frexp(values)
    return np.ldexp(np.round(fraction * 2**bits) / 2**bits, exponent).astype(values.dtype)


MAX_VARIABLES = 6
MAX_MAPS = 60
MAX_MAPS_OTHER_PAIRS = 6
"""For each pair of variables but the first."""
SCORE_BITS = 12
"""Three significant digits need 10."""
COORDINATE_BITS = 13
"""Under a tenth of a pixel, until the stage is zoomed."""


class ExportPayload:
    """`fill` makes it a little at a time. `room` is in characters."""

    def __init__(self, cut: RunSnapshot, viewpoint: SliceRequest, room: int) -> None:
        self.rows: list[str] = []
        self.views: list[dict[str, Any]] = []
        self.notes: list[str] = []
        """What was left out or rounded, in sentences."""
        self._snapshot, self._viewpoint, self._free_chars = cut, viewpoint, room

    def build(self) -> Iterator[None]:
        trace, centre = self._snapshot.trace, self._viewpoint.centre
        surface, fits = true_surface(trace), trace.rows("metamodels")
        sections = [StageSlice(trace, surface, self._viewpoint)]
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
        kept = yield from self._add_maps(0, sections[0], MAX_MAPS)
        if kept < fits:
            self.notes.append(f"The file holds {kept} of the metamodel's {fits} maps.")
        dimension = Space(**trace.about["space"]).dimension
        if dimension <= 2:
            return
        first = sections[0].axes
        variables = list(dict.fromkeys([*first, *range(dimension)]))[:MAX_VARIABLES]
        for axes in list(combinations(variables, 2))[1:]:
            section = StageSlice(trace, surface, SliceRequest(axes, centre))
            if not self._add_view(section):
                break
            sections.append(section)
            yield
        fewest = kept
        for number, section in enumerate(sections[1:], 1):
            fewest = min(fewest, (yield from self._add_maps(number, section, MAX_MAPS_OTHER_PAIRS)))
        pairs = dimension * (dimension - 1) // 2
        if len(sections) < pairs:
            self.notes.append(
                f"The file holds {len(sections)} of the {pairs:,} pairs of variables."
            )
        if fewest < kept:
            self.notes.append(f"Other pairs of variables have as few as {fewest} metamodel maps.")

    def _reserve(self, *packs: str) -> bool:
        size = sum(len(text) + 4 for text in packs)
        if fits := size <= self._free_chars:
            self._free_chars -= size
        return fits

    def _add_view(self, section: StageSlice) -> bool:
        view = section.view_message()
        packed = compress(view | {"surface": view["surface"] and _round_contours(view["surface"])})
        if fits := self._reserve(packed):
            self.views.append({"axes": section.axes, "view": packed, "maps": []})
        return fits

    def _add_rows(self, rounded: bool) -> Generator[None, None, bool]:
        cut, room = self._snapshot, self._free_chars
        reel, self.rows = MessageEncoder(1, cut, {"label": "", "link": None}), []
        viewpoint = SliceRequest(self._viewpoint.axes, self._viewpoint.centre)
        while reel.has_unsent(cut, viewpoint):
            message = reel.next_message(cut, viewpoint)
            message.pop("view", None)
            if "info" in message:  # The subject may name a path or a command on this machine.
                message["info"]["subject"] = None
            if rounded:
                _round_scores(message["tables"])
            self.rows.append(compress(message))
            if not self._reserve(self.rows[-1]):
                self._free_chars = room
                return False
            yield
        return True

    def _add_maps(self, view: int, section: StageSlice, most: int) -> Generator[None, None, int]:
        """Evenly spaced, with the last fit always among them. Returns how many there are."""
        trace = self._snapshot.trace
        fits = trace.rows("metamodels")
        made: dict[int, str] = {}
        count = min(fits, most)
        while count:
            numbers = sorted(set(np.linspace(fits - 1, 0, count).round().astype(int).tolist()))
            for number in numbers:
                if number not in made:
                    made[number] = compress(_round_contours(section.metamodel_map(trace, number)))
                    yield
            if self._reserve(*(maps := [made[number] for number in numbers])):
                self.views[view]["maps"] = maps
                return len(maps)
            count = min(count - 1, count * self._free_chars // sum(map(len, maps)))
        return 0


def _round_contours(relief: dict[str, Any]) -> dict[str, Any]:
    return relief | {axis: round_to_grid(relief[axis], COORDINATE_BITS) for axis in "xy"}


def _round_scores(tables: dict[str, Any]) -> None:
    """The columns in single precision are the regions' scores and the candidates' places."""
    for name in tables.keys() & {"draws", "candidates"}:
        columns = tables[name]["columns"]
        for key, column in columns.items():
            if column.dtype == np.float32 or key == "figure":
                columns[key] = round_to_bits(column, SCORE_BITS)
