"""Says in words whether a setting does better than another on the same seeds."""

import math

from workbench.studies.other_seeds import SEEDS
from workbench.studies.statistics import PairedDifference


def describe_verdict(difference: PairedDifference | None, other: str) -> str:
    """Returns the headline. `other` names what the run is compared with, such as "pin A"."""
    if difference is None:
        return f"Comparing with {other}…"
    if math.isnan(difference.mean):
        return "No verdict: some runs end on an answer that has no value"
    is_final = difference.pairs == SEEDS
    if difference.verdict == "the same" and is_final:
        return f"The same result as {other}, on every seed"
    if difference.verdict in ("better", "worse"):
        return f"{difference.verdict.capitalize()} than {other}, by {_format_size(difference)}"
    return f"No clear difference from {other}{'' if is_final else ' so far'}"


def describe_evidence(difference: PairedDifference | None) -> str:
    """Returns what the headline rests on, and how large an unclear difference may be."""
    if difference is None or math.isnan(difference.mean):
        return f"The final true values, on the same {SEEDS} seeds"
    seeds = f"the same {SEEDS}" if difference.pairs == SEEDS else f"{difference.pairs} of {SEEDS}"
    if difference.verdict == "within noise":
        side = "better" if difference.mean < 0 else "worse"
        return f"The final true value is {_format_size(difference)} {side}, on {seeds} seeds"
    return f"In the final true value, on {seeds} seeds"


def _format_size(difference: PairedDifference) -> str:
    """Rounds the mean where the second significant digit of its half-width is."""
    size, width = abs(difference.mean), difference.half_width
    if not 1e-4 <= width < 1e9:
        return f"{size:.3g} ± {width:.2g}"
    places = max(1 - math.floor(math.log10(width)), 0)
    return f"{size:,.{places}f} ± {width:,.{places}f}"
