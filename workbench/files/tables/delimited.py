"""From text to rows: finding the separator, and splitting by it."""

import csv
import re
from collections.abc import Iterator
from itertools import islice

from workbench.core.errors import InputError
from workbench.files.tables.cells import (
    Cell,
    SheetRow,
    check_cell_count,
    clean_text,
    drop_empty_rows,
    format_row_numbers,
)
from workbench.files.tables.numbers import is_number

ONE_SPACE, TWO_SPACES = " ", "  "

_SAMPLE_ROWS, _SAMPLE_CELLS = 200, 5000
_COMMENT = re.compile(r" *(#+( |$)|```)")
_HORIZONTAL_RULE = re.compile(r"(?=.*(---|===))[-=+|: ]+")
_DECLARED_SEPARATOR = re.compile(r'"?sep=(.)"?[,;\t ]*', re.IGNORECASE)


def split_text(text: str, decimal: str | None, notes: list[str]) -> tuple[list[SheetRow], str]:
    """The rows that hold anything, and their separator."""
    check_cell_count(text.count("\n") - 1)
    lines = text.split("\n")
    if (declared := _DECLARED_SEPARATOR.fullmatch(lines[0])) and declared[1] != '"':
        separator, lines[0] = declared[1], ""
    else:
        separator = _detect_separator(lines, decimal)
    comments: list[int] = []
    rows, cells = [], 0
    for row in _split_lines(lines, separator, comments):
        check_cell_count(cells := cells + len(row.cells))
        rows.append(row)
    rows = drop_empty_rows(map(_tidied, rows))
    if rows and rows[0].number - 1 in comments and all(map(is_number, rows[0].filled)):
        # NumPy's savetxt writes the header as a comment.
        number = rows[0].number - 1
        names = _sample_rows([lines[number - 1].lstrip("# ")], separator)
        if names and len(names[0].cells) == len(rows[0].cells) and not _numeric_length(names):
            rows.insert(0, SheetRow(number, names[0].cells))
            comments.remove(number)
            notes.append(f"The comment in row {number} was read as the header.")
    if comments:
        notes.append(f"Comments were skipped ({format_row_numbers(comments)}).")
    return rows, separator


def _tidied(row: SheetRow) -> SheetRow:
    row.cells = [clean_text(str(cell)) for cell in row.cells]
    return row


def _split_lines(lines: list[str], separator: str, comments: list[int]) -> Iterator[SheetRow]:
    numbered = enumerate(lines, 1)
    for number, line in numbered:
        cells: list[str]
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
            cells = _split_quoted(number, line, numbered, separator)
        else:
            cells = line.split(separator)
        yield SheetRow(number, list[Cell](cells))


def _split_quoted(
    number: int, line: str, rest: Iterator[tuple[int, str]], separator: str
) -> list[str]:
    """One record, which takes further lines from `rest` while a quotation is open."""

    def feed() -> Iterator[str]:
        yield line + "\n"
        yield from (following + "\n" for _, following in rest)

    # Strictness would also refuse a space after a closing quote, so it is kept for open ones.
    strict = line.count('"') % 2 == 1
    try:
        return next(csv.reader(feed(), delimiter=separator, skipinitialspace=True, strict=strict))
    except csv.Error:
        raise InputError(
            f"row {number} opens a quotation mark that is not closed; is the file cut short?"
        ) from None


def _sample_rows(lines: list[str], separator: str) -> list[SheetRow]:
    rows, cells = [], 0
    try:
        for row in islice(
            (r for r in _split_lines(lines, separator, []) if r.filled), _SAMPLE_ROWS
        ):
            rows.append(_tidied(SheetRow(row.number, row.cells[:_SAMPLE_CELLS])))
            if (cells := cells + len(row.cells)) > _SAMPLE_CELLS and len(rows) > 2:
                break
    except InputError:
        pass  # The full reading reports it, if this is the separator.
    return drop_empty_rows(rows)


def _numeric_length(rows: list[SheetRow]) -> int:
    """How much of the text is read as numbers."""
    return sum(len(str(cell)) for row in rows for cell in row.cells if is_number(cell))


def _top_widths(rows: list[SheetRow]) -> tuple[int, int]:
    """The widths of the first row with a number and of the row above it."""
    first = next((i for i, row in enumerate(rows) if _numeric_length([row])), 0)
    return len(rows[first].cells), len(rows[first - 1].cells) if first else 0


def _detect_separator(lines: list[str], decimal: str | None) -> str:
    """The separator that leaves the most of the text as numbers."""
    samples = {
        mark: _sample_rows(lines, mark) for mark in ("\t", ";", "|", ",", TWO_SPACES, ONE_SPACE)
    }
    scores = {
        mark: _numeric_length(rows)
        for mark, rows in samples.items()
        if sum(len(row.cells) > 1 for row in rows) >= min(2, len(rows) or 1)
    }
    spaces = TWO_SPACES if TWO_SPACES in scores and _is_aligned(samples[TWO_SPACES]) else ONE_SPACE
    spaced = scores.pop(spaces, 0)
    marks = [mark for mark in ("\t", ";", "|", ",") if mark in scores]
    if not marks:
        return spaces if spaced else ","
    best = max(marks, key=scores.__getitem__)
    if best == "\t" and scores.get(",") == scores[best] and ",\t" in "".join(lines[:5]):
        return ","
    if not scores[best] and spaced and _top_widths(samples[best])[0] == 1:
        return spaces
    if best != "," or spaced <= scores[best] or _top_widths(samples[best])[1] > 1:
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
    """Whether columns stand two spaces apart, so that one space can be part of a name."""
    words = [str(cell).split() for row in rows for cell in row.cells]
    return _numeric_length(rows) > 0 and not any(
        len(w) > 1 and all(map(is_number, w)) for w in words
    )
