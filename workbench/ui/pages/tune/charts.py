"""The HoloViews plot of a sweep: a curve, a heat map or the triangle of coefficients."""

import math
from functools import partial
from typing import Any

import holoviews as hv
import numpy as np

from workbench.core.arrays import Floats
from workbench.studies.sweeps import DIVISIONS, SweepAxis
from workbench.ui.common.plots import Palette
from workbench.ui.pages.tune.colour_scale import SHADES, colour_positions, label_bar
from workbench.ui.pages.tune.marks import (
    AWAY,
    CLOSE,
    badges,
    crosses,
    points,
    quantity,
    targets,
    tiles,
    together,
)  # fmt: skip
from workbench.ui.pages.tune.results import RISE, SettingResult, TuneResults, brief

SQUARE = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) / 2
_TURNS = np.radians(np.arange(30, 390, 60))
HEXAGON = np.column_stack([np.cos(_TURNS), np.sin(_TURNS)]) / math.sqrt(3)
ROOMY, TIGHT = 10, 16
"""The most cells along a side that leave room for a mean and its margin, and for a mean."""


def draw(reading: TuneResults, palette: Palette) -> Any:
    return (_triangle, _curve, _heat_map)[len(reading.tuning.axes)](reading, palette)


def _curve(reading: TuneResults, palette: Palette) -> Any:
    (axis,), spots = reading.tuning.axes, reading.settings
    x = np.arange(len(spots), dtype=float)
    mean, margin = np.array([(spot.mean, spot.half_width) for spot in spots]).T
    margin[~np.isfinite(margin)] = 0
    # A margin from the first few runs can be so wide that it would flatten the curve.
    high = mean + (margin if reading.has_winner else np.minimum(margin, mean))
    top = 1.1 * high[np.isfinite(high)].max(initial=0) or 1
    floor = -0.04 * top
    joined = np.isfinite(mean) & [type(value) in (int, float) for value in axis.values]
    at = [(spot.position[0], spot.mean if spot.runs else floor / 2) for spot in spots]
    close = [at[i] for i, spot in enumerate(spots) if spot.ties_leader]
    worse = [at[i] for i, spot in enumerate(spots) if spot.runs and not spot.ties_leader]
    leader = (reading.ranked[0].position[0], reading.ranked[0].mean) if reading.ranked else None
    columns = np.array([SQUARE * [1, top - floor] + [i, (top + floor) / 2] for i in x])
    marks = [
        targets(reading, columns, palette, color=palette.grid, fill_alpha=0),
        hv.Curve((x[joined], mean[joined])).opts(color=palette.blue, line_width=1.5),
        hv.Segments((x, (mean - margin).clip(0), x, mean + margin), ["x", "y", "x1", "y1"]).opts(
            color=palette.blue, line_width=3, alpha=0.55
        ),
        points(CLOSE, close, size=12, color=palette.blue),
        points("Worse", worse, size=11, fill_color=palette.background, line_color=palette.blue,
               line_width=2),
        *badges(reading, (reading.start[0], floor / 4) if reading.start else None, leader, 20),
        *crosses(reading, at, palette),
    ]  # fmt: skip
    return together(
        marks, ylim=(floor, top), ylabel=quantity(reading), show_grid=True, **_side("x", axis),
        title=f"{_means(reading)}, with 95% intervals",
    )  # fmt: skip


def _heat_map(reading: TuneResults, palette: Palette) -> Any:
    across, up = reading.tuning.axes
    most = max(len(across.values), len(up.values))
    marks = _cells(reading, palette, SQUARE, (0.36, 0.33), most)
    return together(marks, **_side("x", across), **_side("y", up), title=_title(reading, most))


def _triangle(reading: TuneResults, palette: Palette) -> Any:
    most = max(reading.tuning.cells[0].setting.changes.values())
    corners = [
        (DIVISIONS / 2, DIVISIONS * RISE + 0.85, "Space s"),
        (0.5, -0.85, "Quality q"),
        (DIVISIONS - 0.7, -0.85, "Metamodel m"),
    ]
    names = hv.Labels([(x, y, f"{name} = {most:.2f}") for x, y, name in corners]).opts(
        text_color=palette.foreground, text_font_size="15px"
    )
    return together(
        [*_cells(reading, palette, HEXAGON, (0, 0.43), DIVISIONS + 1), names], xaxis=None,
        yaxis=None, xlim=(-0.7, DIVISIONS + 0.7), ylim=(-1.1, DIVISIONS * RISE + 1.1),
        title=_title(reading, DIVISIONS + 1),
    )  # fmt: skip


