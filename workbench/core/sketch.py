"""Records a search's internal state as marks and captions that the player shows for any method.

Coordinates are on the unit cube. Nothing is recorded, or computed, in a run without detail.
"""

from collections.abc import Callable
from enum import IntEnum
from functools import partial
from typing import Literal

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.trace import Trace

MAX_NOTE_VALUES = 6


class MarkShape(IntEnum):
    """Says how to draw a row of the `marks` table from its two points, a and b."""

    NOTHING = 0
    RING = 1
    CROSS = 2
    LINE = 3
    ARROW = 4
    BOX = 5
    ELLIPSE = 6
    """Centred on a. The b of a role's rows are the columns of a square root of its matrix."""


class Sketch:
    """Writes marks and captions to a trace. A mark's role, such as "Population", is its legend.

    Drawing a role replaces its earlier marks, and drawing no rows removes them. Marks, and captions
    from `announce`, are held until `flush`, so that they show from the next proposal on.
    """

    def __init__(self, trace: Trace, enabled: bool) -> None:
        self._trace, self.enabled = trace, enabled
        self._pending: dict[str | None, Callable[[], None]] = {}

    def rings(self, role: str, x: Floats) -> None:
        self._draw(role, MarkShape.RING, x, x)

    def crosses(self, role: str, x: Floats) -> None:
        self._draw(role, MarkShape.CROSS, x, x)

    def lines(self, role: str, starts: Floats, ends: Floats) -> None:
        self._draw(role, MarkShape.LINE, starts, ends)

    def arrows(self, role: str, starts: Floats, ends: Floats) -> None:
        self._draw(role, MarkShape.ARROW, starts, ends)

    def boxes(self, role: str, lows: Floats, highs: Floats) -> None:
        self._draw(role, MarkShape.BOX, lows, highs)

    def ellipse(self, role: str, centre: Floats, root: Floats) -> None:
        """Draws the points centre + root @ z, for z of length 1."""
        self._draw(role, MarkShape.ELLIPSE, centre, root.T)

    def announce(self, sentence: str, *values: float) -> None:
        """Says why the coming points are tried. Each {} in the sentence takes one of the values."""
        if self.enabled:
            self._pending[None] = partial(self._write_note, sentence, values, False)

    def report(self, sentence: str, *values: float) -> None:
        """Says what came of the point just observed, in that point's step."""
        if self.enabled:
            self._write_note(sentence, values, True)

    def flush(self) -> None:
        for write in self._pending.values():
            write()
        self._pending.clear()

    def _draw(self, role: str, shape: MarkShape, a: Floats, b: Floats) -> None:
        if self.enabled:
            ends = np.array(np.broadcast_arrays(a, np.atleast_2d(b)), np.float32)
            if not ends.shape[1]:
                shape, ends = MarkShape.NOTHING, np.zeros((2, 1, ends.shape[2]), np.float32)
            self._pending[role] = partial(self._write_marks, role, shape, *ends)

    def _write_marks(self, role: str, shape: MarkShape, a: Floats, b: Floats) -> None:
        self._trace.table("marks").extend(
            len(a), step=self._trace.rows("steps"), role=np.int8(self._text_index("roles", role)),
            shape=np.int8(shape), a=a, b=b,
        )  # fmt: skip

    def _write_note(self, sentence: str, values: tuple[float, ...], after: bool) -> None:
        self._trace.table("notes").add(
            step=self._trace.rows("steps"),
            sentence=self._text_index("sentences", sentence),
            figures=np.array([*values, *[np.nan] * (MAX_NOTE_VALUES - len(values))], dtype=float),
            after=after,
        )

    def _text_index(self, key: Literal["roles", "sentences"], text: str) -> int:
        """Returns the text's index in a list in the trace's header, as tables hold only numbers."""
        texts = self._trace.about.get(key, [])
        if text not in texts:
            texts = self._trace.about[key] = [*texts, text]
        return texts.index(text)
