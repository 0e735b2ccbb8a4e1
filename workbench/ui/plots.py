"""What every HoloViews plot of the app needs: the theme, large fonts, and a button that saves it.

HoloViews takes seconds to import. Import this module when a plot is first wanted.
"""

import re
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh
import panel as pn
from bokeh.models import SaveTool
from bokeh.themes import Theme

from workbench.ui.visit import Visit

hv.Store.set_current_backend("bokeh")


@dataclass(frozen=True)
class Palette:
    """The player's colours."""

    paper: str
    ink: str
    muted: str
    rule: str
    gold: str
    blue: str
    pink: str
    green: str


LIGHT = Palette(
    "#ffffff", "#16191d", "#555d66", "#cfd4da", "#ffb400", "#0b63ce", "#c2185b", "#008566"
)
DARK = Palette(
    "#121212", "#f3f5f7", "#b0b7bf", "#43484e", "#e8a200", "#66b5ff", "#ff7ab0", "#35dcae"
)
FONT = "Roboto, system-ui, sans-serif"


def plain(text: str, most: int = 32) -> str:
    """A user's text as a label: short, and with no delimiter that Bokeh would take for TeX."""
    text = " ".join(text.split())
    return re.sub(r"([$\\])", "\\1\u200b", text if len(text) <= most else text[: most - 1] + "…")


def keep_fonts() -> None:
    """For a page of plots. Material would otherwise make their titles small and grey."""
    if pn.state.curdoc:
        pn.state.curdoc.theme = Theme(json={"attrs": {"Axis": {}, "Title": {}}})


class Plot:
    """`pane` fills its parent with what `draw` makes of the data last shown, in either theme."""

    def __init__(self, draw: Callable[[Any, Palette], Any], filename: str) -> None:
        self._inner = pn.pane.HoloViews(sizing_mode="stretch_both", margin=0, linked_axes=False)
        # A new figure would otherwise make a JSComponent around it render all over again.
        self.pane = pn.Column(self._inner, sizing_mode="stretch_both", margin=0)
        self._draw, self._filename, self._palette = draw, filename, LIGHT
        self._pipe: Any = None
        self._waiting = deque[tuple[Any, bool]]()
        self._visit = Visit()

    def show(self, data: Any, *, afresh: bool = True) -> None:
        """Any thread may call this. Not `afresh`, the marks move and the figure stays: use that
        for a result that is filling in, with the same elements and ticks as before.
        """
        self._waiting.append((data, afresh))
        self._visit.later(self._catch_up)

    def set_dark(self, dark: bool) -> None:
        before, self._palette = self._palette, DARK if dark else LIGHT
        if self._pipe is not None and self._palette != before:
            self._build(self._pipe.data)

    def _catch_up(self) -> None:
        """A busy server draws only the latest."""
        shown = [self._waiting.popleft() for _ in range(len(self._waiting))]
        if shown and (self._pipe is None or any(afresh for _, afresh in shown)):
            self._build(shown[-1][0])
        elif shown:
            self._pipe.send(shown[-1][0])

    def _build(self, data: Any) -> None:
        self._pipe = hv.streams.Pipe(data=data)
        self._inner.object = hv.DynamicMap(self._frame, streams=[self._pipe])

    def _frame(self, data: Any) -> Any:
        drawn = self._draw(data, self._palette)
        shared = {"responsive": True, "framewise": True, "default_tools": [], "active_tools": []}
        for element in drawn.traverse(specs=[hv.Element]):
            element.opts(**shared)
        return drawn.opts(
            **shared, toolbar="right", shared_axes=False, hooks=[self._dress],
            fontsize={"title": "15px", "labels": "14px", "ticks": "13px", "legend": "13px"},
        )  # fmt: skip

    def _dress(self, plot: Any, _: object) -> None:
        figure, palette = plot.state, self._palette
        if figure.select(SaveTool):
            return
        figure.add_tools(SaveTool(filename=self._filename, description="Save as PNG"))
        figure.toolbar.logo, figure.output_backend = None, "canvas"
        figure.background_fill_color = figure.border_fill_color = palette.paper
        figure.outline_line_color = None
        figure.title.update(text_color=palette.ink, text_font=FONT)
        for grid in figure.grid:
            grid.update(grid_line_color=palette.rule, grid_line_alpha=0.6)
        for axis in figure.axis:
            axis.update(
                axis_label_text_color=palette.ink, axis_label_text_font_style="normal",
                major_label_text_color=palette.ink, axis_label_text_font=FONT,
                major_label_text_font=FONT, axis_line_color=palette.rule,
                major_tick_line_color=palette.rule, minor_tick_line_color=None,
            )  # fmt: skip
        for legend in figure.legend:
            legend.update(
                label_text_color=palette.ink, label_text_font=FONT, border_line_color=None,
                background_fill_color=palette.paper,
            )  # fmt: skip
