"""The four HoloViews plots. Every method has its marks from the start, so that they only move.

A `GapScale` as HoloViews takes it.
"""

from functools import partial
from typing import Any

import holoviews as hv
import numpy as np
from bokeh.models import CustomJS, CustomJSTicker, HoverTool, PrintfTickFormatter, TapTool

from workbench.core.arrays import Floats, Ints
from workbench.studies.statistics import ConfidenceBand
from workbench.studies.trial import Measure
from workbench.ui.common.plots import DARK, FONT, Palette, safe_label
from workbench.ui.pages.compare.line_styles import colour, dashes
from workbench.ui.pages.compare.results import CompareResults
from workbench.ui.pages.compare.scale import GapScale
from workbench.ui.pages.compare.view_options import CURVES

# Bokeh's own ticks leave most of a short log axis bare.
_TICKS = """
const [low, high] = [cb_data.start, cb_data.end].map(Math.log10), ticks = []
const steps = high - low > 4 ? [1] : high - low > 2.5 ? [1, 3] : high - low > 1 ? [1, 2, 5] : [1, 1.5, 2, 3, 4, 5, 7]
for (let power = Math.floor(low); power <= high && isFinite(high - low); power++)
  ticks.push(...steps.map(step => Number(`${step}e${power}`)))
return ticks.filter(tick => cb_data.start <= tick && tick <= cb_data.end)
"""  # noqa: E501


def _axis_options(name: str, scale: GapScale) -> dict[str, Any]:
    limits = {f"{name}lim": (scale.low, scale.high)}
    if not scale.log:
        return limits
    ticker, formatter = CustomJSTicker(major_code=_TICKS), PrintfTickFormatter(format="%g")
    return {**limits, f"log{name}": True, f"{name}ticks": ticker, f"{name}formatter": formatter}


def _floor_line(scale: GapScale, palette: Palette, line: tuple[float, ...]) -> Any:
    drawn = hv.Segments([line] if scale.floor > 0 else [])
    return drawn.opts(color=palette.muted, line_width=1.5)


MAX_POINTS = 300
MOST_WORDED = 8
_XY = ["x0", "y0"]
# HoloViews would take an empty column of colours for numbers.
_NO_BOX, _NO_POINT = [(*[np.nan] * 4, "#000000")], [(np.nan, np.nan, "#000000", 0, "", np.nan)]
_TEXT = {"text_font": {"value": FONT}, "text_font_size": "14px"}
# Of the points under the pointer, the one at the nearest height.
_OPEN = """
const {data, selected} = cb_data.source, off = i => Math.abs(data.y0[i] - cb_data.geometries.y)
const [i] = [...selected.indices].sort((a, b) => off(a) - off(b))
selected.indices = []
if (i !== undefined && data.seed)
  window.dispatchEvent(new CustomEvent("open-run", {detail: {method: data.method[i], seed: data.seed[i]}}))
"""  # noqa: E501
_ROOM = "figure.x_range.end = 1.025 * budget / Math.max(1 - room / figure.inner_width, 0.4)"


def draw(reading: CompareResults, palette: Palette) -> Any:
    showing, study = reading.view_options, reading.comparison.study
    chart = {"curves": _curves, "gaps": _gaps, "profiles": _profiles, "differences": _differences}
    plot, what = chart[showing.view](reading, palette)
    where = safe_label(study.problems[showing.problem - 1].label)
    if showing.view == "profiles" and len(study.problems) > 1:
        where = f"All {len(study.problems)} problems"
    title = f"{where}, {Measure[showing.measure.upper()].label}:\n{what}"
    return plot.opts(title=title, show_grid=True, show_legend=False)


def thin_runs(gaps: Floats) -> Ints:
    """The runs that get a point: evenly spaced by rank, with the best and the worst."""
    ranked = gaps.argsort()[: np.isfinite(gaps).sum()]
    return ranked[np.linspace(0, len(ranked) - 1, min(len(ranked), MAX_POINTS)).round().astype(int)]


