"""The cells and rows of a table in any file format, and the limits on their number."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from workbench.core.errors import InputError, quote

MAX_CELLS = 1_000_000

# Only a workbook holds floats. An empty cell is "".
Cell = str | float

# Text that a spreadsheet would run as a formula, after any apostrophes that already escape it.
FORMULA_START = re.compile(r"'*[\t\r\n]|['\s]*[=+\-@＝＋－＠]")

_INVISIBLE = re.compile(r"\x1b\[[0-9;]*m|[\xad\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]")
_SPACE = re.compile(r"[\s\x00-\x1f\x7f-\x9f]+")


@dataclass(slots=True)
class SheetRow:
    """Holds the cells of one row."""

    number: int  # As an editor or a spreadsheet shows it.
    cells: list[Cell]
    after_gap: bool = False  # Whether the row above it is empty.

    @property
    def filled(self) -> list[Cell]:
        return [cell for cell in self.cells if cell != ""]

    @property
    def first_key(self) -> str:
        """The `name_key` of the first cell that is not empty."""
        return name_key(self.filled[0])

    @property
    def text(self) -> str:
        return " ".join(map(cell_text, self.filled))

    def cell_at(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""


def clean_text(text: str) -> str:
    """Returns text as it looks: single spaces, composed accents and no invisible characters."""
    if text.startswith("'") and FORMULA_START.match(text):
        text = text[1:]
    if not (text.isascii() and text.isprintable()) or "  " in text:
        text = unicodedata.normalize("NFC", _SPACE.sub(" ", _INVISIBLE.sub("", text)))
    return text.strip()


def cell_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def name_key(cell: Cell) -> str:
    """Returns the cell's text in a form that compares without regard to letter case."""
    return cell_text(cell).casefold()


def drop_empty_rows(rows: Iterable[SheetRow]) -> list[SheetRow]:
    """Returns the rows that hold anything, and sets their `after_gap`."""
    kept, after_gap = [], False
    for row in rows:
        is_empty = row.cells.count("") == len(row.cells)
        if not is_empty:
            row.after_gap = after_gap
            kept.append(row)
        after_gap = is_empty
    return kept


def check_cell_count(cells: int) -> None:
    if cells > MAX_CELLS:
        raise InputError(f"the table is larger than the limit of {MAX_CELLS:,} cells")


def format_list(names: Sequence[object]) -> str:
    """Quotes the first six of `names` for a message, and counts the rest."""
    more = f" and {len(names) - 6:,} more" if len(names) > 6 else ""
    return ", ".join(map(quote, names[:6])) + more


def note_rows(notes: list[str], remark: str, numbers: Iterable[int]) -> None:
    """Adds a note such as "Comments were skipped (rows 1, 2).", unless there are no rows."""
    if rows := sorted(set(numbers)):
        notes.append(f"{remark} ({'row' if len(rows) == 1 else 'rows'} {format_list(rows)}).")
