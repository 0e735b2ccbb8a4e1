"""The HoloViews plots of the Repeat and Your data views. Each has a row for each thing compared."""

import math
from collections.abc import Sequence
from typing import Any

import holoviews as hv
import numpy as np

from workbench.core.arrays import Ints
from workbench.selection.procedure import format_percent
from workbench.selection.review import DataReview
from workbench.ui.common.plots import Palette, safe_label

ROOMY = 8
"""Up to this many rows have room for a second line of label."""

Rows = list[dict[str, Any]]


def pcs_chart(rows: Rows, palette: Palette) -> Any:
    y = -np.arange(len(rows))
    value, low, high, nominal = (
        np.array([row[key] for row in rows]) for key in ("achieved", "low", "high", "nominal")
    )
    least = min(np.nanmin([*low, *nominal]), 0.99)
    room, colours = 1 - least, np.where(high < nominal, palette.pink, palette.foreground)
    marks = [
        hv.Segments((nominal, y - 0.5, nominal, y + 0.5)).opts(color=palette.gold, line_width=4),
        *_intervals(value, low, high, colours),
        _figures(np.full(len(y), 1 + 0.04 * room), [f"{v:.3f}" for v in value], palette),
    ]
    step = next(s for s in (0.005, 0.01, 0.02, 0.05, 0.1, 0.2) if room / s <= 6)
    label = "{procedure}\n{correct_means}" if len(rows) <= ROOMY else "{procedure}"
    return _rows(marks, [label.format(**row) for row in rows]).opts(
        title="Probability of being correct", xlim=(least - 0.08 * room, 1 + 0.22 * room),
        xticks=[round(1 - step * i, 3) for i in range(math.floor(1.08 * room / step), -1, -1)],
        xlabel="Achieved, with its 95% interval. Gold: nominal",
    )  # fmt: skip


def cost_chart(rows: Rows, palette: Palette) -> Any:
    y, spent = -np.arange(len(rows)), np.array([row["mean_replications"] for row in rows])
    marks = [
        hv.Rectangles((0 * spent, y - 0.3, spent, y + 0.3)).opts(
            color=palette.blue, line_color=None
        ),
        _figures(spent + 0.02 * spent.max(), [f"{v:,.0f}" for v in spent], palette),
    ]
    return _rows(marks, [row["procedure"] for row in rows]).opts(
        title="Cost", xlim=(0, 1.35 * spent.max()), xlabel="Mean replications", xticks=3
    )


def mcb_chart(shown: tuple[DataReview, Ints], palette: Palette) -> Any:
    """Hsu's intervals for some designs, best first. An unbounded end runs off the plot."""
    review, order = shown
    means, ends, out = review.means[order], review.intervals[order], review.ruled_out[order]
    centres = means - np.where(np.arange(len(order)) == 0, means[1], means[0])
    finite = np.concatenate([ends[np.isfinite(ends)], centres, [0]])
    margin = 0.05 * np.ptp(finite) or 1.0
    left, right = finite.min() - margin, finite.max() + margin
    low, high = ends.clip(left, right).T
    colours = np.where(out, palette.muted, palette.blue)
    marks = [
        hv.VLine(0).opts(color=palette.foreground, line_width=1.5),
        *_intervals(centres, low, high, colours),
    ]
    which = f" of the best {len(order)}" if len(order) < len(review.names) else ""
    better = "higher" if review.options.maximize else "lower"
    level = format_percent(math.floor(1000 * review.interval_confidence) / 1000)
    return _rows(marks, [safe_label(review.names[design], 26) for design in order]).opts(
        title=f"MCB intervals{which}, at {level}. Grey: ruled out", xlim=(left, right),
        xlabel=f"Mean less the best of the others ({better} is better)",
    )  # fmt: skip


def _intervals(centres: Any, low: Any, high: Any, colours: Any) -> list[Any]:
    y = -np.arange(len(low))
    return [
        hv.Segments((low, y, high, y, colours), vdims="colour").opts(color="colour", line_width=3),
        hv.Points((centres, y, colours), ["x0", "y0"], "colour").opts(color="colour", size=11),
    ]


def _figures(x: Any, texts: list[str], palette: Palette) -> Any:
    return hv.Labels((x, -np.arange(len(x)), texts), ["x0", "y0"]).opts(
        text_align="left", text_color=palette.foreground, text_font_size="14px"
    )


def _rows(marks: list[Any], names: Sequence[str]) -> Any:
    return hv.Overlay(marks).opts(
        yticks=[(-row, name) for row, name in enumerate(names)], ylim=(0.4 - len(names), 0.6),
        ylabel="", show_grid=True, show_legend=False,
    )  # fmt: skip