def _curves(reading: CompareResults, palette: Palette) -> tuple[Any, str]:
    ends = [end for band in reading.series if band for end in (band.low, band.centre, band.high)]
    scale = GapScale.covering(ends, reading.view_options.axis == "log")
    plot = _lines(reading, scale, palette).opts(ylabel=f"Gap to {_aim(reading)} (lower is better)")
    return plot, f"{CURVES[reading.view_options.curve][0].lower()} gap, with 95% bands{scale.note}"


def _profiles(reading: CompareResults, palette: Palette) -> tuple[Any, str]:
    plot = _lines(reading, GapScale(False, -0.03, 1.03), palette).opts(
        ylabel="Runs solved (higher is better)", yticks=[(i / 4, f"{i / 4:.0%}") for i in range(5)]
    )
    share = f"{100 * reading.view_options.tolerance:g}%"
    return plot, f"runs within {share} of a random design's gap, with 95% bands"


def _lines(reading: CompareResults, scale: GapScale, palette: Palette) -> Any:
    """Each line is named at its end."""
    grid, names = reading.comparison.grid, _names(reading)
    bands = [band or ConfidenceBand(*np.full((3, len(grid)), np.nan)) for band in reading.series]
    budget, inks = float(grid[-1]), [colour(m, palette is DARK) for m in range(len(bands))]
    fills, lines, ends = [], [], scale.clamp(np.array([band.centre[-1] for band in bands]))
    heights, named = ends.copy(), np.isfinite(ends)
    if named.any():
        heights[named] = scale.spread_apart(ends[named], 1 / 17)
    for m, band in enumerate(bands):
        known = np.isfinite(band.centre)
        x, low, y, high = (
            grid[known],
            *scale.clamp(np.array([band.low, band.centre, band.high])[:, known]),
        )
        area = hv.Area((x, low, high), "x0", ["y0", "y1"])
        fills.append(area.opts(color=inks[m], fill_alpha=0.18, line_alpha=0))
        lines.append(hv.Curve((x, y), *_XY).opts(color=inks[m], line_dash=dashes(m), line_width=3))
    at = np.full(len(bands), budget)
    leaders = hv.Segments((1.004 * at, ends, 1.02 * at, heights, inks), vdims="ink")
    labels = hv.Labels((1.025 * at, heights, names, inks), _XY, ["name", "ink"])
    labels.opts(text_color="ink", text_align="left", text_font_style="bold", **_TEXT)
    floor = _floor_line(scale, palette, (0, scale.floor, budget, scale.floor))
    ticks = np.unique(np.linspace(0, budget, 6).round().astype(int)).tolist()
    return hv.Overlay([*fills, *lines, leaders.opts(color="ink"), labels, floor]).opts(
        xlabel="Replications", xlim=(0, 1.4 * budget), hooks=[partial(_make_room, budget, names)],
        xticks=[(tick, f"{tick:,}") for tick in ticks], **_axis_options("y", scale),
    )  # fmt: skip


def _make_room(budget: float, names: list[str], plot: Any, _: object) -> None:
    """The names need so many pixels, and only the browser knows how many the axis has."""
    figure, room = plot.state, 8 * max(map(len, names))
    fit = CustomJS(args={"figure": figure, "budget": budget, "room": room}, code=_ROOM)
    figure.js_on_change("inner_width", fit)
    figure.x_range.js_on_change("end", fit)


