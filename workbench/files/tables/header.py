"""Finds the header of a table among the titles, settings and data around it."""

from collections.abc import Callable

from workbench.core.errors import InputError
from workbench.files.tables.cells import Cell, SheetRow, cell_text, name_key
from workbench.files.tables.columns import is_counter
from workbench.files.tables.numbers import SPREADSHEET_ERROR, guess_number, is_missing, is_number

# Whether a cell is a column name that the caller expects.
NamePredicate = Callable[[Cell], bool]

_MAX_PREAMBLE_ROWS = 40
_SAMPLE_SIZE = 200


def find_header(
    rows: list[SheetRow], is_expected: NamePredicate
) -> tuple[list[SheetRow], SheetRow | None, list[SheetRow]]:
    """Returns the rows above the header, the header if there is one, and the rows below it."""
    start = _skip_settings(rows, is_expected)
    first = next((i for i in range(start, len(rows)) if _is_data(rows[i])), None)
    if first is None:
        raise InputError(f"there are no numbers in or below row {rows[0].number}")
    while first > start and _starts_like_data(rows[first - 1], rows[first:], is_expected):
        first -= 1
    width = max(len(row.filled) for row in rows[first : first + _SAMPLE_SIZE])
    if first and _could_be_header(header := rows[first - 1], width):
        if first > 1 and not any(map(is_expected, header.cells)):
            _check_one_header(rows[first - 2], header, width)
        return rows[: first - 1], header, rows[first:]
    if _is_numeric_header(rows[first], rows[first + 1 : first + _SAMPLE_SIZE], is_expected):
        return rows[:first], rows[first], rows[first + 1 :]
    if above := [row for row in rows[:first] if len(row.filled) == width > 1]:
        _check_one_header(above[-1], rows[first - 1], width)
    return rows[:first], None, rows[first:]


def find_units_row(rows: list[SheetRow], is_expected: NamePredicate) -> list[SheetRow]:
    """Returns any row of words between a header with two expected names and the first numbers."""
    first = next((i for i, row in enumerate(rows) if any(map(is_number, row.cells))), 0)
    if first < 2 or any(map(is_expected, rows[first - 1].cells)):
        return []
    return [rows[first - 1]] if sum(map(is_expected, rows[first - 2].cells)) > 1 else []


def find_repeats(rows: list[SheetRow], headings: list[SheetRow]) -> list[SheetRow]:
    """Returns the rows that repeat a title or the header, as in files that were joined."""
    starts, texts = {heading.first_key for heading in headings}, set(map(_text_key, headings))
    return [row for row in rows if row.first_key in starts and _text_key(row) in texts]


def _text_key(row: SheetRow) -> tuple[str, ...]:
    return tuple(map(name_key, row.filled))


def _is_data(row: SheetRow) -> bool:
    return any(map(is_number, row.cells)) or all(map(_is_number_placeholder, row.cells))


def _is_number_placeholder(cell: Cell) -> bool:
    return is_missing(cell) or bool(SPREADSHEET_ERROR.fullmatch(cell_text(cell)))


def _starts_like_data(row: SheetRow, others: list[SheetRow], is_expected: NamePredicate) -> bool:
    """Returns whether the row starts with a name that a row of data in `others` starts with too."""
    name = row.first_key
    recurs = (other.first_key == name and _is_data(other) for other in others)
    return not any(map(is_expected, row.cells)) and any(recurs)


def _could_be_header(row: SheetRow, width: int) -> bool:
    """Takes a lone cell for a title, unless it heads the only column or one beside an index."""
    return len(row.filled) > 1 or width == 1 or (width == 2 and row.cells[0] == "")


def _check_one_header(above: SheetRow, header: SheetRow, width: int) -> None:
    """Refuses two rows of which either could be the header of `width` columns."""
    could_head = max(2, len(header.filled)) <= len(above.filled) <= width
    if could_head and not header.after_gap and not above.first_key.endswith(":"):
        raise InputError(
            f"rows {above.number} and {header.number} could each be the header; delete a row of "
            "units or group names, or leave an empty row below a title"
        )


def _skip_settings(rows: list[SheetRow], is_expected: NamePredicate) -> int:
    """Returns the index of the table's first row, below any settings such as "Seed, 42"."""
    start, settings = 0, set[str]()
    for i, row in enumerate(rows[: min(_MAX_PREAMBLE_ROWS, len(rows) - 1)]):
        name = row.first_key
        if _is_data(row):
            if len(row.filled) != 2 or is_number(row.filled[0]) or name in settings:
                break
            settings.add(name)
        elif len(row.filled) > 1 and _is_data(rows[i + 1]):  # It may be the header.
            has_expected = any(map(is_expected, row.cells))
            apart = row.after_gap or len(row.filled) > 2 or all(s.endswith(":") for s in settings)
            if settings and (has_expected or apart) and not find_repeats([row], rows[:i]):
                # Names that come back below it were designs, not settings.
                later = {other.first_key for other in rows[i + 1 :] if _is_data(other)}
                if not later & (settings | {name}):
                    start = i
            if has_expected and len(rows[i + 1].filled) > 1 and not name.endswith(":"):
                break
    return start


def _is_numeric_header(row: SheetRow, below: list[SheetRow], is_expected: NamePredicate) -> bool:
    """Returns whether a row with numbers in it is unlike the data below, as "run, 10, 20" is."""
    starts_with_name = not is_number(row.filled[0])
    if not below or (starts_with_name and _starts_like_data(row, below, is_expected)):
        return False
    columns: dict[float, list[float]] = {}  # Each number in the row, and the numbers under it.
    for i, cell in enumerate(row.cells[:_SAMPLE_SIZE]):
        cells = [other.cell_at(i) for other in below if other.cell_at(i) != ""]
        under = [value for value in map(guess_number, cells) if value is not None]
        if (value := guess_number(cell)) is not None:
            columns.setdefault(value, under)
        elif cell == "":
            if len(cells) == len(below) and not columns and is_counter(under):
                return True  # An empty corner above names or an index.
        elif not _is_number_placeholder(cell) and len(under) > len(cells) / 2:
            return True  # A word above numbers.
    if len(columns) < 2 or len(columns) < sum(map(is_number, row.cells[:_SAMPLE_SIZE])):
        return False
    if is_expected(row.filled[0]) and not _starts_like_data(row, below, lambda _: False):
        return True
    # Otherwise a header is whole numbers above fractions, one of them far outside their range.
    values = [value for under in columns.values() for value in under]
    if not all(map(float.is_integer, columns)) or len(below) < 2:
        return False
    if sum(map(float.is_integer, values)) > len(values) / 5:
        if len(columns) > 3 and is_counter(list(columns)) and starts_with_name:
            raise InputError(
                f"row {row.number} could number the columns or hold values; "
                "put a header that names the columns above the values"
            )
        return False
    return any(
        not 2 * min(under) - max(under) <= value <= 2 * max(under) - min(under)
        for value, under in columns.items()
        if under
    )
