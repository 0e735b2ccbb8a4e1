"""The HoloViews charts of the Repeat and "Your data" views: a row per procedure or design."""

import math
from collections.abc import Sequence
from typing import Any

import holoviews as hv
import numpy as np

from workbench.core.arrays import Ints
from workbench.selection.review import DataReview
from workbench.ui.common.plots import Palette, safe_label

MAX_TWO_LINE_ROWS = 8
"""Up to this many rows have room for a second line of label."""

Rows = list[dict[str, Any]]


def pcs_chart(rows: Rows, palette: Palette) -> Any:
    """Plots each procedure's achieved probability of being correct against its nominal one."""
    y = -np.arange(len(rows))
    achieved, low, high, nominal = (
        np.array([row[key] for row in rows]) for key in ("achieved", "low", "high", "nominal")
    )
    lowest = min(np.nanmin([*low, *nominal]), 0.99)
    span, colours = 1 - lowest, np.where(high < nominal, palette.pink, palette.foreground)
    marks = [
        hv.Segments((nominal, y - 0.5, nominal, y + 0.5)).opts(color=palette.gold, line_width=4),
        *_intervals(achieved, low, high, colours),
        _value_labels(np.full(len(y), 1 + 0.04 * span), [f"{v:.3f}" for v in achieved], palette),
    ]
    step = next(s for s in (0.005, 0.01, 0.02, 0.05, 0.1, 0.2) if span / s <= 6)
    label = "{procedure}\n{correct_means}" if len(rows) <= MAX_TWO_LINE_ROWS else "{procedure}"
    return _row_chart(marks, [label.format(**row) for row in rows]).opts(
        title="Probability of being correct", xlim=(lowest - 0.08 * span, 1 + 0.22 * span),
        xticks=[round(1 - step * i, 3) for i in range(math.floor(1.08 * span / step), -1, -1)],
        xlabel="Achieved, with its 95% interval. Gold: nominal",
    )  # fmt: skip


def cost_chart(rows: Rows, palette: Palette) -> Any:
    """Plots each procedure's mean number of replications."""
    y, spent = -np.arange(len(rows)), np.array([row["mean_replications"] for row in rows])
    bars = hv.Rectangles((0 * spent, y - 0.3, spent, y + 0.3))
    labels = _value_labels(spent + 0.02 * spent.max(), [f"{v:,.0f}" for v in spent], palette)
    marks = [bars.opts(color=palette.blue, line_color=None), labels]
    return _row_chart(marks, [row["procedure"] for row in rows]).opts(
        title="Cost", xlim=(0, 1.35 * spent.max()), xlabel="Mean replications", xticks=3
    )


def mcb_chart(data: tuple[DataReview, Ints], palette: Palette) -> Any:
    """Plots a review's MCB intervals for some designs, best first. Infinite ends run off it."""
    review, order = data
    means, ends = review.means[order], review.intervals[order]
    centres = means - np.where(np.arange(len(order)) == 0, means[1], means[0])
    finite = np.concatenate([ends[np.isfinite(ends)], centres, [0]])
    margin = 0.05 * np.ptp(finite) or 1.0
    left, right = finite.min() - margin, finite.max() + margin
    low, high = ends.clip(left, right).T
    colours = np.where(review.ruled_out[order], palette.muted, palette.blue)
    zero_line = hv.VLine(0).opts(color=palette.foreground, line_width=1.5)
    marks = [zero_line, *_intervals(centres, low, high, colours)]
    scope = f" of the best {len(order)}" if len(order) < len(review.names) else ""
    better = "higher" if review.options.maximize else "lower"
    return _row_chart(marks, [safe_label(review.names[design], 26) for design in order]).opts(
        title=f"MCB intervals{scope}, at {review.interval_percent}. Grey: ruled out",
        xlim=(left, right), xlabel=f"Mean less the best of the others ({better} is better)",
    )  # fmt: skip


def _intervals(centres: Any, low: Any, high: Any, colours: Any) -> list[Any]:
    y = -np.arange(len(low))
    return [
        hv.Segments((low, y, high, y, colours), vdims="colour").opts(color="colour", line_width=3),
        hv.Points((centres, y, colours), ["x0", "y0"], "colour").opts(color="colour", size=11),
    ]


def _value_labels(x: Any, texts: list[str], palette: Palette) -> Any:
    return hv.Labels((x, -np.arange(len(x)), texts), ["x0", "y0"]).opts(
        text_align="left", text_color=palette.foreground, text_font_size="14px"
    )


def _row_chart(marks: list[Any], names: Sequence[str]) -> Any:
    return hv.Overlay(marks).opts(
        yticks=[(-row, name) for row, name in enumerate(names)], ylim=(0.4 - len(names), 0.6),
        ylabel="", show_grid=True, show_legend=False,
    )  # fmt: skip
