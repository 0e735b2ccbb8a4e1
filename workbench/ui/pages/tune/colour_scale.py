"""The colour scale of the heat map and the triangle, which follows the means as they come."""

from typing import Any

import numpy as np
from bokeh.models import ColorBar, FixedTicker
from bokeh.palettes import Viridis256

from workbench.core.arrays import Floats
from workbench.ui.common.plots import FONT, Palette

SHADES = list(Viridis256[::-1])
LOG_RATIO = 20
"""Means further apart than this are shaded on a logarithmic scale."""
_TICKS = [0, 0.25, 0.5, 0.75, 1]


def colour_positions(means: Floats) -> tuple[Floats, list[str]]:
    """Each mean's place from 0 to 1 on the colour bar, and the bar's labels."""
    known = means[np.isfinite(means)]
    if not len(known):
        return means, [""] * len(_TICKS)
    low, high = known.min(), known.max()
    if low == high:
        return 0 * means, [f"{low:.3g}", *[""] * (len(_TICKS) - 1)]
    if low > 0 and high > LOG_RATIO * low:
        shades, ticks = np.log(means / low) / np.log(high / low), np.geomspace(low, high, 5)
    else:
        shades, ticks = (means - low) / (high - low), np.linspace(low, high, 5)
    return shades, [f"{tick:.3g}" for tick in ticks]


def label_bar(labels: list[str], title: str, palette: Palette, plot: Any, _: object) -> None:
    bar = plot.state.select_one(ColorBar)
    if not isinstance(bar.ticker, FixedTicker):
        bar.update(
            ticker=FixedTicker(ticks=_TICKS), title=title, title_standoff=6, width=14,
            bar_line_color=None,
            background_fill_color=palette.background, major_tick_line_color=None,
            title_text_color=palette.foreground, title_text_font=FONT, title_text_font_style="normal",
            title_text_font_size="14px", major_label_text_color=palette.foreground,
            major_label_text_font=FONT, major_label_text_font_size="13px",
        )  # fmt: skip
    bar.major_label_overrides = dict(zip(_TICKS, labels, strict=True))
