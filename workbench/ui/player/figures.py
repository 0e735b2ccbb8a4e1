"""The Bokeh figures under the player's canvases: axes, background, zoom and pan."""

import json
from functools import cache
from typing import Any

from bokeh.models import ColumnDataSource, LinearColorMapper, PanTool, Range1d, WheelZoomTool
from bokeh.plotting import figure

from workbench.ui.common import compat


def _blank_figure(name: str) -> Any:
    return figure(
        name=name, x_range=Range1d(0, 1), y_range=Range1d(0, 1), tools=[], toolbar_location=None,
        title=None, sizing_mode="stretch_both", margin=0, min_border_left=44, min_border_right=16,
        min_border_top=6, min_border_bottom=2, background_fill_alpha=0, border_fill_alpha=0,
    )  # fmt: skip


def _keep_in_browser(plot: Any) -> Any:
    """Stops Bokeh from sending the player's changes to the figure back to the server."""
    for model in plot.references():
        model.syncable = False
    return plot


@cache
def player_figures_json() -> str:
    """Returns the figures for js/figures.js. Uncached, they would be a third of a page's cost."""
    plots = {
        "stage": stage_figure("stage"),
        "convergence": chart_figure("convergence", y_ticks=4),
        "coefficients": chart_figure("coefficients", y_ticks=2, x_axis=False),
    }
    items = {name: compat.figure_to_json(plot) for name, plot in plots.items()}
    return json.dumps(items, separators=(",", ":"))


def stage_figure(name: str) -> Any:
    """Returns the figure for the design space, with an image, contour lines, zoom and pan."""
    plot = _blank_figure(name)
    plot.grid.visible = False
    shades = LinearColorMapper(palette=["white"], low=0, high=255)
    image = ColumnDataSource({key: [] for key in ("image", "x", "y", "dw", "dh")})
    plot.image("image", "x", "y", "dw", "dh", source=image, color_mapper=shades, name="shades")
    plot.line("x", "y", source=ColumnDataSource({"x": [], "y": []}), name="contours")
    pan, zoom = PanTool(), WheelZoomTool(maintain_focus=False, zoom_on_axis=False)
    plot.add_tools(pan, zoom)
    plot.toolbar.active_drag, plot.toolbar.active_scroll = pan, zoom
    return _keep_in_browser(plot)


def chart_figure(name: str, y_ticks: int, x_axis: bool = True) -> Any:
    """Returns a figure that has only axes, for a chart that JavaScript draws over it."""
    plot = _blank_figure(name)
    plot.xaxis.visible = x_axis
    plot.min_border_bottom = 6
    plot.yaxis.ticker.desired_num_ticks = y_ticks
    plot.xaxis.formatter.use_scientific = False
    # Bokeh warns of a figure without glyphs. This one's marks are on the canvas above it.
    plot.line([], [])
    return _keep_in_browser(plot)
