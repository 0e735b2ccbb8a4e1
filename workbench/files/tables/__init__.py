"""The one table reader: bytes or text, to a header and numbered rows, to numbers."""

from workbench.files.tables.cells import MAX_BYTES, MAX_CELLS
from workbench.files.tables.columns import SheetColumn
from workbench.files.tables.numbers import MAX_MAGNITUDE
from workbench.files.tables.sheet import Sheet, parse_sheet, prefix_errors
from workbench.files.tables.writing import to_csv

__all__ = [
    "MAX_BYTES",
    "MAX_CELLS",
    "MAX_MAGNITUDE",
    "Sheet",
    "SheetColumn",
    "parse_sheet",
    "prefix_errors",
    "to_csv",
]
