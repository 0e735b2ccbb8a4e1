"""Reads tables (CSV, pasted text or xlsx) as people save them, and writes CSV.

`parse_sheet` runs the stages: `decoding` and `delimited`, or else `xlsx`, make rows of cells;
`header` and `summaries` set aside the rows that are not data; `numbers` parses the cells.
Functions that take `notes` append a sentence to it for each guess that the user should check.
"""

from workbench.files.tables.columns import SheetColumn
from workbench.files.tables.delimited import to_csv
from workbench.files.tables.sheet import MAX_BYTES, Sheet, parse_sheet

__all__ = ["MAX_BYTES", "Sheet", "SheetColumn", "parse_sheet", "to_csv"]
