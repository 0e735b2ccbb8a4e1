"""Numbers as people and spreadsheets write them."""

import math
import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from workbench.core.errors import InputError, quote
from workbench.files.tables.cells import Cell, format_row_numbers

MAX_MAGNITUDE = 1e100

_MISSING_TEXTS = {
    "",
    "na",
    "n/a",
    "n.a.",
    "nan",
    "-nan",
    "<na>",
    "null",
    "none",
    "-",
    "–",
    "—",
    ".",
}
SPREADSHEET_ERROR = re.compile(r"#(n/a|nv|[^\W\d][\w/]*[!?]|#+)|err:\d+", re.IGNORECASE)
SIMPLE_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?([eE][+-]?[0-9]+)?")

_UNAMBIGUOUS_NUMBER = re.compile(r"-?[0-9]+(\.([0-9]{1,2}|[0-9]{4,}))?")
_TO_ASCII = str.maketrans("−–－＋．，％’٫", "---+.,%'.")
_CURRENCY = "[$€£¥₹₩₽₺₪￥]"
_FORMATTED_NUMBER = re.compile(
    rf"([+-]?) ?({_CURRENCY}?) ?([+-]?)([0-9.,](?:[0-9.,' ]*[0-9.,])?)([eE][+-]?[0-9]+)?"
    rf" ?(%|{_CURRENCY}|)"
)
_DIGITS_BY_MARK = {
    mark: re.compile(
        rf"([0-9]*|[1-9][0-9]{{0,2}}([{other}' ])[0-9]{{3}}(?:\2[0-9]{{3}})*)(?:[{mark}]([0-9]*))?"
    )
    for mark, other in (".,", ",.")
}
_SET_DECIMAL = 'set decimal to "," or "."'


class LocatedCell(NamedTuple):
    row: int
    column: str
    cell: Cell

    def __str__(self) -> str:
        return f"{quote(self.cell)} in row {self.row} ({self.column})"


class _Interpretations(NamedTuple):
    """A cell's value if the decimal mark is a point, and if it is a comma."""

    point: float | None
    comma: float | None
    unit: str = ""


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lower() in _MISSING_TEXTS


def guess_number(cell: Cell) -> float | None:
    """A cell's value under either decimal mark: enough to tell a table's shape."""
    if isinstance(cell, float) or SIMPLE_NUMBER.fullmatch(cell):
        return float(cell)
    point, comma, _ = _interpret(cell)
    return min(point, comma, key=abs) if point and comma else comma if point is None else point


def is_number(cell: Cell) -> bool:
    return guess_number(cell) is not None


def detect_decimal_mark(entries: Sequence[LocatedCell], separator: str, notes: list[str]) -> str:
    """The mark that these entries share. Those that are no numbers have no say."""
    read = [(entry, _interpret(entry.cell)) for entry in entries if is_number(entry.cell)]
    return _choose_decimal_mark(read, separator, notes)


def parse_numbers(
    entries: Sequence[LocatedCell], decimal: str | None, separator: str, notes: list[str]
) -> NDArray[np.float64]:
    """The entries' values under one decimal mark, with NaN for those that are missing."""
    present = [not is_missing(entry.cell) for entry in entries]
    read = [(e, _interpret(e.cell)) for e, there in zip(entries, present, strict=True) if there]
    for entry, reading in read:
        if reading.point is None and reading.comma is None:
            raise InputError(
                f"{entry} is {_describe_non_number(str(entry.cell))}; correct it or empty it"
            )
    mark = decimal or _choose_decimal_mark(read, separator, notes)
    _check_units(read, notes)
    found = []
    for entry, reading in read:
        value = reading.point if mark == "." else reading.comma
        if value is None:
            raise InputError(f'{entry} is not a number when decimal is "{mark}"')
        if not abs(value) <= MAX_MAGNITUDE:
            raise InputError(f"{entry} is beyond the limit of ±{MAX_MAGNITUDE:g}")
        found.append(value)
    if rows := [entry.row for entry, _ in read if str(entry.cell).endswith(")")]:
        notes.append(f"Numbers in brackets were read as negative ({format_row_numbers(rows)}).")
    values = np.full(len(entries), math.nan)
    values[np.array(present, dtype=bool)] = found
    return values


