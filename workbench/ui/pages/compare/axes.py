"""A `Scale` as HoloViews takes it."""

from typing import Any

import holoviews as hv
from bokeh.models import CustomJSTicker, PrintfTickFormatter

from workbench.ui.common.plots import Palette
from workbench.ui.pages.compare.scale import Scale

# Bokeh's own ticks leave most of a short log axis bare.
_TICKS = """
const [low, high] = [cb_data.start, cb_data.end].map(Math.log10), ticks = []
const steps = high - low > 4 ? [1] : high - low > 2.5 ? [1, 3] : high - low > 1 ? [1, 2, 5] : [1, 1.5, 2, 3, 4, 5, 7]
for (let power = Math.floor(low); power <= high && isFinite(high - low); power++)
  ticks.push(...steps.map(step => Number(`${step}e${power}`)))
return ticks.filter(tick => cb_data.start <= tick && tick <= cb_data.end)
"""  # noqa: E501


def axis(name: str, scale: Scale) -> dict[str, Any]:
    limits = {f"{name}lim": (scale.low, scale.high)}
    if not scale.log:
        return limits
    ticker, formatter = CustomJSTicker(major_code=_TICKS), PrintfTickFormatter(format="%g")
    return {**limits, f"log{name}": True, f"{name}ticks": ticker, f"{name}formatter": formatter}


def floor_line(scale: Scale, palette: Palette, line: tuple[float, ...]) -> Any:
    drawn = hv.Segments([line] if scale.floor > 0 else [])
    return drawn.opts(color=palette.muted, line_width=1.5)
