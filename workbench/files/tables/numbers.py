"""Parses numbers as people write them: with either decimal mark, thousands, units or brackets."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.errors import InputError, quote
from workbench.core.ledger import LARGEST_VALUE
from workbench.files.tables.cells import Cell, note_rows

SPREADSHEET_ERROR = re.compile(r"#(n/a|nv|[^\W\d][\w/]*[!?]|#+)|err:\d+", re.IGNORECASE)
SIMPLE_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?([eE][+-]?[0-9]+)?")

_MISSING = {"", "na", "n/a", "n.a.", "nan", "-nan", "<na>", "null", "none", "-", "–", "—", "."}
_UNAMBIGUOUS_NUMBER = re.compile(r"-?[0-9]+(\.([0-9]{1,2}|[0-9]{4,}))?")
_TO_ASCII = str.maketrans("−–－＋．，％’٫", "---+.,%'.")
_CURRENCY = "[$€£¥₹₩₽₺₪￥]"
_FORMATTED_NUMBER = re.compile(
    rf"([+-]?) ?({_CURRENCY}?) ?([+-]?)([0-9.,](?:[0-9.,' ]*[0-9.,])?)([eE][+-]?[0-9]+)?"
    rf" ?(%|{_CURRENCY}|)"
)
# For each decimal mark: the whole part, its thousands separator, and the fraction.
_DIGITS_BY_MARK = {
    mark: re.compile(
        rf"([0-9]*|[1-9][0-9]{{0,2}}([{other}' ])[0-9]{{3}}(?:\2[0-9]{{3}})*)(?:[{mark}]([0-9]*))?"
    )
    for mark, other in (".,", ",.")
}


class LocatedCell(NamedTuple):
    """Holds a cell with its row and column, by which messages name it."""

    row: int
    column: str
    cell: Cell

    def __str__(self) -> str:
        return f"{quote(self.cell)} in row {self.row} ({self.column})"


class _Interpretations(NamedTuple):
    """Holds a cell's value if the decimal mark is a point, and if it is a comma."""

    point: float | None
    comma: float | None
    unit: str = ""


_Parsed = list[tuple[LocatedCell, _Interpretations]]


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lower() in _MISSING


def guess_number(cell: Cell) -> float | None:
    """Returns a cell's value under either decimal mark, which is enough to find the layout."""
    if isinstance(cell, float) or SIMPLE_NUMBER.fullmatch(cell):
        return float(cell)
    point, comma, _ = _interpret(cell)
    if point and comma:
        return min(point, comma, key=abs)
    return comma if point is None else point


def is_number(cell: Cell) -> bool:
    return guess_number(cell) is not None


def infer_decimal_mark(entries: Sequence[LocatedCell], separator: str, notes: list[str]) -> str:
    """Returns the decimal mark that the entries share, ignoring those that are not numbers."""
    parsed = [(entry, _interpret(entry.cell)) for entry in entries if is_number(entry.cell)]
    return _choose_decimal_mark(parsed, separator, notes)


def parse_numbers(
    entries: Sequence[LocatedCell], decimal: str | None, separator: str, notes: list[str]
) -> Floats:
    """Returns the entries' values under one decimal mark, with NaN for those that are missing."""
    present = [i for i, entry in enumerate(entries) if not is_missing(entry.cell)]
    parsed = [(entries[i], _interpret(entries[i].cell)) for i in present]
    for entry, number in parsed:
        if number.point is None and number.comma is None:
            kind = _describe_non_number(str(entry.cell))
            raise InputError(f"{entry} is {kind}; correct it or empty it")
    mark = decimal or _choose_decimal_mark(parsed, separator, notes)
    _check_units(parsed, notes)
    values = np.full(len(entries), np.nan)
    for i, (entry, number) in zip(present, parsed, strict=True):
        value = number.point if mark == "." else number.comma
        if value is None:
            raise InputError(f'{entry} is not a number when decimal is "{mark}"')
        if not abs(value) <= LARGEST_VALUE:
            raise InputError(f"{entry} is beyond the limit of ±{LARGEST_VALUE:g}")
        values[i] = value
    bracketed = [entry.row for entry, _ in parsed if str(entry.cell).endswith(")")]
    note_rows(notes, "Numbers in brackets were read as negative", bracketed)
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
    if not parts:
        return _Interpretations(None, None)
    outer_sign, currency, inner_sign, digits, exponent, suffix = parts.groups("")
    if (outer_sign and inner_sign) or (currency and suffix):
        return _Interpretations(None, None)

    def value_with(mark: str) -> float | None:
        match = _DIGITS_BY_MARK[mark].fullmatch(digits)
        whole, thousands, fraction = match.groups("") if match else ("", "", "")
        if not (whole or fraction) or (thousands and exponent):
            return None
        whole = whole.replace(thousands, "")
        value = float(f"{outer_sign}{inner_sign}{whole}.{fraction or 0}{exponent}")
        return value / 100 if suffix == "%" else value

    return _Interpretations(value_with("."), value_with(","), currency or suffix)


def _describe_non_number(text: str) -> str:
    if SPREADSHEET_ERROR.fullmatch(text):
        return "a spreadsheet's error"
    if re.fullmatch(r"[+\-−]?(inf|infinity|∞)", text, re.IGNORECASE):
        return "not a finite number"
    if re.match(r"\d+([-/.])\d+\1\d+|\d+:\d\d|\d+[-.] ?[A-Z][a-z]{2}$", text):
        return "a date or a time, not a number"
    return "not a number"


def _choose_decimal_mark(parsed: _Parsed, separator: str, notes: list[str]) -> str:
    """Infers the mark from cells that allow only one. Refuses a mix, or a doubtful 1,234."""
    point = next((entry for entry, number in parsed if number.comma is None), None)
    comma = next((entry for entry, number in parsed if number.point is None), None)
    if point and comma:
        raise InputError(f"{point} has a decimal point but {comma} has a decimal comma; use one")
    if comma:
        notes.append("Commas were read as decimal marks.")
        return ","
    ambiguous = [entry for entry, number in parsed if number.point != number.comma]
    if point or not ambiguous:
        return "."
    # 1.234 is a fraction in a comma-separated file. Elsewhere it may be thousands: likely so
    # among semicolons, or beside a 987.
    doubtful = next((entry for entry in ambiguous if "," in str(entry.cell)), None)
    if not doubtful and separator != "," and (separator == ";" or len(ambiguous) < len(parsed)):
        doubtful = ambiguous[0]
    if doubtful:
        raise InputError(f'{doubtful} could have decimals or thousands; set decimal to "," or "."')
    if separator != ",":
        notes.append(f"The point in {ambiguous[0]} was read as a decimal mark, not as thousands.")
    return "."


def _check_units(parsed: _Parsed, notes: list[str]) -> None:
    """Refuses mixed units. A number with no unit may be among currency, but not percentages."""
    first = {number.unit: entry for entry, number in reversed(parsed)}
    if "%" not in first:
        first.pop("", None)
    if len(first) > 1:
        one, other, *_ = sorted(first.values(), key=lambda entry: entry.row)
        raise InputError(f"{one} and {other} have different units; use one")
    if "%" in first:
        notes.append("Percentages were read as fractions: 50% is 0.5.")
    elif first:
        notes.append(f"The currency sign {next(iter(first))} was ignored.")
