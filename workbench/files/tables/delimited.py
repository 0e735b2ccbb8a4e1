"""Splits delimited text into rows, after detecting its separator, and writes CSV."""

import csv
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice
from numbers import Real

from workbench.core.errors import InputError
from workbench.files.tables.cells import (
    FORMULA_START,
    Cell,
    SheetRow,
    check_cell_count,
    clean_text,
    drop_empty_rows,
    note_rows,
)
from workbench.files.tables.numbers import SIMPLE_NUMBER, is_number

ONE_SPACE, TWO_SPACES = " ", "  "

_DELIMITERS = ("\t", ";", "|", ",")  # In order of preference.
_SAMPLE_ROWS, _SAMPLE_CELLS = 200, 5000
_COMMENT = re.compile(r" *(#+( |$)|```)")
_HORIZONTAL_RULE = re.compile(r"(?=.*(---|===))[-=+|: ]+")
_DECLARED_SEPARATOR = re.compile(r'"?sep=(.)"?[,;\t ]*', re.IGNORECASE)
# Any of the delimiters may be the one that a spreadsheet splits by, and # starts a comment.
_NEEDS_QUOTES = re.compile(r'[,;|\t\r\n"]|^[\s#`]')


def to_csv(header: Sequence[str], rows: Iterable[Sequence[object]], separator: str = ",") -> str:
    """Returns CSV text. None and NaN become empty cells, and formulas gain an apostrophe."""
    return "".join(separator.join(map(_format_field, row)) + "\n" for row in chain([header], rows))


def _format_field(value: object) -> str:
    if isinstance(value, Real):
        return "" if math.isnan(value) else str(value)
    text = "" if value is None else str(value)
    if FORMULA_START.match(text) and not SIMPLE_NUMBER.fullmatch(text):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def split_text(text: str, decimal: str | None, notes: list[str]) -> tuple[list[SheetRow], str]:
    """Returns the rows that are neither empty nor comments, and their separator."""
    check_cell_count(text.count("\n") - 1)
    lines = text.split("\n")
    if (declared := _DECLARED_SEPARATOR.fullmatch(lines[0])) and declared[1] != '"':
        separator, lines[0] = declared[1], ""
    else:
        separator = _detect_separator(lines, decimal)
    comments: list[int] = []
    rows, cell_count = [], 0
    for row in _split_lines(lines, separator, comments):
        check_cell_count(cell_count := cell_count + len(row.cells))
        rows.append(row)
    rows = _clean_rows(rows)
    if rows and rows[0].number - 1 in comments and all(map(is_number, rows[0].filled)):
        # NumPy's savetxt writes the header as a comment.
        number = rows[0].number - 1
        names = _sample_rows([lines[number - 1].lstrip("# ")], separator)
        if names and len(names[0].cells) == len(rows[0].cells) and not _numeric_length(names):
            rows.insert(0, SheetRow(number, names[0].cells))
            comments.remove(number)
            notes.append(f"The comment in row {number} was read as the header.")
    note_rows(notes, "Comments were skipped", comments)
    return rows, separator


def _clean_rows(rows: list[SheetRow]) -> list[SheetRow]:
    for row in rows:
        row.cells = [clean_text(str(cell)) for cell in row.cells]
    return drop_empty_rows(rows)


def _split_lines(lines: list[str], separator: str, comments: list[int]) -> Iterator[SheetRow]:
    """Yields the rows as they are written, and adds the line numbers of comments to `comments`."""
    numbered = enumerate(lines, 1)
    for number, line in numbered:
        if _COMMENT.match(line):
            comments.append(number)
            continue
        if _HORIZONTAL_RULE.fullmatch(line[:1000]):
            continue
        if separator == TWO_SPACES:
            cells = [cell.strip('"') for cell in re.split(r"\s{2,}|\t", line.strip())]
        elif separator == ONE_SPACE:
            cells = [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)]
        elif '"' in line:
            cells = _split_quoted(number, line, (text for _, text in numbered), separator)
        else:
            cells = line.split(separator)
        yield SheetRow(number, list[Cell](cells))


