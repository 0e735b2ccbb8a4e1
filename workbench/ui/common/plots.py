"""What every HoloViews plot of the app needs: the theme, large fonts, and a button that saves it.

HoloViews takes seconds to import. Import this module when a plot is first wanted.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh
import panel as pn
from bokeh.document import Document
from bokeh.models import ColorBar, FixedTicker, SaveTool, Transform
from bokeh.themes import Theme

from workbench.ui.server.latest_task import PLOT_THREAD, LatestOnlyTask

hv.Store.set_current_backend("bokeh")


@dataclass(frozen=True)
class Palette:
    """The player's colours."""

    background: str
    foreground: str
    muted: str
    grid: str
    gold: str
    blue: str
    pink: str


LIGHT = Palette("#ffffff", "#16191d", "#555d66", "#cfd4da", "#ffb400", "#0b63ce", "#c2185b")
DARK = Palette("#121212", "#f3f5f7", "#b0b7bf", "#43484e", "#e8a200", "#66b5ff", "#ff7ab0")
FONT = "Roboto, system-ui, sans-serif"


def safe_label(text: str, max_length: int = 32) -> str:
    """A user's text as a label: short, and with no delimiter that Bokeh would take for TeX."""
    text = " ".join(text.split())
    return re.sub(
        r"([$\\])", "\\1\u200b", text if len(text) <= max_length else text[: max_length - 1] + "…"
    )


def keep_plot_fonts() -> None:
    """For a page of plots. Material would otherwise make their titles and legends small."""
    if pn.state.curdoc:
        pn.state.curdoc.theme = Theme(json={"attrs": {"Axis": {}, "Title": {}, "Legend": {}}})


class LivePlot:
    """`pane` fills its parent with what `draw` makes of the data last shown, in either theme.

    HoloViews takes a third of a second or more for a figure, so that is made off the event loop.
    """

    def __init__(self, draw: Callable[[Any, Palette], Any], filename: str) -> None:
        self._bokeh_pane = pn.pane.Bokeh(sizing_mode="stretch_both", margin=0)
        # A new figure would otherwise make a JSComponent around it render all over again.
        self.pane = pn.Column(self._bokeh_pane, sizing_mode="stretch_both", margin=0)
        self._draw, self._filename, self._palette = draw, filename, LIGHT
        self._task, self._data = LatestOnlyTask(PLOT_THREAD), list[Any]()
        self._wanted = self._placed = 0

    def show(self, data: Any, *, rebuild: bool = True, skippable: bool = False) -> None:
        """Any thread may call this. Not `afresh`, the marks move and the figure stays: use that
        for a result that is filling in, with the same elements as before. A busy server
        skips what is `passing`.
        """
        self._data, self._wanted = [data], self._wanted + rebuild
        number, palette = self._wanted, self._palette
        self._task.submit(
            lambda: self._make_figure(data, palette),
            lambda made: self._place(made, number),
            skippable,
        )

    def set_dark(self, dark: bool) -> None:
        before, self._palette = self._palette, DARK if dark else LIGHT
        if self._data and self._palette != before:
            self.show(self._data[0])

    def _place(self, figure: Any, number: int) -> None:
        shown = self._bokeh_pane.object
        if shown is None or number != self._placed or len(shown.renderers) != len(figure.renderers):
            self._bokeh_pane.object, self._placed = figure, number
        else:
            with pn.io.hold():
                _move_marks(figure, shown)

    def _make_figure(self, data: Any, palette: Palette) -> Any:
        drawn = self._draw(data, palette)
        shared = {"responsive": True, "framewise": True, "default_tools": [], "active_tools": []}
        for element in drawn.traverse(specs=[hv.Element]):
            element.opts(**shared)
        drawn.opts(
            **shared, toolbar="right", shared_axes=False,
            fontsize={"title": "15px", "labels": "14px", "ticks": "13px", "legend": "13px"},
        )  # fmt: skip
        figure = hv.renderer("bokeh").get_plot(drawn, Document()).state
        self._dress(figure, palette)
        figure.references()  # Bokeh makes its defaults now, and not on the event loop.
        return figure

    def _dress(self, figure: Any, palette: Palette) -> None:
        figure.add_tools(SaveTool(filename=self._filename, description="Save as PNG"))
        figure.toolbar.logo, figure.output_backend = None, "canvas"
        figure.background_fill_color = figure.border_fill_color = palette.background
        figure.outline_line_color = None
        figure.title.update(text_color=palette.foreground, text_font=FONT)
        for grid in figure.grid:
            grid.update(grid_line_color=palette.grid, grid_line_alpha=0.6)
        for axis in figure.axis:
            axis.update(
                axis_label_text_color=palette.foreground, axis_label_text_font_style="normal",
                major_label_text_color=palette.foreground, axis_label_text_font=FONT,
                major_label_text_font=FONT, axis_line_color=palette.grid,
                major_tick_line_color=palette.grid, minor_tick_line_color=None,
            )  # fmt: skip
        for legend in figure.legend:
            legend.update(
                label_text_color=palette.foreground, label_text_font=FONT, border_line_color=None,
                background_fill_color=palette.background,
            )  # fmt: skip


def _restyle(new: Any, shown: Any) -> None:
    """HoloViews gives a column of equal values as one value. A colour bar keeps its mapper."""
    for name in new.dataspecs():
        value, before = getattr(new, name), getattr(shown, name)
        if not any(isinstance(getattr(v, "transform", None), Transform) for v in (value, before)):
            setattr(shown, name, value)


def _move_marks(new: Any, shown: Any) -> None:
    """Copies all that changes as results fill in."""
    for source, target in zip(new.renderers, shown.renderers, strict=True):
        target.data_source.data = dict(source.data_source.data)
        _restyle(source.glyph, target.glyph)
    for source, target in ((new.x_range, shown.x_range), (new.y_range, shown.y_range)):
        target.update(start=source.start, end=source.end)
    shown.title.text = new.title.text
    for source, target in zip(new.axis, shown.axis, strict=True):
        target.axis_label = source.axis_label
        if isinstance(source.ticker, FixedTicker) and isinstance(target.ticker, FixedTicker):
            target.ticker.ticks = list(source.ticker.ticks)
    for source, target in zip(new.right, shown.right, strict=True):
        if isinstance(source, ColorBar):
            target.major_label_overrides = dict(source.major_label_overrides)
    for source, target in zip(new.legend, shown.legend, strict=True):
        for item, other in zip(source.items, target.items, strict=False):
            other.label = item.label