def _cells(
    reading: TuneResults, palette: Palette, shape: Floats, corner: tuple[float, float], most: int
) -> list[Any]:
    """A stand-in is a smaller, paler tile. The leader's star goes in the `corner` of its tile."""
    spots = reading.settings
    shades, labels = colour_positions(
        np.array([s.mean if s.runs else s.placeholder_mean for s in spots])
    )
    known = np.isfinite(shades)
    whole = np.array([spot.position + shape * 0.96 for spot in spots])
    filled = np.array([spot.position + shape * (0.96 if spot.runs else 0.55) for spot in spots])
    looks = [
        (shade, (1.0 if spot.runs else 0.55) * shown)
        for spot, shade, shown in zip(spots, np.nan_to_num(shades), known, strict=True)
    ]
    inks = np.where(shades > 0.55, "#ffffff", "#000000").tolist()
    edges = 0.86 * np.hstack([shape, np.roll(shape, 1, axis=0)])
    rings = [
        (*(edge + np.tile(spot.position, 2)), ink)
        for spot, ink in zip(spots, inks, strict=True)
        if spot.ties_leader
        for edge in edges
    ] or [(*AWAY, *AWAY, inks[0])]
    figures = [
        (*spot.position, _text(spot, most), ink) for spot, ink in zip(spots, inks, strict=True)
    ]
    leader = tuple(np.add(reading.ranked[0].position, corner)) if reading.ranked else None
    start = reading.start
    if start in [spot.position for spot in spots]:  # It would hide the figures.
        start = tuple(np.subtract(start, corner))
    square = {"marker": "square", "line_width": 1.5}
    return [
        targets(reading, whole, palette, color=palette.grid, fill_alpha=0.35),
        tiles(filled, ("shade", "opacity"), looks).opts(
            color="shade", fill_alpha="opacity", cmap=SHADES, clim=(0, 1), colorbar=True,
            line_color=None, hooks=[partial(label_bar, labels, quantity(reading), palette)],
        ),
        hv.Segments(rings, ["x", "y", "x1", "y1"], "ink").opts(
            color="ink", line_width=2, line_cap="round"
        ),
        hv.Labels(figures, vdims=["text", "ink"]).opts(
            text_color="ink", text_font_size="13px" if most <= ROOMY else "11px"
        ),
        points(f"Outlined: {CLOSE.lower()}", [], fill_alpha=0, color=palette.foreground, **square),
        *badges(reading, start, leader, 17 if most <= ROOMY else 13),
        *crosses(reading, [spot.position for spot in spots], palette),
        points("Small: no runs yet", [], color=SHADES[110], alpha=0.55, **square),
    ]  # fmt: skip


def _text(spot: SettingResult, most: int) -> str:
    if most > TIGHT or math.isnan(spot.mean):
        return ""
    return "\n".join(spot.figures).strip() if most <= ROOMY else brief(spot.mean)


def _side(name: str, axis: SweepAxis) -> dict[str, Any]:
    """Values are evenly spaced, as on their slider."""
    crowded = name == "x" and len(axis.value_labels) * (max(map(len, axis.value_labels)) + 1) > 80
    return {
        f"{name}ticks": list(enumerate(axis.value_labels)), f"{name}label": axis.label,
        f"{name}lim": (-0.5, len(axis.value_labels) - 0.5), f"{name}rotation": 50 * crowded,
    }  # fmt: skip


def _title(reading: TuneResults, most: int) -> str:
    margins = ", ± their 95% margins" if most <= ROOMY else ". Hover for their margins"
    return _means(reading) + margins


def _means(reading: TuneResults) -> str:
    runs = reading.tuning.effort.runs
    return f"Means of {'' if reading.has_winner else 'up to '}{runs:,} run{'s' * (runs > 1)}"