def _interpret(cell: Cell) -> _Interpretations:
    if isinstance(cell, float):
        return _Interpretations(cell, cell)
    if _UNAMBIGUOUS_NUMBER.fullmatch(cell):
        return _Interpretations(float(cell), None if "." in cell else float(cell))
    if not cell.isascii():
        cell = re.sub(r"\d", lambda digit: str(unicodedata.decimal(digit[0])), cell)
        cell = cell.translate(_TO_ASCII)
    if brackets := re.fullmatch(rf"({_CURRENCY}?) ?\((.+)\)", cell):
        cell = f"-{brackets[1]}{brackets[2]}"
    parts = _FORMATTED_NUMBER.fullmatch(cell) if len(cell) < 400 else None
    if not parts or (parts[1] and parts[3]) or (parts[2] and parts[6]):
        return _Interpretations(None, None)
    unit, values = parts[2] or parts[6], list[float | None]()
    for pattern in _DIGITS_BY_MARK.values():
        digits = pattern.fullmatch(parts[4])
        if not digits or not (digits[1] or digits[3]) or (digits[2] and parts[5]):
            values.append(None)
            continue
        whole = digits[1].replace(digits[2], "") if digits[2] else digits[1]
        value = float(f"{parts[1]}{parts[3]}{whole}.{digits[3] or 0}{parts[5] or ''}")
        values.append(value / 100 if unit == "%" else value)
    return _Interpretations(values[0], values[1], unit)


def _describe_non_number(text: str) -> str:
    if SPREADSHEET_ERROR.fullmatch(text):
        return "a spreadsheet's error"
    if re.fullmatch(r"[+\-−]?(inf|infinity|∞)", text, re.IGNORECASE):
        return "not a finite number"
    if re.match(r"\d+([-/.])\d+\1\d+|\d+:\d\d|\d+[-.] ?[A-Z][a-z]{2}$", text):
        return "a date or a time, not a number"
    return "not a number"


def _choose_decimal_mark(
    read: list[tuple[LocatedCell, _Interpretations]], separator: str, notes: list[str]
) -> str:
    point = next((entry for entry, reading in read if reading.comma is None), None)
    comma = next((entry for entry, reading in read if reading.point is None), None)
    if point and comma:
        raise InputError(f"{point} has a decimal point but {comma} has a decimal comma; use one")
    if comma:
        notes.append("Commas were read as decimal marks.")
        return ","
    unsure = [entry for entry, reading in read if reading.point != reading.comma]
    if point or not unsure:
        return "."
    # 1.234 is a fraction in a comma-separated file. Elsewhere it may be thousands: likely so
    # among semicolons, or beside a 987.
    doubt = next((entry for entry in unsure if "," in str(entry.cell)), None)
    if not doubt and separator != "," and (separator == ";" or len(unsure) < len(read)):
        doubt = unsure[0]
    if doubt:
        raise InputError(f"{doubt} could have decimals or thousands; {_SET_DECIMAL}")
    if separator != ",":
        notes.append(f"The point in {unsure[0]} was read as a decimal mark, not as thousands.")
    return "."


def _check_units(read: list[tuple[LocatedCell, _Interpretations]], notes: list[str]) -> None:
    first = {reading.unit: entry for entry, reading in reversed(read)}
    if "%" not in first:
        first.pop("", None)
    if len(first) > 1:
        one, other, *_ = sorted(first.values(), key=lambda entry: entry.row)
        raise InputError(f"{one} and {other} have different units; use one")
    if "%" in first:
        notes.append("Percentages were read as fractions: 50% is 0.5.")
    elif first:
        notes.append(f"The currency sign {next(iter(first))} was ignored.")
