"""A sweep at one moment: where each setting lies, what is known of it, and how to say that."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from workbench.scenarios.scenario import Scenario
from workbench.studies.statistics import paired_difference
from workbench.studies.sweeps import DIVISIONS, WEIGHT_KEYS, SweepAxis
from workbench.studies.tuning import SweepCell, Tuning
from workbench.ui.common import links
from workbench.ui.pages.tune.request import explore_fields

Place = tuple[float, float]

RISE = math.sqrt(3) / 2
"""From one row of the triangle to the next, when neighbours are 1 apart."""


@dataclass(frozen=True)
class SettingResult:
    cell: SweepCell
    position: Place
    labels: list[str]
    values: list[str]
    fields: str
    """What it adds to the starting scenario's link."""
    runs: int
    mean: float
    half_width: float
    ties_leader: bool = False
    """Whether it is the leader, or within noise of it by a paired 95% interval."""
    placeholder_mean: float = math.nan
    """While it has no runs, the mean of the nearest coarser setting that has some."""

    @property
    def name(self) -> str:
        return ", ".join(map(" = ".join, zip(self.labels, self.values, strict=True)))

    @property
    def figures(self) -> tuple[str, str]:
        if math.isnan(self.mean):
            return "", ""
        return f"{self.mean:.3g}", f"±{brief(self.half_width)}" if math.isfinite(
            self.half_width
        ) else ""

    @property
    def note(self) -> str:
        if self.cell.fault:
            return f"Cannot run: {self.cell.fault}"
        if not self.runs:
            stand_in = (
                "" if math.isnan(self.placeholder_mean) else " Its shade is a coarser neighbour's."
            )
            return f"No runs yet.{stand_in}"
        if math.isnan(self.mean):
            return "Some of its runs end without an answer."
        runs = f"{self.runs:,} run{'s' * (self.runs > 1)}"
        return f"Mean gap {' '.join(self.figures).strip()} from {runs}."


@dataclass(frozen=True)
class TuneResults:
    tuning: Tuning
    link: str
    """The starting scenario's."""
    settings: list[SettingResult]
    ranked: list[SettingResult]
    """Those with a mean, from the winner or the leader so far."""
    start: Place | None
    """Where the starting settings lie, if that is on the plot."""
    has_winner: bool
    """Whether the first of `ranked` has won."""


def summarize(tuning: Tuning, start: Scenario) -> TuneResults:
    winner, flat, origin = tuning.winner, start.flatten(), tuning.reference_score
    labels = [axis.label for axis in tuning.axes] or ["s", "q", "m"]
    spots = [
        SettingResult(
            cell, _place(cell.setting.indices), labels, _values(tuning.axes, cell),
            explore_fields(start, cell.setting.changes), *tuning.summary(cell, origin),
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
    return TuneResults(
        tuning, links.to_query(start), spots, ranked, _start(tuning, flat), winner is not None
    )


def _against(
    spot: SettingResult, leader: SettingResult, known: list[SettingResult], tuning: Tuning
) -> SettingResult:
    tally, level = spot.cell.results, spot.cell.setting.level
    if tally is None or leader.cell.results is None:
        return spot
    if spot.runs:
        found = paired_difference(tally, leader.cell.results, tuning.measure)
        return replace(spot, ties_leader=found.pairs > 1 and found.verdict != "worse")
    coarser = (other for other in known if other.cell.setting.level < level)
    nearest = min(coarser, key=lambda other: math.dist(other.position, spot.position), default=None)
    return replace(spot, placeholder_mean=nearest.mean) if nearest else spot


def _place(place: tuple[float, ...]) -> Place:
    """In the triangle space is at the top, quality on the left and the metamodel on the right."""
    if len(place) == len(WEIGHT_KEYS):
        return place[2] + place[0] / 2, place[0] * RISE
    return place[0], place[1] if len(place) > 1 else 0


def _values(axes: list[SweepAxis], cell: SweepCell) -> list[str]:
    if not axes:
        return [f"{share:.2f}" for share in cell.setting.changes.values()]
    return [axis.value_labels[i] for axis, i in zip(axes, cell.setting.indices, strict=True)]


def _start(tuning: Tuning, flat: dict[str, Any]) -> Place | None:
    if not tuning.axes:
        least = min(tuning.cells[0].setting.changes.values())
        weights = np.array([flat[key] for key in WEIGHT_KEYS])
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
