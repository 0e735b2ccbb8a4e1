"""A search's hidden state, as marks and sentences that the player can show for any method.

Places are on the unit cube. Nothing is recorded, or computed, in a run without detail.
"""

from collections.abc import Callable
from enum import IntEnum
from functools import partial

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.trace import Trace

MAX_NOTE_VALUES = 6


class MarkShape(IntEnum):
    """What a row of the `marks` table, with its two places a and b, stands for."""

    NOTHING = 0
    RING = 1
    CROSS = 2
    LINE = 3
    ARROW = 4
    BOX = 5
    ELLIPSE = 6
    """Centred on a. The b of a role's rows are the columns of a square root of its matrix."""


class Sketch:
    """Marks belong to a role, such as "Population", which names them in the legend.

    Drawing a role replaces its earlier marks, and drawing no rows takes them away. Marks, and what
    is said with `say`, show from the next proposal on.
    """

    def __init__(self, trace: Trace, active: bool) -> None:
        self._trace, self.enabled = trace, active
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
        """The points centre + root @ z, for z of length 1."""
        self._draw(role, MarkShape.ELLIPSE, centre, root.T)

    def announce(self, sentence: str, *figures: float) -> None:
        """Why the coming points are tried. Each {} in the sentence takes one of the figures."""
        if self.enabled:
            self._pending[None] = partial(self._write_note, sentence, figures, False)

    def report(self, sentence: str, *figures: float) -> None:
        """What came of the point just observed. It is told with that point's own step."""
        if self.enabled:
            self._write_note(sentence, figures, True)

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

    def _write_note(self, sentence: str, figures: tuple[float, ...], after: bool) -> None:
        self._trace.table("notes").add(
            step=self._trace.rows("steps"),
            sentence=self._text_index("sentences", sentence),
            figures=np.array([*figures, *[np.nan] * (MAX_NOTE_VALUES - len(figures))], dtype=float),
            after=after,
        )

    def _text_index(self, key: str, text: str) -> int:
        """Tables hold only numbers, so each text is kept once in `about`."""
        known = self._trace.about.get(key, [])
        if text not in known:
            known = self._trace.about[key] = [*known, text]
        return known.index(text)
