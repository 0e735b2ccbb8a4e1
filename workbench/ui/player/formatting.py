"""Formats numbers, counts and points for captions."""

from typing import Any

StepCaptions = tuple[str, list[tuple[str, str]]]
"""A step's caption, and the name and caption of each of its phases."""


def format_number(value: float) -> str:
    """Returns three significant digits below 100, and more from there up."""
    if 999.5 <= abs(value) < 1e12:
        return f"{value:,.0f}".replace("-", "−")
    return f"{value:.{3 if abs(value) < 100 else 4}g}".replace("-", "−")


def format_count(number: float, noun: str) -> str:
    """Returns a number with its noun, such as "1 point" or "12 points"."""
    return f"{format_number(number)} {noun}{'' if number == 1 else 's'}"


def format_point(x: Any) -> str:
    """Returns a point's first six coordinates in parentheses."""
    coordinates = [format_number(value) for value in x[:6]] + ["…"] * (len(x) > 6)
    return f"({', '.join(coordinates)})"
