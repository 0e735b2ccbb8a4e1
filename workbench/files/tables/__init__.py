"""The one table reader: bytes or text, to a header and numbered rows, to numbers."""

from workbench.files.tables.cells import MAX_BYTES, MAX_CELLS
from workbench.files.tables.columns import Column
from workbench.files.tables.numbers import MAX_MAGNITUDE
from workbench.files.tables.sheet import Sheet, naming, parse_sheet
from workbench.files.tables.writing import write_csv

__all__ = [
    "MAX_BYTES",
    "MAX_CELLS",
    "MAX_MAGNITUDE",
    "Column",
    "Sheet",
    "naming",
    "parse_sheet",
    "write_csv",
]