def _split_quoted(number: int, line: str, rest: Iterator[str], separator: str) -> list[str]:
    """Splits one row, and takes further lines from `rest` while a quotation is open."""
    lines = (text + "\n" for text in chain([line], rest))
    # Strict mode also refuses a space after a closing quote, so only open quotations get it.
    strict = line.count('"') % 2 == 1
    try:
        return next(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict))
    except csv.Error:
        raise InputError(
            f"row {number} opens a quotation mark that is not closed; is the file cut short?"
        ) from None


def _sample_rows(lines: list[str], separator: str) -> list[SheetRow]:
    """Returns the first rows as this separator would split them."""
    rows, cell_count = [], 0
    filled = (row for row in _split_lines(lines, separator, []) if row.filled)
    with suppress(InputError):  # `split_text` reports it, if this separator is chosen.
        for row in islice(filled, _SAMPLE_ROWS):
            rows.append(SheetRow(row.number, row.cells[:_SAMPLE_CELLS]))
            if (cell_count := cell_count + len(row.cells)) > _SAMPLE_CELLS and len(rows) > 2:
                break
    return _clean_rows(rows)


def _numeric_length(rows: list[SheetRow]) -> int:
    """Counts the characters in the cells that are numbers."""
    return sum(len(str(cell)) for row in rows for cell in row.cells if is_number(cell))


def _top_widths(rows: list[SheetRow]) -> tuple[int, int]:
    """Returns the widths of the first row with a number and of the row above it."""
    first = next((i for i, row in enumerate(rows) if _numeric_length([row])), 0)
    return len(rows[first].cells), len(rows[first - 1].cells) if first else 0


def _detect_separator(lines: list[str], decimal: str | None) -> str:
    """Returns the separator under which the most text is read as numbers."""
    samples = {mark: _sample_rows(lines, mark) for mark in (*_DELIMITERS, TWO_SPACES, ONE_SPACE)}
    scores = {
        mark: _numeric_length(rows)
        for mark, rows in samples.items()
        if sum(len(row.cells) > 1 for row in rows) >= min(2, len(rows) or 1)
    }
    spaces = TWO_SPACES if TWO_SPACES in scores and _is_aligned(samples[TWO_SPACES]) else ONE_SPACE
    spaces_score = scores.pop(spaces, 0)
    delimiters = [mark for mark in _DELIMITERS if mark in scores]
    if not delimiters:
        return spaces if spaces_score else ","
    best = max(delimiters, key=scores.__getitem__)
    if best == "\t" and scores.get(",") == scores[best] and ",\t" in "".join(lines[:5]):
        return ","
    if not scores[best] and spaces_score and _top_widths(samples[best])[0] == 1:
        return spaces
    if best != "," or spaces_score <= scores[best] or _top_widths(samples[best])[1] > 1:
        return best
    # No header settles whether "A 1,5" is A and 1,5 or A 1 and 5.
    if len(set(_top_widths(samples[spaces]))) == 1 or spaces == TWO_SPACES or decimal == ",":
        return spaces
    if decimal is None:
        row = next((row for row in samples[spaces] if _numeric_length([row])), samples[spaces][0])
        raise InputError(
            f"row {row.number} could be separated by commas or by spaces; "
            'set decimal to "." for commas, or to "," for spaces'
        )
    return best


def _is_aligned(rows: list[SheetRow]) -> bool:
    """Returns whether columns are two spaces apart, so that one space can be part of a name."""
    words = [str(cell).split() for row in rows for cell in row.cells]
    joins_numbers = any(len(parts) > 1 and all(map(is_number, parts)) for parts in words)
    return _numeric_length(rows) > 0 and not joins_numbers
