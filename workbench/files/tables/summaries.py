"""Finds the rows below a table's header that are not data: summaries and footnotes."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from itertools import groupby, pairwise

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.errors import InputError
from workbench.files.tables.cells import SheetRow, cell_text, name_key
from workbench.files.tables.columns import SheetColumn
from workbench.files.tables.numbers import SPREADSHEET_ERROR, is_missing, is_number

# Words that nearly always mean a summary. Other statistics, such as Max, may well be names.
_SUMMARY = (
    r"(?:(?:grand|sub|overall|sample) ?)?(?:mean|average|avg|totals?|sum)|mittelwert|summe|gesamt"
    r"|moyenne|promedio|sd|se|sem|std\.? ?(?:dev|err|error)?|st\.? ?dev(?:\.[sp])?|variance"
    r"|standard (?:deviation|error)"
)
_ANY = rf"{_SUMMARY}|median|min(?:imum)?|max(?:imum)?|var|count|n|range|half.?width|(?:\d+ ?% )?ci"
SUMMARY_NAME = re.compile(rf"(?:{_SUMMARY})(?: value)?[.:]?")
STATISTIC_NAME = re.compile(rf"(?:{_ANY})(?: value)?[.:]?")
_GROUP_STATISTIC = re.compile(rf"(?:{_ANY}):? (?:of |for )?\(?(.+?)\)?|(.+?):? \(?(?:{_ANY})\)?")
_PERSON_COLUMN = re.compile(r"operator|analyst|chemist|technician|initials|who|(run |done )?by")
_NOTE_START = re.compile(r"[*†‡#]|(notes?|source|generated|exported|end)\b", re.IGNORECASE)


def find_footnotes(rows: list[SheetRow]) -> list[SheetRow]:
    """Returns the comments that are alone in their rows, and the prose at the bottom."""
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
    is_lone_remark = len(row.filled) == 1 and (row.after_gap or row.text.count(" ") > 3)
    return is_lone_remark or bool(_NOTE_START.match(row.text))


def find_summary_rows(rows: list[SheetRow], header: SheetRow | None) -> list[SheetRow]:
    """Returns the rows labelled Mean, Total and so on, unless that names a group of rows."""
    summaries: list[SheetRow] = []
    for i in range(max((len(row.cells) for row in rows), default=0)):
        names = [name_key(row.cell_at(i)) for row in rows]
        counts = Counter(names)
        words = {name for name in counts if name[:1].isalpha() or " " in name}
        labels = {name for name in words if _is_statistic_label(name, counts)}
        if not labels:
            continue
        others = [name for name in names if name and name not in labels]
        numeric = sum(map(is_number, others)) > len(others) / 2
        column = SheetColumn(cell_text(header.cell_at(i)) if header else "", i + 1, list(others))
        if _PERSON_COLUMN.fullmatch(column.key) and max(map(len, labels)) <= 3:
            continue  # SD and Max are people here, unless a Mean or a Total stands with them.
        # A word among run numbers, or among numbers that never repeat, cannot name a design.
        among_numbers = numeric and ((column.name and column.is_index) or not column.has_repeats)
        if not others:
            if counts[""] <= 1 or not any(map(SUMMARY_NAME.fullmatch, labels)):
                continue
        elif not among_numbers:
            labels = {name for name in labels if _is_placed_as_summary(name, names, others, labels)}
        need_not_lead = numeric or (header is not None and not column.name)
        for row, name in zip(rows, names, strict=True):
            is_labelled = name in labels and (need_not_lead or row.first_key == name)
            if is_labelled and any(map(is_number, row.cells)):
                summaries.append(row)
    return summaries


def _is_statistic_label(name: str, counts: Counter[str]) -> bool:
    """Returns whether it is a statistic, as "Mean" is, or one of a group, as "Total for A" is."""
    if STATISTIC_NAME.fullmatch(name):
        return True
    match = _GROUP_STATISTIC.fullmatch(name) if counts[name] == 1 and len(name) < 200 else None
    return bool(match and counts[match[1] or match[2]] > 1)


def _is_placed_as_summary(name: str, names: list[str], others: list[str], labels: set[str]) -> bool:
    """Returns whether it comes once among repeating names, once a group, or in a closing block."""
    groups = len(set(others))
    if groups == len(others) and "" not in names:
        return name in names[len(others) :] and any(map(SUMMARY_NAME.fullmatch, labels))
    if not STATISTIC_NAME.fullmatch(name) or names.count(name) == 1:
        return True
    blocks = sum(1 for _ in groupby(others))
    grouped = blocks == groups or all(map(is_number, others))
    return grouped and names.count(name) <= groups and (name, name) not in pairwise(names)


def check_no_unlabelled_summary(rows: Sequence[SheetRow], table: Floats) -> None:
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
