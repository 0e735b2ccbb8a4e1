"""An uploaded table as a notebook: its columns get roles, and its variables bounds."""

import math
from contextlib import suppress
from dataclasses import replace

from workbench.core.errors import InputError
from workbench.files.experiments.roles import (
    RESULT_NAME,
    find_column,
    may_hold_measurements,
    normalize_name,
)
from workbench.files.experiments.table import parse_experiment_sheet
from workbench.files.experiments.values import (
    column_entries,
    is_blank,
    parse_value,
    shared_decimal_mark,
)
from workbench.files.tables import Sheet, SheetColumn, prefix_errors
from workbench.files.tables.cells import format_list
from workbench.lab.rounding import format_exact
from workbench.ui.pages.bench.notebook import (
    Notebook,
    NotebookColumn,
    check_column_count,
    parse_typed_number,
)


def import_table(
    old: Notebook, content: bytes, name: str, decimal: str | None = None, sheet: str | None = None
) -> tuple[Notebook, list[str]]:
    """The new notebook, and notes on what was guessed. Known columns keep their roles."""
    with prefix_errors(name):
        found = parse_experiment_sheet(content, [*old.names, RESULT_NAME], decimal, sheet)
        check_column_count(len(found.columns))
        known = _match_columns(old, found)
        kinds = _guess_kinds(found, known)
        mark = shared_decimal_mark(found, [c for c in found.columns if kinds[c] != "notes"])
    headings, cells, proposed, notes = [], [], [], found.notes
    for column, kind in kinds.items():
        texts, values = _read_column(found, column, None if kind == "notes" else mark)
        heading = NotebookColumn(column.name, kind)
        if heading.is_variable:
            was = known.get(column, heading)
            heading = replace(heading, low=was.low, high=was.high)
            if values and not _bounds_fit(heading, values):
                heading = replace(
                    heading, low=format_exact(min(values)), high=format_exact(max(values))
                )
                proposed.append(column.name)
        headings.append(heading)
        cells.append(texts)
    if proposed:
        notes.append(f"The bounds of {format_list(proposed)} were taken from the data: check them.")
    rows = [list(row) for row in zip(*cells, strict=True)]
    new = replace(old, columns=headings, rows=rows, pair=[])
    if new.result_index is not None and found.columns[new.result_index] not in known:
        notes.append(f"{new.names[new.result_index]!r} was taken as the result: check the goal.")
    return new, list(dict.fromkeys(notes))


def _match_columns(old: Notebook, sheet: Sheet) -> dict[SheetColumn, NotebookColumn]:
    known = {}
    for name, heading in zip(old.names, old.columns, strict=True):
        with suppress(InputError):
            if column := find_column(sheet, name):
                known[column] = heading
    return known


def _guess_kinds(sheet: Sheet, known: dict[SheetColumn, NotebookColumn]) -> dict[SheetColumn, str]:
    """The result is the column of that name, or else the last that holds figures."""
    kinds = {
        column: known[column].kind if column in known else "number"
        for column in sheet.columns
        if column in known or may_hold_measurements(column)
    }
    blank = [c for c in kinds if sheet.rows and c not in known and all(map(is_blank, c.cells))]
    if "result" not in kinds.values():
        numeric = [column for column, kind in kinds.items() if kind != "notes"]
        filled = [column for column in numeric if column not in blank]
        named = [column for column in numeric if normalize_name(column.name) == RESULT_NAME]
        new = [column for column in filled[1:] if column not in known]
        planned = all(all(c.cells) for c in filled) and blank  # A plan has no results yet.
        for column in (named or (planned and blank[:1]) or new or blank[:1] or filled[1:])[-1:]:
            kinds[column] = "result"
    for column in blank:
        kinds[column] = "result" if kinds[column] == "result" else "notes"
    return {column: kinds.get(column, "notes") for column in sheet.columns}


def _read_column(
    sheet: Sheet, column: SheetColumn, mark: str | None
) -> tuple[list[str], list[float]]:
    """With a decimal `mark`, numbers are written again with a point. All else stays as it is."""
    texts, values = [], []
    for entry in column_entries(sheet, column):
        text = entry.cell if isinstance(entry.cell, str) else format_exact(entry.cell)
        with suppress(InputError):
            if mark and math.isfinite(value := parse_value(entry, mark, False, sheet.notes)):
                text = (
                    text
                    if "," not in text and parse_typed_number(text) == value
                    else format_exact(value)
                )
                values.append(value)
        texts.append(text)
    return texts, values


def _bounds_fit(heading: NotebookColumn, values: list[float]) -> bool:
    low, high = parse_typed_number(heading.low), parse_typed_number(heading.high)
    return 2 * sum(low <= value <= high for value in values) > len(values)
