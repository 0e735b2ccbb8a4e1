"""Rows among the data that are not data: summaries and footnotes."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from itertools import groupby, pairwise

import numpy as np
from numpy.typing import NDArray

from workbench.core.errors import InputError
from workbench.files.tables.cells import Row, key, label
from workbench.files.tables.columns import Column
from workbench.files.tables.numbers import ERROR, is_missing, is_number

_MAIN = (
    r"(?:(?:grand|sub|overall|sample) ?)?(?:mean|average|avg|totals?|sum)|mittelwert|summe|gesamt"
    r"|moyenne|promedio|sd|se|sem|std\.? ?(?:dev|err|error)?|st\.? ?dev(?:\.[sp])?|variance"
    r"|standard (?:deviation|error)"
)
_ANY = rf"{_MAIN}|median|min(?:imum)?|max(?:imum)?|var|count|n|range|half.?width|(?:\d+ ?% )?ci"
SUMMARY = re.compile(rf"(?:{_MAIN})(?: value)?[.:]?")
STATISTIC = re.compile(rf"(?:{_ANY})(?: value)?[.:]?")
_OF = re.compile(rf"(?:{_ANY}):? (?:of |for )?\(?(.+?)\)?|(.+?):? \(?(?:{_ANY})\)?")
_PEOPLE = re.compile(r"operator|analyst|chemist|technician|initials|who|(run |done )?by")
_NOTE = re.compile(r"[*†‡#]|(notes?|source|generated|exported|end)\b", re.IGNORECASE)


def footnotes(rows: list[Row]) -> list[Row]:
    """Comments in a cell of their own, and prose at the bottom."""
    end = len(rows)
    while end and _is_prose(rows[end - 1]):
        end -= 1
    start = next((i for i in range(end, len(rows)) if _opens_note(rows[i])), len(rows))
    comments = [row for row in rows[:start] if label(row.cells[0]).startswith("# ")]
    return [row for row in comments if len(row.filled) == 1] + rows[start:]


def _is_prose(row: Row) -> bool:
    if ERROR.fullmatch(label(row.filled[0])) or all(map(is_missing, row.cells)):
        return False
    marked = re.match(r"[*†‡] |(notes?|source):", row.text, re.IGNORECASE)
    return bool(marked) or not (row.text[0].isdigit() or any(map(is_number, row.cells)))


def _opens_note(row: Row) -> bool:
    alone = len(row.filled) == 1
    return bool(_NOTE.match(row.text)) or (alone and (row.after_gap or row.text.count(" ") > 3))


def summary_rows(rows: list[Row], header: Row | None) -> list[Row]:
    """Rows labelled Mean, Total and so on, unless that is the name of a group of rows."""
    found: list[Row] = []
    for i in range(max((len(row.cells) for row in rows), default=0)):
        names = [key(row.at(i)) for row in rows]
        counts = Counter(names)
        words = {name for name in counts if name[:1].isalpha() or " " in name}
        marks = {name for name in words if _is_mark(name, counts)}
        if not marks:
            continue
        others = [name for name in names if name and name not in marks]
        numeric = sum(map(is_number, others)) > len(others) / 2
        heading = label(header.at(i)) if header else ""
        if _PEOPLE.fullmatch(key(heading)) and max(map(len, marks)) <= 3:
            continue  # SD and Max are people here, unless a Mean or a Total stands with them.
        numbers_runs = numeric and Column(heading, i + 1, list(others)).is_index and heading
        if not others:
            marks = marks if counts[""] > 1 and any(map(SUMMARY.fullmatch, marks)) else set()
        elif not (numbers_runs or (numeric and len(set(others)) == len(others))):
            marks = {name for name in marks if _stands_apart(name, names, others, marks)}
        anywhere = numeric or (header is not None and not heading)
        found += [
            row
            for row, name in zip(rows, names, strict=True)
            if name in marks
            and (anywhere or key(row.filled[0]) == name)
            and any(map(is_number, row.cells))
        ]
    return found


def _is_mark(name: str, counts: Counter[str]) -> bool:
    if STATISTIC.fullmatch(name):
        return True
    of = _OF.fullmatch(name) if counts[name] == 1 and len(name) < 200 else None
    return bool(of and counts[of[1] or of[2]] > 1)


def _stands_apart(name: str, names: list[str], others: list[str], marks: set[str]) -> bool:
    """Once among names that repeat, once below each group, or in a closing block."""
    groups = len(set(others))
    if groups == len(others) and "" not in names:
        return name in names[len(others) :] and any(map(SUMMARY.fullmatch, marks))
    if not STATISTIC.fullmatch(name) or names.count(name) == 1:
        return True
    blocks = sum(1 for _ in groupby(others))
    grouped = blocks == groups or all(map(is_number, others))
    return grouped and names.count(name) <= groups and (name, name) not in pairwise(names)


def check_unlabelled(rows: Sequence[Row], table: NDArray[np.float64]) -> None:
    """Refuses a row near the bottom that is the mean or total of every column above it."""
    for i in range(max(3, len(rows) - 5), len(rows)):
        pairs = [(c[:i][~np.isnan(c[:i])], float(c[i])) for c in table.T]
        if any(len(above) < 2 or math.isnan(value) for above, value in pairs):
            continue
        total = all(a.min() > 0 and math.isclose(a.sum(), v, rel_tol=1e-3) for a, v in pairs)
        mean = all(abs(a.mean() - v) <= 0.51 * 10.0 ** -_decimals(v) for a, v in pairs)
        # By chance a row may match the rounded means, but then with no more decimals than others.
        mean = mean and any(
            np.ptp(a) and (rows[i].after_gap or _decimals(v) > max(map(_decimals, a[:200])))
            for a, v in pairs
        )
        if total or mean:
            raise InputError(
                f"row {rows[i].number} holds the {'total' if total else 'mean'} of each column "
                "above it; delete the summary rows"
            )


def _decimals(value: float) -> int:
    return len(np.format_float_positional(value, 12, fractional=False, trim=".").split(".")[1])
