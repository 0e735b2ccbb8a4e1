"""Rows among the data that are not data: summaries and footnotes."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from itertools import groupby, pairwise

import numpy as np
from numpy.typing import NDArray

from workbench.core.errors import InputError
from workbench.files.tables.cells import SheetRow, cell_text, name_key
from workbench.files.tables.columns import SheetColumn
from workbench.files.tables.numbers import SPREADSHEET_ERROR, is_missing, is_number

_SUMMARY_WORDS = (
    r"(?:(?:grand|sub|overall|sample) ?)?(?:mean|average|avg|totals?|sum)|mittelwert|summe|gesamt"
    r"|moyenne|promedio|sd|se|sem|std\.? ?(?:dev|err|error)?|st\.? ?dev(?:\.[sp])?|variance"
    r"|standard (?:deviation|error)"
)
_STATISTIC_WORDS = rf"{_SUMMARY_WORDS}|median|min(?:imum)?|max(?:imum)?|var|count|n|range|half.?width|(?:\d+ ?% )?ci"
SUMMARY_NAME = re.compile(rf"(?:{_SUMMARY_WORDS})(?: value)?[.:]?")
STATISTIC_NAME = re.compile(rf"(?:{_STATISTIC_WORDS})(?: value)?[.:]?")
_STATISTIC_OF_GROUP = re.compile(
    rf"(?:{_STATISTIC_WORDS}):? (?:of |for )?\(?(.+?)\)?|(.+?):? \(?(?:{_STATISTIC_WORDS})\)?"
)
_PERSON_COLUMN = re.compile(r"operator|analyst|chemist|technician|initials|who|(run |done )?by")
_NOTE_START = re.compile(r"[*†‡#]|(notes?|source|generated|exported|end)\b", re.IGNORECASE)


def find_footnotes(rows: list[SheetRow]) -> list[SheetRow]:
    """Comments in a cell of their own, and prose at the bottom."""
    end = len(rows)
    while end and _is_prose(rows[end - 1]):
        end -= 1
    start = next((i for i in range(end, len(rows)) if _opens_note(rows[i])), len(rows))
    comments = [row for row in rows[:start] if cell_text(row.cells[0]).startswith("# ")]
    return [row for row in comments if len(row.filled) == 1] + rows[start:]


def _is_prose(row: SheetRow) -> bool:
    if SPREADSHEET_ERROR.fullmatch(cell_text(row.filled[0])) or all(map(is_missing, row.cells)):
        return False
    marked = re.match(r"[*†‡] |(notes?|source):", row.text, re.IGNORECASE)
    return bool(marked) or not (row.text[0].isdigit() or any(map(is_number, row.cells)))


def _opens_note(row: SheetRow) -> bool:
    alone = len(row.filled) == 1
    return bool(_NOTE_START.match(row.text)) or (
        alone and (row.after_gap or row.text.count(" ") > 3)
    )


def find_summary_rows(rows: list[SheetRow], header: SheetRow | None) -> list[SheetRow]:
    """Rows labelled Mean, Total and so on, unless that is the name of a group of rows."""
    found: list[SheetRow] = []
    for i in range(max((len(row.cells) for row in rows), default=0)):
        names = [name_key(row.cell_at(i)) for row in rows]
        counts = Counter(names)
        words = {name for name in counts if name[:1].isalpha() or " " in name}
        marks = {name for name in words if _is_statistic_label(name, counts)}
        if not marks:
            continue
        others = [name for name in names if name and name not in marks]
        numeric = sum(map(is_number, others)) > len(others) / 2
        heading = cell_text(header.cell_at(i)) if header else ""
        if _PERSON_COLUMN.fullmatch(name_key(heading)) and max(map(len, marks)) <= 3:
            continue  # SD and Max are people here, unless a Mean or a Total stands with them.
        numbers_runs = numeric and SheetColumn(heading, i + 1, list(others)).is_index and heading
        if not others:
            marks = marks if counts[""] > 1 and any(map(SUMMARY_NAME.fullmatch, marks)) else set()
        elif not (numbers_runs or (numeric and len(set(others)) == len(others))):
            marks = {name for name in marks if _is_placed_like_summary(name, names, others, marks)}
        anywhere = numeric or (header is not None and not heading)
        found += [
            row
            for row, name in zip(rows, names, strict=True)
            if name in marks
            and (anywhere or name_key(row.filled[0]) == name)
            and any(map(is_number, row.cells))
        ]
    return found


def _is_statistic_label(name: str, counts: Counter[str]) -> bool:
    if STATISTIC_NAME.fullmatch(name):
        return True
    of = _STATISTIC_OF_GROUP.fullmatch(name) if counts[name] == 1 and len(name) < 200 else None
    return bool(of and counts[of[1] or of[2]] > 1)


def _is_placed_like_summary(
    name: str, names: list[str], others: list[str], marks: set[str]
) -> bool:
    """Once among names that repeat, once below each group, or in a closing block."""
    groups = len(set(others))
    if groups == len(others) and "" not in names:
        return name in names[len(others) :] and any(map(SUMMARY_NAME.fullmatch, marks))
    if not STATISTIC_NAME.fullmatch(name) or names.count(name) == 1:
        return True
    blocks = sum(1 for _ in groupby(others))
    grouped = blocks == groups or all(map(is_number, others))
    return grouped and names.count(name) <= groups and (name, name) not in pairwise(names)


def check_no_unlabelled_summary(rows: Sequence[SheetRow], table: NDArray[np.float64]) -> None:
    """Refuses a row near the bottom that is the mean or total of every column above it."""
    for i in range(max(3, len(rows) - 5), len(rows)):
        pairs = [(c[:i][~np.isnan(c[:i])], float(c[i])) for c in table.T]
        if any(len(above) < 2 or math.isnan(value) for above, value in pairs):
            continue
        total = all(a.min() > 0 and math.isclose(a.sum(), v, rel_tol=1e-3) for a, v in pairs)
        mean = all(abs(a.mean() - v) <= 0.51 * 10.0 ** -_decimal_places(v) for a, v in pairs)
        # By chance a row may match the rounded means, but then with no more decimals than others.
        mean = mean and any(
            np.ptp(a)
            and (rows[i].after_gap or _decimal_places(v) > max(map(_decimal_places, a[:200])))
            for a, v in pairs
        )
        if total or mean:
            raise InputError(
                f"row {rows[i].number} holds the {'total' if total else 'mean'} of each column "
                "above it; delete the summary rows"
            )


def _decimal_places(value: float) -> int:
    return len(np.format_float_positional(value, 12, fractional=False, trim=".").split(".")[1])
