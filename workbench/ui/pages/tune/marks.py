"""What the curve, the heat map and the triangle share: hovering, clicking and the legend."""

from functools import partial
from typing import Any

import holoviews as hv
from bokeh.models import CustomJS, HoverTool, TapTool

from workbench.core.arrays import Floats
from workbench.ui.common.plots import DARK, Palette
from workbench.ui.pages.tune.results import Place, TuneResults

AWAY = (-99.0, -99.0)
"""Off the plot. A mark with nothing to show waits here, so that the legend holds still."""
CLOSE = "Within noise of the leader"
_TOLD = ("setting", "note", "fields")
_TIP = '<div style="max-width: 300px; font-size: 13px"><b>@setting</b><br>@note</div>'
_OPEN = """
const fields = source.data.fields[source.inspected.indices[0]]
if (fields) window.open(`explore?${link}&${fields}`, "_blank", "noopener")
"""


def targets(reading: TuneResults, outlines: Floats, palette: Palette, **look: Any) -> Any:
    """A tile for each setting, which tells its figures and opens it in Explore."""
    told = [
        (
            spot.name,
            spot.note + f" {CLOSE}." * (spot.ties_leader and spot is not reading.ranked[0]),
            "" if spot.cell.fault else spot.fields,
        )
        for spot in reading.settings
    ]
    link = reading.link + "&theme=dark" * (palette is DARK)
    return tiles(outlines, _TOLD, told).opts(
        tools=[HoverTool(tooltips=_TIP, point_policy="follow_mouse", visible=False)],
        hooks=[partial(_open_on_tap, link)], line_color=None, hover_line_color=palette.muted,
        hover_fill_color=look["color"], hover_fill_alpha=0.35,
        **look,
    )  # fmt: skip


def tiles(outlines: Floats, names: tuple[str, ...], rows: list[tuple[Any, ...]]) -> Any:
    """`outlines` holds each tile's corners. HoloViews draws rectangles many times faster."""
    if outlines.shape[1] == 4:
        columns = (
            *outlines.min(axis=1).T,
            *outlines.max(axis=1).T,
            *map(list, zip(*rows, strict=True)),
        )
        return hv.Rectangles(columns, ["x", "y", "x1", "y1"], list(names)).opts(show_legend=False)
    shapes = [
        {"x": outline[:, 0], "y": outline[:, 1], **dict(zip(names, row, strict=True))}
        for outline, row in zip(outlines, rows, strict=True)
    ]
    return hv.Polygons(shapes, vdims=list(names)).opts(show_legend=False)


def points(label: str, places: list[Place], **look: Any) -> Any:
    return hv.Points(places or [AWAY], label=label).opts(**look)


def badges(reading: TuneResults, start: Place | None, leader: Place | None, size: int) -> list[Any]:
    star = {"marker": "star", "size": size + 3, "fill_color": "#ffffff", "line_color": "#000000"}
    diamond = {"marker": "diamond", "size": size, "fill_color": "#000000", "line_color": "#ffffff"}
    marks = [
        points("Winner" if reading.has_winner else "Leader", [leader] if leader else [], **star)
    ]
    if start:
        marks.append(points("Start", [start], line_width=1.3, **diamond))
    return marks


def crosses(reading: TuneResults, places: list[Place], palette: Palette) -> list[Any]:
    barred = [at for at, spot in zip(places, reading.settings, strict=True) if spot.cell.fault]
    look = {"marker": "x", "size": 13, "color": palette.muted, "line_width": 2}
    return [points("Cannot run", barred, **look)] if barred else []


def quantity(reading: TuneResults) -> str:
    if not reading.tuning.start_trial.has_known_optimum:
        return f"Mean gap to the best run: {reading.tuning.measure.label} (lower is better)"
    return f"Mean gap at the {reading.tuning.measure.label} (lower is better)"


def together(marks: list[Any], **options: Any) -> Any:
    legend = {
        "click_policy": "none", "location": "left", "margin": 0, "padding": 0, "spacing": 4,
        "glyph_width": 34, "glyph_height": 34, "label_standoff": -4,
    }  # fmt: skip
    return hv.Overlay(marks).opts(legend_position="top", legend_opts=legend, **options)


def _open_on_tap(link: str, plot: Any, _: object) -> None:
    if not plot.state.select(TapTool):
        callback = CustomJS(args={"link": link, "source": plot.handles["source"]}, code=_OPEN)
        tap = TapTool(
            renderers=[plot.handles["glyph_renderer"]], behavior="inspect", callback=callback,
            visible=False,
        )  # fmt: skip
        plot.state.add_tools(tap)
        plot.state.toolbar.active_tap = tap
