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
FORMULA_START = re.compile(r"'*[\t\r\n]|['\s]*[=+\-@＝＋－＠]")

_INVISIBLE = re.compile(r"\x1b\[[0-9;]*m|[\xad\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]")
_SPACE = re.compile(r"[\s\x00-\x1f\x7f-\x9f]+")


@dataclass(slots=True)
class SheetRow:
    number: int  # As an editor or a spreadsheet shows it.
    cells: list[Cell]
    after_gap: bool = False

    @property
    def filled(self) -> list[Cell]:
        return [cell for cell in self.cells if cell != ""]

    @property
    def text(self) -> str:
        return " ".join(map(cell_text, self.filled))

    def cell_at(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""


def clean_text(text: str) -> str:
    """Text as it looks: single plain spaces, composed accents, nothing invisible."""
    if text.startswith("'") and FORMULA_START.match(text):
        text = text[1:]
    if not (text.isascii() and text.isprintable()) or "  " in text:
        text = unicodedata.normalize("NFC", _SPACE.sub(" ", _INVISIBLE.sub("", text)))
    return text.strip()


def cell_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def name_key(cell: Cell) -> str:
    """Equal for two spellings of one name."""
    return cell_text(cell).casefold()


def drop_empty_rows(rows: Iterable[SheetRow]) -> list[SheetRow]:
    kept, gap = [], False
    for row in rows:
        empty = row.cells.count("") == len(row.cells)
        if not empty:
            row.after_gap = gap
            kept.append(row)
        gap = empty
    return kept


def check_cell_count(cells: int) -> None:
    if cells > MAX_CELLS:
        raise InputError(f"the table is larger than the limit of {MAX_CELLS:,} cells")


def check_dimensions(rows: list[SheetRow]) -> None:
    widest = max(rows, key=lambda row: len(row.cells))
    check_cell_count(len(rows) * len(widest.cells))
    if len(widest.cells) > MAX_COLUMNS:
        raise InputError(f"row {widest.number} is wider than the limit of {MAX_COLUMNS:,} columns")


def format_list(names: Sequence[object]) -> str:
    """The first few of `names`, for a message."""
    more = f" and {len(names) - 6:,} more" if len(names) > 6 else ""
    return ", ".join(map(quote, names[:6])) + more


def format_row_numbers(numbers: Iterable[int]) -> str:
    distinct = sorted(set(numbers))
    return f"{'row' if len(distinct) == 1 else 'rows'} {format_list(distinct)}"
