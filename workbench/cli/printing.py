"""Results as text and as JSON."""

import json
import math
from collections.abc import Sequence
from typing import Any


def print_table(
    header: Sequence[str], rows: Sequence[Sequence[str]], left_aligned: int = 1
) -> None:
    """The first `left` columns are set flush left, and the others flush right."""
    lines = [[printable(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        cells = zip(line, widths, strict=True)
        print(
            "  ".join(
                c.ljust(w) if i < left_aligned else c.rjust(w) for i, (c, w) in enumerate(cells)
            )
        )


def printable(text: str) -> str:
    """Users' text must not steer the terminal."""
    return "".join(character if character.isprintable() else "?" for character in text)


def print_json(value: Any) -> None:
    """JSON has no NaN or infinity, so those become null."""
    print(json.dumps(_finite(value)))


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(inner) for inner in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
