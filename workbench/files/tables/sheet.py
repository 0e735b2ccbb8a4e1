"""Parses a file or pasted text into a `Sheet`: a header, numbered rows and named columns."""

from collections.abc import Sequence
from dataclasses import dataclass

from workbench.core.arrays import Floats
from workbench.core.errors import InputError, quote
from workbench.files.tables.cells import (
    MAX_BYTES,
    SheetRow,
    cell_text,
    check_cell_count,
    clean_text,
    format_rows,
    name_key,
)
from workbench.files.tables.columns import SheetColumn
from workbench.files.tables.decoding import decode_text
from workbench.files.tables.delimited import ONE_SPACE, TWO_SPACES, split_text
from workbench.files.tables.header import NamePredicate, find_header, find_repeats, find_units_row
from workbench.files.tables.numbers import LocatedCell, is_number, parse_numbers
from workbench.files.tables.summaries import find_footnotes, find_summary_rows
from workbench.files.tables.xlsx import ZIP_SIGNATURES, split_workbook

MAX_COLUMNS = 16_384


@dataclass(frozen=True)
class Sheet:
    """Holds a table's data, by row and by column, without its titles, notes and summaries."""

    header: SheetRow | None
    rows: list[SheetRow]
    columns: list[SheetColumn]
    separator: str  # Empty for a workbook.
    decimal: str | None  # The decimal mark, if the user set it.
    notes: list[str]

    @property
    def top_row(self) -> SheetRow:
        return self.header or self.rows[0]

    def find_column(self, name: str, option: str) -> SheetColumn:
        """Returns the column with this name, or else at this position. An error names `option`."""
        key = name_key(clean_text(name))
        matches = [column for column in self.columns if column.name and column.key == key]
        matches += [column for column in self.columns if str(column.position) == key]
        if not matches:
            hint = choice_hint(option, self.columns)
            raise InputError(f"there is no column {quote(name)}; {hint}")
        return matches[0]

    def located_cells(self, column: SheetColumn) -> list[LocatedCell]:
        name, pairs = str(column), zip(self.rows, column.cells, strict=True)
        return [LocatedCell(row.number, name, cell) for row, cell in pairs]

    def to_array(self, columns: Sequence[SheetColumn]) -> Floats:
        """Returns (rows, columns) values, NaN if missing. They share a decimal mark and a unit."""
        by_row = zip(*map(self.located_cells, columns), strict=True)
        entries = [entry for row in by_row for entry in row]
        values = parse_numbers(entries, self.decimal, self.separator, self.notes)
        return values.reshape(len(self.rows), len(columns))

    def with_first_row_as_header(self) -> "Sheet":
        header, *rows = self.rows
        return _build_sheet(header, rows, self.separator, self.decimal, self.notes)


def choice_hint(option: str, columns: Sequence[SheetColumn]) -> str:
    """Returns the part of an error message that lists the columns to choose from."""
    names = [quote(column.name or column.position) for column in columns[:8]]
    return f"set {option} to one of {', '.join(names)}{', …' if len(columns) > 8 else ''}"


def parse_sheet(
    content: bytes | str,
    *,
    decimal: str | None = None,
    sheet: str | None = None,
    is_expected_name: NamePredicate = lambda _: False,
    allow_no_rows: bool = False,
    skip_units: bool = False,
) -> Sheet:
    """Parses a table. `is_expected_name` helps to tell the header from titles and data.

    With `allow_no_rows`, a header with nothing below it is a table of no rows. With `skip_units`,
    every row of data must hold a number, so one without, just below the header, is skipped.
    """
    if decimal not in (None, ".", ","):
        raise InputError(f'decimal must be "." or ",", not {quote(decimal)}')
    if len(content) > MAX_BYTES:
        raise InputError(f"the table is larger than the limit of {MAX_BYTES:,} bytes")
    notes: list[str] = []
    if isinstance(content, bytes) and content.startswith(ZIP_SIGNATURES):
        rows, separator = split_workbook(content, sheet, notes), ""
    else:
        rows, separator = split_text(decode_text(content, notes), decimal, notes)
        if sheet is not None:
            notes.append("The sheet setting was ignored, as this is not a workbook.")
    if not rows:
        raise InputError("the table is empty")
    widest = max(rows, key=lambda row: len(row.cells))
    check_cell_count(len(rows) * len(widest.cells))
    if len(widest.cells) > MAX_COLUMNS:
        raise InputError(f"row {widest.number} is wider than the limit of {MAX_COLUMNS:,} columns")
    if skip_units:
        rows = _skip_rows(rows, find_units_row(rows, is_expected_name), "Units", notes)
    numberless = allow_no_rows and not any(is_number(cell) for row in rows for cell in row.cells)
    if numberless and (len(rows) == 1 or any(map(is_expected_name, rows[-1].cells))):
        return _build_sheet(rows[-1], [], separator, decimal, notes, allow_no_rows=True)
    above, header, rows = find_header(rows, is_expected_name)
    if above:
        where = format_rows(row.number for row in above)
        notes.append(f"What stands above the table was skipped ({where}).")
    if header and any(map(is_number, header.cells)):
        notes.append(f"Row {header.number} was read as the header, though it holds numbers.")
    repeats = find_repeats(rows, [*above[-5:], header] if header else [])
    rows = _skip_rows(rows, repeats, "Repeated headers", notes)
    rows = _skip_rows(rows, find_footnotes(rows), "Notes", notes)
    rows = _skip_rows(rows, find_summary_rows(rows, header), "Summaries", notes)
    return _build_sheet(header, rows, separator, decimal, notes)


def _skip_rows(
    rows: list[SheetRow], skipped: list[SheetRow], what: str, notes: list[str]
) -> list[SheetRow]:
    numbers = {row.number for row in skipped}
    if numbers:
        notes.append(f"{what} were skipped ({format_rows(numbers)}).")
    return [row for row in rows if row.number not in numbers]


def _build_sheet(
    header: SheetRow | None,
    rows: list[SheetRow],
    separator: str,
    decimal: str | None,
    notes: list[str],
    allow_no_rows: bool = False,
) -> Sheet:
    """Cuts the rows into columns, and drops those that have neither a name nor a cell."""
    if not (rows or allow_no_rows):
        raise InputError("there are no rows of values")
    width = max((len(row.cells) for row in rows), default=0)
    first = SheetColumn("", 1, [row.cell_at(0) for row in rows])
    if header and separator != "," and len(header.cells) == width - 1 and first.is_row_counter:
        header = SheetRow(header.number, ["", *header.cells])  # R and pandas print no name for it.
    if separator:
        _check_widths(header, rows, separator)
    top = header or SheetRow(0, [])
    columns: list[SheetColumn] = []
    keys = set()
    for i in range(max(width, len(top.cells))):
        column = SheetColumn(cell_text(top.cell_at(i)), i + 1, [row.cell_at(i) for row in rows])
        if column.name and column.key in keys:
            raise InputError(f"row {top.number} names two columns {quote(column.name)}; rename one")
        if header and not column.name and columns and column.numbers:
            row = next(row for row in rows if is_number(row.cell_at(i)))
            raise InputError(
                f"row {row.number} has a number in {column}, which has no name in row "
                f"{top.number}; name it or empty it"
            )
        if column.name or column.cells.count("") < len(rows):
            keys.add(column.key)
            columns.append(column)
    return Sheet(header, rows, columns, separator, decimal, notes)


def _check_widths(header: SheetRow | None, rows: list[SheetRow], separator: str) -> None:
    """Refuses a row wider than the header or, if spaces separate the cells, of any other width."""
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
