"""Telling the header from what stands above it, and from the first row of data."""

from collections.abc import Callable

from workbench.core.errors import InputError
from workbench.files.tables.cells import Cell, SheetRow, cell_text, name_key
from workbench.files.tables.numbers import SPREADSHEET_ERROR, guess_number, is_missing, is_number

# Whether a cell is a column name that the caller expects.
NamePredicate = Callable[[Cell], bool]

_MAX_PREAMBLE_ROWS = 40
_SAMPLE_SIZE = 200


def find_header(
    rows: list[SheetRow], expected: NamePredicate
) -> tuple[list[SheetRow], SheetRow | None, list[SheetRow]]:
    """The rows above the header, the header if there is one, and the rows below."""
    start = _skip_settings(rows, expected)
    first = next((i for i in range(start, len(rows)) if _is_data(rows[i])), None)
    if first is None:
        raise InputError(f"there are no numbers in or below row {rows[0].number}")
    while first > start and _starts_like_data(rows[first - 1], rows[first:], expected):
        first -= 1
    width = max(len(row.filled) for row in rows[first : first + _SAMPLE_SIZE])
    if first and _could_be_header(header := rows[first - 1], width):
        if first > 1 and not any(map(expected, header.cells)):
            _check_one_header(rows[first - 2], header, width)
        return rows[: first - 1], header, rows[first:]
    if _is_numeric_header(rows[first], rows[first + 1 : first + _SAMPLE_SIZE], expected):
        return rows[:first], rows[first], rows[first + 1 :]
    if above := [row for row in rows[:first] if len(row.filled) == width > 1]:
        _check_one_header(above[-1], rows[first - 1], width)
    return rows[:first], None, rows[first:]


def find_units_row(rows: list[SheetRow], expected: NamePredicate) -> list[SheetRow]:
    """The row of words between a header with two expected names and the first numbers, if any."""
    first = next((i for i, row in enumerate(rows) if any(map(is_number, row.cells))), 0)
    if first < 2 or any(map(expected, rows[first - 1].cells)):
        return []
    return [rows[first - 1]] if sum(map(expected, rows[first - 2].cells)) > 1 else []


def have_same_text(one: SheetRow, other: SheetRow) -> bool:
    return list(map(name_key, one.filled)) == list(map(name_key, other.filled))


def _is_data(row: SheetRow) -> bool:
    return any(map(is_number, row.cells)) or all(map(_is_number_placeholder, row.cells))


def _is_number_placeholder(cell: Cell) -> bool:
    return is_missing(cell) or bool(SPREADSHEET_ERROR.fullmatch(cell_text(cell)))


def _starts_like_data(row: SheetRow, others: list[SheetRow], expected: NamePredicate) -> bool:
    """Whether the row starts with a name that rows of data start with too."""
    name = name_key(row.filled[0])
    return not any(map(expected, row.cells)) and any(
        name_key(other.filled[0]) == name and _is_data(other) for other in others
    )


def _could_be_header(row: SheetRow, width: int) -> bool:
    """One cell alone is a title, unless it heads the only column or the one beside an index."""
    return len(row.filled) > 1 or width == 1 or (width == 2 and row.cells[0] == "")


def _check_one_header(above: SheetRow, header: SheetRow, width: int) -> None:
    setting = cell_text(above.filled[0]).endswith(":")
    if header.after_gap or setting or not max(2, len(header.filled)) <= len(above.filled) <= width:
        return
    raise InputError(
        f"rows {above.number} and {header.number} could each be the header; delete a row of "
        "units or group names, or leave an empty row below a title"
    )


def _skip_settings(rows: list[SheetRow], expected: NamePredicate) -> int:
    """Where the table starts, if lines such as "Seed, 42" stand above it."""
    start, names = 0, set[str]()
    for i, row in enumerate(rows[: min(_MAX_PREAMBLE_ROWS, len(rows) - 1)]):
        name, known = name_key(row.filled[0]), any(map(expected, row.cells))
        if _is_data(row):
            if len(row.filled) != 2 or is_number(row.filled[0]) or name in names:
                break
            names.add(name)
        elif len(row.filled) > 1 and _is_data(rows[i + 1]):
            apart = row.after_gap or len(row.filled) > 2 or all(n.endswith(":") for n in names)
            if (
                names
                and (known or apart)
                and not any(have_same_text(row, other) for other in rows[:i])
            ):
                later = {name_key(other.filled[0]) for other in rows[i + 1 :] if _is_data(other)}
                if not later & (names | {name}):
                    start = i
            if known and len(rows[i + 1].filled) > 1 and not cell_text(row.filled[0]).endswith(":"):
                break
    return start


def _is_numeric_header(row: SheetRow, below: list[SheetRow], expected: NamePredicate) -> bool:
    """Whether a row with numbers in it is unlike the data below, as "run, 10, 20" is."""
    if not below or (
        not any(map(is_number, row.filled[:1])) and _starts_like_data(row, below, expected)
    ):
        return False
    numbers: dict[float, list[float]] = {}
    for i, cell in enumerate(row.cells[:_SAMPLE_SIZE]):
        cells = [other.cell_at(i) for other in below if other.cell_at(i) != ""]
        under = [value for value in map(guess_number, cells) if value is not None]
        if (value := guess_number(cell)) is not None:
            numbers.setdefault(value, under)
        elif cell == "":
            if len(cells) == len(below) and not numbers and (not under or is_counter(under)):
                return True
        elif not _is_number_placeholder(cell) and len(under) > len(cells) / 2:
            return True
    if len(numbers) < 2 or len(numbers) < sum(map(is_number, row.cells[:_SAMPLE_SIZE])):
        return False
    if expected(row.filled[0]) and not _starts_like_data(row, below, lambda _: False):
        return True
    values = [value for under in numbers.values() for value in under]
    if not all(map(float.is_integer, numbers)) or len(below) < 2:
        return False
    if sum(map(float.is_integer, values)) > len(values) / 5:
        if len(numbers) > 3 and is_counter(list(numbers)) and not is_number(row.filled[0]):
            raise InputError(
                f"row {row.number} could number the columns or hold values; "
                "put a header that names the columns above the values"
            )
        return False
    return any(
        not 2 * min(under) - max(under) <= value <= 2 * max(under) - min(under)
        for value, under in numbers.items()
        if under
    )


def is_counter(values: list[float]) -> bool:
    return values[0] in (0, 1) and all(v == values[0] + i for i, v in enumerate(values))
