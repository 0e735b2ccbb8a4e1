"""A column, and what its name and cells say about its role."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

from workbench.core.errors import quote
from workbench.files.tables.cells import Cell, name_key
from workbench.files.tables.numbers import guess_number, is_missing

_INDEX_WORDS = (
    r"rep|repl|replications?|replicates?|repetition|seed|random seed|index|idx|id|row|iter"
)
_MAYBE_INDEX_WORDS = r"run|trial|sample|obs|observation|iteration|no|nr|num|number|n|i|#"
_NUMBER_SUFFIX = r"(?:[ _.-]*(?:no|nr|num|number|id|index|#))?\.?"
_INDEX_NAME = re.compile(rf"(?:{_INDEX_WORDS}){_NUMBER_SUFFIX}|unnamed: \d+|\.\.\.1|")
_MAYBE_INDEX_NAME = re.compile(rf"(?:{_MAYBE_INDEX_WORDS}){_NUMBER_SUFFIX}")
NUMBERED_RUN = re.compile(rf"(?:{_INDEX_WORDS}|{_MAYBE_INDEX_WORDS}|r|v|value|result)[ _.#-]*\d+")


@dataclass(frozen=True, eq=False)
class SheetColumn:
    name: str  # Empty without a header.
    position: int  # From 1, as in the file.
    cells: list[Cell]

    def __str__(self) -> str:
        return f"column {quote(self.name) if self.name else self.position}"

    @cached_property
    def non_missing(self) -> list[Cell]:
        return [cell for cell in self.cells if not is_missing(cell)]

    @cached_property
    def numbers(self) -> list[float]:
        """Its numbers, roughly: `Sheet.numbers` settles the decimal mark."""
        return [value for value in map(guess_number, self.non_missing) if value is not None]

    @cached_property
    def counts(self) -> Counter[str]:
        return Counter(name_key(cell) for cell in self.cells if cell != "")

    @property
    def is_text(self) -> bool:
        return len(self.numbers) < len(self.non_missing) / 2

    @property
    def is_integer(self) -> bool:
        return all(map(float.is_integer, self.numbers))

    @property
    def has_repeats(self) -> bool:
        return len(self.counts) < self.counts.total()

    @property
    def is_row_counter(self) -> bool:
        """0, 1, 2, … or 1, 2, 3, … from top to bottom."""
        size = len(self.cells)
        return any(self.numbers == list(range(start, start + size)) for start in (0, 1))

    @property
    def is_grouped(self) -> bool:
        """Whether equal cells stand together."""
        return sum(1 for _ in groupby(cell for cell in self.cells if cell != "")) == len(
            self.counts
        )

    @cached_property
    def is_index(self) -> bool:
        """Whether it numbers the runs. A Trial beside a Control does not."""
        name = name_key(self.name)
        if self.is_text:
            numbered = not name and all(map(NUMBERED_RUN.fullmatch, self.counts))
            return numbered or bool(
                name and (_INDEX_NAME.fullmatch(name) or self._has_index_like_name)
            )
        if not self.is_integer:
            return False
        if _INDEX_NAME.fullmatch(name):
            return True
        distinct = set(self.numbers)
        return self._has_index_like_name and max(distinct, default=0) <= 2 * len(distinct)

    @property
    def _has_index_like_name(self) -> bool:
        return bool(_MAYBE_INDEX_NAME.fullmatch(name_key(self.name)))

    def may_hold_labels(self, others: list["SheetColumn"]) -> bool:
        """Whether its numbers repeat as labels do: in blocks, equally often, or alone."""
        groups, size = len(self.counts), self.counts.total()
        if not 2 <= groups <= size * 2 / 3:
            return False
        if self.is_grouped:
            return True
        even = max(self.counts.values()) - min(self.counts.values()) <= 1
        alone = any(len(other.counts) >= 2 * groups for other in others)
        return groups <= size / 2 and (even or alone)
