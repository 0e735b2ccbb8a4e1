"""Numbers as the captions say them."""

import math
from typing import Any

StepCaptions = tuple[str, list[tuple[str, str]]]
"""A step's caption, and the name and caption of each of its phases."""


def format_number(value: float) -> str:
    """Three significant digits, or more from 100 up."""
    if abs(value) >= 999.5 and abs(value) < 1e12:
        return f"{value:,.0f}".replace("-", "−")
    return f"{value:.{3 if abs(value) < 100 else 4}g}".replace("-", "−")


def format_count(number: float, noun: str) -> str:
    return f"{format_number(number)} {noun}{'' if number == 1 else 's'}"


def format_point(x: Any) -> str:
    shown = [format_number(value) for value in x[:6]] + ["…"] * (len(x) > 6)
    return f"({', '.join(shown)})"


def describe_mean(mean: float) -> str:
    return (
        f"Its mean is {format_number(mean)}" if math.isfinite(mean) else "Its replications failed"
    )
