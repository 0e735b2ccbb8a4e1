"""What a cell of the bench's table says: a number, nothing yet, or a failure."""

import math
import re
from collections.abc import Sequence

from workbench.files.tables import Sheet, SheetColumn
from workbench.files.tables.cells import Cell, cell_text
from workbench.files.tables.numbers import (
    LocatedCell,
    detect_decimal_mark,
    is_missing,
    is_number,
    parse_numbers,
)
from workbench.lab import FAILED

_FAILURE = re.compile(r"(fail(ed|ure)?|crash(ed)?|aborted|error)\b.*", re.IGNORECASE)
_PENDING = re.compile(r"pending|planned|running|tbd|\?", re.IGNORECASE)


def is_failed(cell: Cell) -> bool:
    return bool(_FAILURE.fullmatch(cell_text(cell)))


def is_blank(cell: Cell) -> bool:
    return is_missing(cell) or bool(_PENDING.fullmatch(cell_text(cell)))


def parse_value(entry: LocatedCell, decimal: str | None, result: bool, notes: list[str]) -> float:
    """NaN if it is blank. 72% is 72, so that it can stand above a typed or suggested 75."""
    cell = entry.cell
    if is_blank(cell):
        return math.nan
    if result and is_failed(cell):
        return FAILED
    if isinstance(cell, str) and cell.endswith(("%", "％")) and is_number(cell):
        entry = entry._replace(cell=cell[:-1].rstrip())
        notes.append("Percent signs were ignored: 50% is 50.")
    return float(parse_numbers([entry], decimal, ",", notes)[0])


def column_entries(sheet: Sheet, column: SheetColumn) -> list[LocatedCell]:
    name = str(column)
    return [
        LocatedCell(r.number, name, cell) for r, cell in zip(sheet.rows, column.cells, strict=True)
    ]


def shared_decimal_mark(sheet: Sheet, columns: Sequence[SheetColumn]) -> str:
    cells = [entry for column in columns for entry in column_entries(sheet, column)]
    return sheet.decimal or detect_decimal_mark(cells, sheet.separator, sheet.notes)