def _gaps(reading: CompareResults, palette: Palette) -> tuple[Any, str]:
    runs = {m: pair for m, pair in enumerate(reading.series) if pair and np.isfinite(pair[1]).any()}
    scale = GapScale.covering(
        (gaps for _, gaps in runs.values()), reading.view_options.axis == "log"
    )
    points, boxes, strokes = list[Any](), list[Any](), list[Any]()
    for m, (seeds, gaps) in runs.items():
        ink, kept = colour(m, palette is DARK), thin_runs(gaps)
        low, median, high = scale.clamp(np.nanquantile(gaps, [0.25, 0.5, 0.75]))
        boxes.append((low, -m - 0.36, high, -m + 0.36, ink))
        strokes.append((median, -m - 0.36, median, -m + 0.36))
        for seed, gap in zip(seeds[kept].tolist(), gaps[kept], strict=True):
            height = 0.56 * (seed * 0.618034 % 1 - 0.5) - m  # A run keeps its place as others come.
            points.append((max(gap, scale.floor), height, ink, m, str(seed), gap))
    tips, formats = [("Seed", "@seed"), ("Gap", "@gap{%.3g}")], {"@gap": "printf"}
    tools = [
        HoverTool(tooltips=tips, formatters=formats, limit=3, visible=False),
        TapTool(callback=CustomJS(code=_OPEN), visible=False),
    ]
    marks = [
        hv.Rectangles(boxes or _NO_BOX, vdims="ink").opts(
            color="ink", line_color="ink", fill_alpha=0.14
        ),
        _floor_line(scale, palette, (scale.floor, 1, scale.floor, -len(reading.series))),
        hv.Segments(strokes).opts(color=palette.foreground, line_width=3),
        hv.Points(points or _NO_POINT, _XY, ["ink", "method", "seed", "gap"]).opts(
            color="ink", size=9, alpha=0.75, line_color=palette.background, tools=tools
        ),
    ]
    cut = any(len(gaps) > MAX_POINTS for _, gaps in runs.values())
    plot = _rows(marks, reading, scale).opts(
        xlabel=f"Final gap to {_aim(reading)} (lower is better){scale.note}"
    )
    return plot, f"{MAX_POINTS if cut else 'all'} runs, and quartiles. Click a run to open it"


def _differences(reading: CompareResults, palette: Palette) -> tuple[Any, str]:
    found = [
        (
            d.mean - d.half_width,
            -m,
            d.mean + d.half_width,
            -m,
            colour(m, palette is DARK),
            d.mean,
            d.verdict,
        )
        for m, d in enumerate(reading.series)
        if d and d.pairs > 1
    ]
    baseline = reading.view_options.baseline - 1
    reach = 1.15 * max((max(-row[0], row[2]) for row in found), default=0) or 1.0
    intervals = [row[:5] for row in found] or _NO_BOX
    means = [(mean, y, ink) for _, y, _, _, ink, mean, _ in found]
    means.append((0, -baseline, colour(baseline, palette is DARK)))
    words = [(mean, y, verdict) for _, y, _, _, _, mean, verdict in found]
    words.append((0, -baseline, "baseline"))
    if len(reading.series) > MOST_WORDED:  # They would cover the row above. The table has them.
        words = [(0, 0, "")]
    marks = [
        hv.VLine(0).opts(color=palette.muted, line_width=1.5, level="underlay"),
        hv.Segments(intervals, vdims="ink").opts(color="ink", line_width=4),
        hv.Points(means, _XY, "ink").opts(color="ink", size=12),
        hv.Labels(words, _XY).opts(
            text_color=palette.foreground, text_baseline="bottom", background_fill_color=palette.background,
            backend_opts={"glyph.y_offset": -7}, **_TEXT,
        ),
    ]  # fmt: skip
    plot = _rows(marks, reading, GapScale(False, -reach, reach)).opts(
        xlabel="Mean final gap less the baseline's, on the same seeds (left of 0 is better)"
    )
    return plot, "paired differences, with joint 95% intervals"


def _rows(marks: list[Any], reading: CompareResults, scale: GapScale) -> Any:
    names = _names(reading)
    return hv.Overlay(marks).opts(
        yticks=[(-m, name) for m, name in enumerate(names)], ylim=(0.45 - len(names), 0.7),
        ylabel="", **_axis_options("x", scale),
    )  # fmt: skip


def _aim(reading: CompareResults) -> str:
    return reading.comparison.study.gap_reference(reading.view_options.problem - 1)


def _names(reading: CompareResults) -> list[str]:
    return [safe_label(method.label, 36) for method in reading.comparison.study.methods]
