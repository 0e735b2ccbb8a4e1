"""A table as named columns whose cells know their rows."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from workbench.core.errors import InputError, quote
from workbench.files.tables.cells import MAX_BYTES, Row, check_extent, key, label, rows_named, tidy
from workbench.files.tables.columns import Column
from workbench.files.tables.decoding import decode
from workbench.files.tables.delimited import SPACE, SPACES, split_text
from workbench.files.tables.header import Expected, find_header, same, units_row
from workbench.files.tables.numbers import Entry, is_number, parse_numbers
from workbench.files.tables.summaries import footnotes, summary_rows
from workbench.files.tables.xlsx import is_zip, split_workbook


@dataclass(frozen=True)
class Sheet:
    header: Row | None
    rows: list[Row]
    columns: list[Column]
    separator: str  # Empty for a workbook.
    decimal: str | None
    notes: list[str]

    def column(self, name: str, option: str) -> Column:
        """The column with this name, or else at this position."""
        wanted = key(tidy(name))
        found = [c for c in self.columns if c.name and key(c.name) == wanted]
        found += [c for c in self.columns if str(c.position) == wanted]
        if not found:
            raise InputError(f"there is no column {quote(name)}; {choose(option, self.columns)}")
        return found[0]

    def numbers(self, columns: Sequence[Column]) -> NDArray[np.float64]:
        """Rows by columns, NaN where missing. They share one decimal mark and one unit."""
        named = [(str(column), column.cells) for column in columns]
        entries = [
            Entry(row.number, name, cells[i])
            for i, row in enumerate(self.rows)
            for name, cells in named
        ]
        values = parse_numbers(entries, self.decimal, self.separator, self.notes)
        return values.reshape(len(self.rows), len(columns))

    def headed_by_first_row(self) -> "Sheet":
        header, *rows = self.rows
        return _assemble(header, rows, self.separator, self.decimal, self.notes)


def choose(option: str, columns: Sequence[Column]) -> str:
    names = [quote(column.name or column.position) for column in columns[:8]]
    return f"set {option} to one of {', '.join(names)}{', …' if len(columns) > 8 else ''}"


@contextmanager
def naming(name: str) -> Iterator[None]:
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
    expected: Expected = lambda _: False,
    bare: bool = False,
    units: bool = False,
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
        rows, separator = split_text(decode(content, notes), decimal, notes)
        if sheet is not None:
            notes.append("The sheet setting was ignored, as this is not a workbook.")
    if not rows:
        raise InputError("the table is empty")
    check_extent(rows)
    rows = _without(rows, units_row(rows, expected) if units else [], "Units", notes)
    numberless = bare and not any(is_number(cell) for row in rows for cell in row.cells)
    if numberless and (len(rows) == 1 or any(map(expected, rows[-1].cells))):
        return _assemble(rows[-1], [], separator, decimal, notes, bare)
    above, header, rows = find_header(rows, expected)
    if above:
        where = rows_named(row.number for row in above)
        notes.append(f"What stands above the table was skipped ({where}).")
    if header and any(map(is_number, header.cells)):
        notes.append(f"Row {header.number} was read as the header, though it holds numbers.")
    tops = [*above[-5:], header] if header else []
    starts = {key(top.filled[0]) for top in tops}
    again = [r for r in rows if key(r.filled[0]) in starts and any(same(r, t) for t in tops)]
    rows = _without(rows, again, "Repeated headers", notes)
    rows = _without(rows, footnotes(rows), "Notes", notes)
    rows = _without(rows, summary_rows(rows, header), "Summaries", notes)
    return _assemble(header, rows, separator, decimal, notes)


def _without(rows: list[Row], skipped: list[Row], what: str, notes: list[str]) -> list[Row]:
    numbers = {row.number for row in skipped}
    if numbers:
        notes.append(f"{what} were skipped ({rows_named(numbers)}).")
    return [row for row in rows if row.number not in numbers]


def _assemble(
    header: Row | None,
    rows: list[Row],
    separator: str,
    decimal: str | None,
    notes: list[str],
    bare: bool = False,
) -> Sheet:
    if not (rows or bare):
        raise InputError("there are no rows of values")
    width = max((len(row.cells) for row in rows), default=0)
    first = Column("", 1, [row.at(0) for row in rows])
    if header and separator != "," and len(header.cells) == width - 1 and first.counts_rows:
        header = Row(header.number, ["", *header.cells])  # R and pandas print no name for it.
    if separator:
        _check_widths(header, rows, separator)
    top = header or Row(0, [])
    columns: list[Column] = []
    seen = set()
    for i in range(max(width, len(top.cells))):
        column = Column(label(top.at(i)), i + 1, [row.at(i) for row in rows])
        if column.name and key(column.name) in seen:
            raise InputError(f"row {top.number} names two columns {quote(column.name)}; rename one")
        if header and not column.name and columns and column.values:
            row = next(row for row in rows if is_number(row.at(i)))
            raise InputError(
                f"row {row.number} has a number in {column}, which has no name in row "
                f"{top.number}; name it or empty it"
            )
        if column.name or column.cells.count("") < len(rows):
            seen.add(key(column.name))
            columns.append(column)
    return Sheet(header, rows, columns, separator, decimal, notes)


def _check_widths(header: Row | None, rows: list[Row], separator: str) -> None:
    top = header or rows[0]
    spaced, width = separator in (SPACE, SPACES), len(top.cells)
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
