"""Telling the header from what stands above it, and from the first row of data."""

from collections.abc import Callable

from workbench.core.errors import InputError
from workbench.files.tables.cells import Cell, Row, key, label
from workbench.files.tables.numbers import ERROR, is_missing, is_number, rough

# Whether a cell is a column name that the caller expects.
Expected = Callable[[Cell], bool]

_MOST_PREAMBLE = 40
_SAMPLE = 200


def find_header(rows: list[Row], expected: Expected) -> tuple[list[Row], Row | None, list[Row]]:
    """The rows above the header, the header if there is one, and the rows below."""
    start = _after_settings(rows, expected)
    first = next((i for i in range(start, len(rows)) if _is_data(rows[i])), None)
    if first is None:
        raise InputError(f"there are no numbers in or below row {rows[0].number}")
    while first > start and _recurs(rows[first - 1], rows[first:], expected):
        first -= 1
    width = max(len(row.filled) for row in rows[first : first + _SAMPLE])
    if first and _names_columns(header := rows[first - 1], width):
        if first > 1 and not any(map(expected, header.cells)):
            _check_single(rows[first - 2], header, width)
        return rows[: first - 1], header, rows[first:]
    if _heads_with_numbers(rows[first], rows[first + 1 : first + _SAMPLE], expected):
        return rows[:first], rows[first], rows[first + 1 :]
    if above := [row for row in rows[:first] if len(row.filled) == width > 1]:
        _check_single(above[-1], rows[first - 1], width)
    return rows[:first], None, rows[first:]


def units_row(rows: list[Row], expected: Expected) -> list[Row]:
    """The row of words between a header with two expected names and the first numbers, if any."""
    first = next((i for i, row in enumerate(rows) if any(map(is_number, row.cells))), 0)
    if first < 2 or any(map(expected, rows[first - 1].cells)):
        return []
    return [rows[first - 1]] if sum(map(expected, rows[first - 2].cells)) > 1 else []


def same(one: Row, other: Row) -> bool:
    return list(map(key, one.filled)) == list(map(key, other.filled))


def _is_data(row: Row) -> bool:
    return any(map(is_number, row.cells)) or all(map(_stands_for_number, row.cells))


def _stands_for_number(cell: Cell) -> bool:
    return is_missing(cell) or bool(ERROR.fullmatch(label(cell)))


def _recurs(row: Row, others: list[Row], expected: Expected) -> bool:
    """Whether the row starts with a name that rows of data start with too."""
    name = key(row.filled[0])
    return not any(map(expected, row.cells)) and any(
        key(other.filled[0]) == name and _is_data(other) for other in others
    )


def _names_columns(row: Row, width: int) -> bool:
    """One cell alone is a title, unless it heads the only column or the one beside an index."""
    return len(row.filled) > 1 or width == 1 or (width == 2 and row.cells[0] == "")


def _check_single(above: Row, header: Row, width: int) -> None:
    setting = label(above.filled[0]).endswith(":")
    if header.after_gap or setting or not max(2, len(header.filled)) <= len(above.filled) <= width:
        return
    raise InputError(
        f"rows {above.number} and {header.number} could each be the header; delete a row of "
        "units or group names, or leave an empty row below a title"
    )


def _after_settings(rows: list[Row], expected: Expected) -> int:
    """Where the table starts, if lines such as "Seed, 42" stand above it."""
    start, names = 0, set[str]()
    for i, row in enumerate(rows[: min(_MOST_PREAMBLE, len(rows) - 1)]):
        name, known = key(row.filled[0]), any(map(expected, row.cells))
        if _is_data(row):
            if len(row.filled) != 2 or is_number(row.filled[0]) or name in names:
                break
            names.add(name)
        elif len(row.filled) > 1 and _is_data(rows[i + 1]):
            apart = row.after_gap or len(row.filled) > 2 or all(n.endswith(":") for n in names)
            if names and (known or apart) and not any(same(row, other) for other in rows[:i]):
                later = {key(other.filled[0]) for other in rows[i + 1 :] if _is_data(other)}
                if not later & (names | {name}):
                    start = i
            if known and len(rows[i + 1].filled) > 1 and not label(row.filled[0]).endswith(":"):
                break
    return start


def _heads_with_numbers(row: Row, below: list[Row], expected: Expected) -> bool:
    """Whether a row with numbers in it is unlike the data below, as "run, 10, 20" is."""
    if not below or (not any(map(is_number, row.filled[:1])) and _recurs(row, below, expected)):
        return False
    numbers: dict[float, list[float]] = {}
    for i, cell in enumerate(row.cells[:_SAMPLE]):
        cells = [other.at(i) for other in below if other.at(i) != ""]
        under = [value for value in map(rough, cells) if value is not None]
        if (value := rough(cell)) is not None:
            numbers.setdefault(value, under)
        elif cell == "":
            if len(cells) == len(below) and not numbers and (not under or _counts(under)):
                return True
        elif not _stands_for_number(cell) and len(under) > len(cells) / 2:
            return True
    if len(numbers) < 2 or len(numbers) < sum(map(is_number, row.cells[:_SAMPLE])):
        return False
    if expected(row.filled[0]) and not _recurs(row, below, lambda _: False):
        return True
    values = [value for under in numbers.values() for value in under]
    if not all(map(float.is_integer, numbers)) or len(below) < 2:
        return False
    if sum(map(float.is_integer, values)) > len(values) / 5:
        if len(numbers) > 3 and _counts(list(numbers)) and not is_number(row.filled[0]):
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


def _counts(values: list[float]) -> bool:
    return values[0] in (0, 1) and all(v == values[0] + i for i, v in enumerate(values))
