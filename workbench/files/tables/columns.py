"""A column, and what its name and cells say about its role."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

from workbench.core.errors import quote
from workbench.files.tables.cells import Cell, key
from workbench.files.tables.numbers import is_missing, rough

_ALWAYS = r"rep|repl|replications?|replicates?|repetition|seed|random seed|index|idx|id|row|iter"
_OFTEN = r"run|trial|sample|obs|observation|iteration|no|nr|num|number|n|i|#"
_NUMBER = r"(?:[ _.-]*(?:no|nr|num|number|id|index|#))?\.?"
_INDEX = re.compile(rf"(?:{_ALWAYS}){_NUMBER}|unnamed: \d+|\.\.\.1|")
_MAYBE_INDEX = re.compile(rf"(?:{_OFTEN}){_NUMBER}")
NUMBERED = re.compile(rf"(?:{_ALWAYS}|{_OFTEN}|r|v|value|result)[ _.#-]*\d+")


@dataclass(frozen=True, eq=False)
class Column:
    name: str  # Empty without a header.
    position: int  # From 1, as in the file.
    cells: list[Cell]

    def __str__(self) -> str:
        return f"column {quote(self.name) if self.name else self.position}"

    @cached_property
    def present(self) -> list[Cell]:
        return [cell for cell in self.cells if not is_missing(cell)]

    @cached_property
    def values(self) -> list[float]:
        """Its numbers, roughly: `Sheet.numbers` settles the decimal mark."""
        return [value for value in map(rough, self.present) if value is not None]

    @cached_property
    def tally(self) -> Counter[str]:
        return Counter(key(cell) for cell in self.cells if cell != "")

    @property
    def is_text(self) -> bool:
        return len(self.values) < len(self.present) / 2

    @property
    def is_whole(self) -> bool:
        return all(map(float.is_integer, self.values))

    @property
    def repeats(self) -> bool:
        return len(self.tally) < self.tally.total()

    @property
    def counts_rows(self) -> bool:
        """0, 1, 2, … or 1, 2, 3, … from top to bottom."""
        size = len(self.cells)
        return any(self.values == list(range(start, start + size)) for start in (0, 1))

    @property
    def in_blocks(self) -> bool:
        """Whether equal cells stand together."""
        return sum(1 for _ in groupby(cell for cell in self.cells if cell != "")) == len(self.tally)

    @cached_property
    def is_index(self) -> bool:
        """Whether it numbers the runs. A Trial beside a Control does not."""
        name = key(self.name)
        if self.is_text:
            numbered = not name and all(map(NUMBERED.fullmatch, self.tally))
            return numbered or bool(name and (_INDEX.fullmatch(name) or self._maybe_index))
        if not self.is_whole:
            return False
        if _INDEX.fullmatch(name):
            return True
        distinct = set(self.values)
        return self._maybe_index and max(distinct, default=0) <= 2 * len(distinct)

    @property
    def _maybe_index(self) -> bool:
        return bool(_MAYBE_INDEX.fullmatch(key(self.name)))

    def may_label(self, others: list["Column"]) -> bool:
        """Whether its numbers repeat as labels do: in blocks, equally often, or alone."""
        groups, size = len(self.tally), self.tally.total()
        if not 2 <= groups <= size * 2 / 3:
            return False
        if self.in_blocks:
            return True
        even = max(self.tally.values()) - min(self.tally.values()) <= 1
        alone = any(len(other.tally) >= 2 * groups for other in others)
        return groups <= size / 2 and (even or alone)
