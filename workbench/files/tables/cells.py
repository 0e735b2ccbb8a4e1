"""Cells and rows, whatever the file's format."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from workbench.core.errors import InputError, quote

MAX_BYTES = 10_000_000
MAX_CELLS = 1_000_000
MAX_COLUMNS = 16_384

# Only a workbook holds floats. An empty cell is "".
Cell = str | float

# What a spreadsheet would run, behind any apostrophes that already defuse it.
FORMULA = re.compile(r"'*[\t\r\n]|['\s]*[=+\-@＝＋－＠]")

_UNSEEN = re.compile(r"\x1b\[[0-9;]*m|[\xad\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]")
_SPACE = re.compile(r"[\s\x00-\x1f\x7f-\x9f]+")


@dataclass(slots=True)
class Row:
    number: int  # As an editor or a spreadsheet shows it.
    cells: list[Cell]
    after_gap: bool = False

    @property
    def filled(self) -> list[Cell]:
        return [cell for cell in self.cells if cell != ""]

    @property
    def text(self) -> str:
        return " ".join(map(label, self.filled))

    def at(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""


def tidy(text: str) -> str:
    """Text as it looks: single plain spaces, composed accents, nothing invisible."""
    if text.startswith("'") and FORMULA.match(text):
        text = text[1:]
    if not (text.isascii() and text.isprintable()) or "  " in text:
        text = unicodedata.normalize("NFC", _SPACE.sub(" ", _UNSEEN.sub("", text)))
    return text.strip()


def label(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def key(cell: Cell) -> str:
    """Equal for two spellings of one name."""
    return label(cell).casefold()


def filled_rows(rows: Iterable[Row]) -> list[Row]:
    kept, gap = [], False
    for row in rows:
        empty = row.cells.count("") == len(row.cells)
        if not empty:
            row.after_gap = gap
            kept.append(row)
        gap = empty
    return kept


def check_size(cells: int) -> None:
    if cells > MAX_CELLS:
        raise InputError(f"the table is larger than the limit of {MAX_CELLS:,} cells")


def check_extent(rows: list[Row]) -> None:
    widest = max(rows, key=lambda row: len(row.cells))
    check_size(len(rows) * len(widest.cells))
    if len(widest.cells) > MAX_COLUMNS:
        raise InputError(f"row {widest.number} is wider than the limit of {MAX_COLUMNS:,} columns")


def listing(names: Sequence[object]) -> str:
    """The first few of `names`, for a message."""
    more = f" and {len(names) - 6:,} more" if len(names) > 6 else ""
    return ", ".join(map(quote, names[:6])) + more


def rows_named(numbers: Iterable[int]) -> str:
    distinct = sorted(set(numbers))
    return f"{'row' if len(distinct) == 1 else 'rows'} {listing(distinct)}"
