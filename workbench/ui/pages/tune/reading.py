"""A sweep at one moment: where each setting lies, what is known of it, and how to say that."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from workbench.scenarios.scenario import Scenario
from workbench.studies.statistics import paired
from workbench.studies.sweeps import DIVISIONS, WEIGHTS, Axis
from workbench.studies.tuning import Cell, Tuning
from workbench.ui.common import links
from workbench.ui.pages.tune.question import explore_fields

Place = tuple[float, float]

RISE = math.sqrt(3) / 2
"""From one row of the triangle to the next, when neighbours are 1 apart."""


@dataclass(frozen=True)
class Spot:
    cell: Cell
    at: Place
    labels: list[str]
    values: list[str]
    fields: str
    """What it adds to the starting scenario's link."""
    runs: int
    mean: float
    margin: float
    close: bool = False
    """Whether it is the leader, or within noise of it by a paired 95% interval."""
    borrowed: float = math.nan
    """While it has no runs, the mean of the nearest coarser setting that has some."""

    @property
    def name(self) -> str:
        return ", ".join(map(" = ".join, zip(self.labels, self.values, strict=True)))

    @property
    def figures(self) -> tuple[str, str]:
        if math.isnan(self.mean):
            return "", ""
        return f"{self.mean:.3g}", f"±{brief(self.margin)}" if math.isfinite(self.margin) else ""

    @property
    def note(self) -> str:
        if self.cell.fault:
            return f"Cannot run: {self.cell.fault}"
        if not self.runs:
            stand_in = "" if math.isnan(self.borrowed) else " Its shade is a coarser neighbour's."
            return f"No runs yet.{stand_in}"
        if math.isnan(self.mean):
            return "Some of its runs end without an answer."
        runs = f"{self.runs:,} run{'s' * (self.runs > 1)}"
        return f"Mean gap {' '.join(self.figures).strip()} from {runs}."


@dataclass(frozen=True)
class Reading:
    tuning: Tuning
    link: str
    """The starting scenario's."""
    spots: list[Spot]
    ranked: list[Spot]
    """Those with a mean, from the winner or the leader so far."""
    start: Place | None
    """Where the starting settings lie, if that is on the plot."""
    settled: bool
    """Whether the first of `ranked` has won."""


def read(tuning: Tuning, start: Scenario) -> Reading:
    winner, flat, origin = tuning.winner, start.flat(), tuning.origin
    labels = [axis.label for axis in tuning.axes] or ["s", "q", "m"]
    spots = [
        Spot(
            cell, _place(cell.setting.place), labels, _values(tuning.axes, cell),
            explore_fields(start, cell.setting.changes), *tuning.figures(cell, origin),
        )
        for cell in tuning.cells
    ]  # fmt: skip
    known = [spot for spot in spots if not math.isnan(spot.mean)]
    if known:
        leader = min(known, key=lambda spot: (spot.cell is not winner, spot.mean))
        spots = [_against(spot, leader, known, tuning) for spot in spots]
    ranked = sorted(
        (spot for spot in spots if not math.isnan(spot.mean)),
        key=lambda spot: (spot.cell is not winner, spot.mean),
    )
    return Reading(
        tuning, links.to_query(start), spots, ranked, _start(tuning, flat), winner is not None
    )


def _against(spot: Spot, leader: Spot, known: list[Spot], tuning: Tuning) -> Spot:
    tally, level = spot.cell.tally, spot.cell.setting.level
    if tally is None or leader.cell.tally is None:
        return spot
    if spot.runs:
        found = paired(tally, leader.cell.tally, tuning.measure)
        return replace(spot, close=found.pairs > 1 and found.verdict != "worse")
    coarser = (other for other in known if other.cell.setting.level < level)
    nearest = min(coarser, key=lambda other: math.dist(other.at, spot.at), default=None)
    return replace(spot, borrowed=nearest.mean) if nearest else spot


def _place(place: tuple[float, ...]) -> Place:
    """In the triangle space is at the top, quality on the left and the metamodel on the right."""
    if len(place) == len(WEIGHTS):
        return place[2] + place[0] / 2, place[0] * RISE
    return place[0], place[1] if len(place) > 1 else 0


def _values(axes: list[Axis], cell: Cell) -> list[str]:
    if not axes:
        return [f"{share:.2f}" for share in cell.setting.changes.values()]
    return [axis.names[i] for axis, i in zip(axes, cell.setting.place, strict=True)]


def _start(tuning: Tuning, flat: dict[str, Any]) -> Place | None:
    if not tuning.axes:
        least = min(tuning.cells[0].setting.changes.values())
        weights = np.array([flat[key] for key in WEIGHTS])
        shares = (weights / weights.sum() - least).clip(0)
        return _place(tuple((DIVISIONS * shares / shares.sum()).tolist()))
    along = tuple(_along(axis.values, flat[axis.key]) for axis in tuning.axes)
    return None if any(map(math.isnan, along)) else _place(along)


def _along(values: list[Any], value: Any) -> float:
    """A number that was not tried lies between its neighbours."""
    if value in values:
        return values.index(value)
    if value is None or isinstance(value, str):
        return math.nan
    places, numbers = zip(*((i, v) for i, v in enumerate(values) if v is not None), strict=True)
    return float(np.interp(value, numbers, places, math.nan, math.nan))


def brief(value: float) -> str:
    """Two digits, and no exponent for hundreds."""
    return f"{float(f'{value:.2g}'):g}"
