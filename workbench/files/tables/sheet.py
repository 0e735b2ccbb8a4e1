"""A table as named columns whose cells know their rows."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from workbench.core.errors import InputError, quote
from workbench.files.tables.cells import (
    MAX_BYTES,
    SheetRow,
    cell_text,
    check_dimensions,
    clean_text,
    format_row_numbers,
    name_key,
)
from workbench.files.tables.columns import SheetColumn
from workbench.files.tables.decoding import decode_text
from workbench.files.tables.delimited import ONE_SPACE, TWO_SPACES, split_text
from workbench.files.tables.header import NamePredicate, find_header, find_units_row, have_same_text
from workbench.files.tables.numbers import LocatedCell, is_number, parse_numbers
from workbench.files.tables.summaries import find_footnotes, find_summary_rows
from workbench.files.tables.xlsx import is_zip, split_workbook


@dataclass(frozen=True)
class Sheet:
    header: SheetRow | None
    rows: list[SheetRow]
    columns: list[SheetColumn]
    separator: str  # Empty for a workbook.
    decimal: str | None
    notes: list[str]

    def find_column(self, name: str, option: str) -> SheetColumn:
        """The column with this name, or else at this position."""
        wanted = name_key(clean_text(name))
        found = [c for c in self.columns if c.name and name_key(c.name) == wanted]
        found += [c for c in self.columns if str(c.position) == wanted]
        if not found:
            raise InputError(
                f"there is no column {quote(name)}; {choice_hint(option, self.columns)}"
            )
        return found[0]

    def to_array(self, columns: Sequence[SheetColumn]) -> NDArray[np.float64]:
        """Rows by columns, NaN where missing. They share one decimal mark and one unit."""
        named = [(str(column), column.cells) for column in columns]
        entries = [
            LocatedCell(row.number, name, cells[i])
            for i, row in enumerate(self.rows)
            for name, cells in named
        ]
        values = parse_numbers(entries, self.decimal, self.separator, self.notes)
        return values.reshape(len(self.rows), len(columns))

    def with_first_row_as_header(self) -> "Sheet":
        header, *rows = self.rows
        return _build_sheet(header, rows, self.separator, self.decimal, self.notes)


def choice_hint(option: str, columns: Sequence[SheetColumn]) -> str:
    names = [quote(column.name or column.position) for column in columns[:8]]
    return f"set {option} to one of {', '.join(names)}{', …' if len(columns) > 8 else ''}"


@contextmanager
def prefix_errors(name: str) -> Iterator[None]:
    """Puts the file's name before what is wrong with it."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def parse_sheet(
    content: bytes | str,
    *,
    decimal: str | None = None,
    sheet: str | None = None,
    is_expected_name: NamePredicate = lambda _: False,
    allow_no_rows: bool = False,
    skip_units: bool = False,
) -> Sheet:
    """`expected` knows the column names that mark a header out from titles and data.

    With `bare`, a header with nothing below it is a table of no rows. With `units`, every row of
    data holds a number, so one without, just below the header, is skipped.
    """
    if decimal not in (None, ".", ","):
        raise InputError(f'decimal must be "." or ",", not {quote(decimal)}')
    if len(content) > MAX_BYTES:
        raise InputError(f"the table is larger than the limit of {MAX_BYTES:,} bytes")
    notes: list[str] = []
    if isinstance(content, bytes) and is_zip(content):
        rows, separator = split_workbook(content, sheet, notes), ""
    else:
        rows, separator = split_text(decode_text(content, notes), decimal, notes)
        if sheet is not None:
            notes.append("The sheet setting was ignored, as this is not a workbook.")
    if not rows:
        raise InputError("the table is empty")
    check_dimensions(rows)
    rows = _skip_rows(
        rows, find_units_row(rows, is_expected_name) if skip_units else [], "Units", notes
    )
    numberless = allow_no_rows and not any(is_number(cell) for row in rows for cell in row.cells)
    if numberless and (len(rows) == 1 or any(map(is_expected_name, rows[-1].cells))):
        return _build_sheet(rows[-1], [], separator, decimal, notes, allow_no_rows)
    above, header, rows = find_header(rows, is_expected_name)
    if above:
        where = format_row_numbers(row.number for row in above)
        notes.append(f"What stands above the table was skipped ({where}).")
    if header and any(map(is_number, header.cells)):
        notes.append(f"Row {header.number} was read as the header, though it holds numbers.")
    tops = [*above[-5:], header] if header else []
    starts = {name_key(top.filled[0]) for top in tops}
    again = [
        r
        for r in rows
        if name_key(r.filled[0]) in starts and any(have_same_text(r, t) for t in tops)
    ]
    rows = _skip_rows(rows, again, "Repeated headers", notes)
    rows = _skip_rows(rows, find_footnotes(rows), "Notes", notes)
    rows = _skip_rows(rows, find_summary_rows(rows, header), "Summaries", notes)
    return _build_sheet(header, rows, separator, decimal, notes)


def _skip_rows(
    rows: list[SheetRow], skipped: list[SheetRow], what: str, notes: list[str]
) -> list[SheetRow]:
    numbers = {row.number for row in skipped}
    if numbers:
        notes.append(f"{what} were skipped ({format_row_numbers(numbers)}).")
    return [row for row in rows if row.number not in numbers]


def _build_sheet(
    header: SheetRow | None,
    rows: list[SheetRow],
    separator: str,
    decimal: str | None,
    notes: list[str],
    bare: bool = False,
) -> Sheet:
    if not (rows or bare):
        raise InputError("there are no rows of values")
    width = max((len(row.cells) for row in rows), default=0)
    first = SheetColumn("", 1, [row.cell_at(0) for row in rows])
    if header and separator != "," and len(header.cells) == width - 1 and first.is_row_counter:
        header = SheetRow(header.number, ["", *header.cells])  # R and pandas print no name for it.
    if separator:
        _check_widths(header, rows, separator)
    top = header or SheetRow(0, [])
    columns: list[SheetColumn] = []
    seen = set()
    for i in range(max(width, len(top.cells))):
        column = SheetColumn(cell_text(top.cell_at(i)), i + 1, [row.cell_at(i) for row in rows])
        if column.name and name_key(column.name) in seen:
            raise InputError(f"row {top.number} names two columns {quote(column.name)}; rename one")
        if header and not column.name and columns and column.numbers:
            row = next(row for row in rows if is_number(row.cell_at(i)))
            raise InputError(
                f"row {row.number} has a number in {column}, which has no name in row "
                f"{top.number}; name it or empty it"
            )
        if column.name or column.cells.count("") < len(rows):
            seen.add(name_key(column.name))
            columns.append(column)
    return Sheet(header, rows, columns, separator, decimal, notes)


def _check_widths(header: SheetRow | None, rows: list[SheetRow], separator: str) -> None:
    top = header or rows[0]
    spaced, width = separator in (ONE_SPACE, TWO_SPACES), len(top.cells)
    for row in rows:
        if spaced and len(row.cells) != width:
            fix = "spaces do not show which belongs where, so separate them with commas or tabs"
        elif header and any(cell != "" for cell in row.cells[width:]):
            fix = "name every column"
            if separator == ",":
                fix += ", and put quotation marks around names with commas and decimal commas"
        else:
            continue
        raise InputError(
            f"row {row.number} has {len(row.cells)} cells but row {top.number} has {width}; {fix}"
        )
