"""Turns an uploaded table into a notebook, guessing the columns' kinds and bounds."""

import math
from contextlib import suppress
from dataclasses import replace

from workbench.core.errors import InputError
from workbench.files.experiments.table import (
    RESULT_NAME,
    is_blank,
    match_column,
    may_hold_measurements,
    normalize_name,
    parse_experiment_sheet,
    parse_value,
    shared_decimal_mark,
)
from workbench.files.tables import Sheet, SheetColumn
from workbench.files.tables.cells import format_list
from workbench.files.text import prefix_errors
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
    """Returns the new notebook and notes on what was guessed. Columns of `old` keep their kinds."""
    with prefix_errors(name):
        table = parse_experiment_sheet(content, [*old.names, RESULT_NAME], decimal, sheet)
        check_column_count(len(table.columns))
        known = _match_columns(old, table)
        kinds = _guess_kinds(table, known)
        mark = shared_decimal_mark(table, [c for c in table.columns if kinds[c] != "notes"])
    headings, cells, guessed, notes = [], [], [], table.notes
    for column, kind in kinds.items():
        texts, values = _read_column(table, column, None if kind == "notes" else mark)
        heading = NotebookColumn(column.name, kind)
        if heading.is_variable:
            previous = known.get(column, heading)
            low, high = previous.low, previous.high
            if values and not _bounds_fit(previous, values):
                low, high = format_exact(min(values)), format_exact(max(values))
                guessed.append(column.name)
            heading = replace(heading, low=low, high=high)
        headings.append(heading)
        cells.append(texts)
    if guessed:
        notes.append(f"The bounds of {format_list(guessed)} were taken from the data: check them.")
    rows = [list(row) for row in zip(*cells, strict=True)]
    new = replace(old, columns=headings, rows=rows, pair=[])
    if new.result_index is not None and table.columns[new.result_index] not in known:
        notes.append(f"{new.names[new.result_index]!r} was taken as the result: check the goal.")
    return new, list(dict.fromkeys(notes))


def _match_columns(old: Notebook, sheet: Sheet) -> dict[SheetColumn, NotebookColumn]:
    known = {}
    for name, heading in zip(old.names, old.columns, strict=True):
        with suppress(InputError):
            if column := match_column(sheet, name):
                known[column] = heading
    return known


def _guess_kinds(sheet: Sheet, known: dict[SheetColumn, NotebookColumn]) -> dict[SheetColumn, str]:
    """Returns each column's kind. The result is the one so named, or else the last of numbers."""
    kinds = {c: "number" if may_hold_measurements(c) else "notes" for c in sheet.columns}
    kinds |= {column: heading.kind for column, heading in known.items()}
    numeric = [column for column, kind in kinds.items() if kind != "notes"]
    blank = [c for c in numeric if sheet.rows and c not in known and all(map(is_blank, c.cells))]
    kinds |= dict.fromkeys(blank, "notes")
    if "result" not in kinds.values():
        filled = [column for column in numeric if column not in blank]
        named_result = [column for column in numeric if normalize_name(column.name) == RESULT_NAME]
        new = [column for column in filled[1:] if column not in known]
        is_plan = all(all(column.cells) for column in filled)  # A plan has no results yet.
        if candidates := named_result or (is_plan and blank[:1]) or new or blank[:1] or filled[1:]:
            kinds[candidates[-1]] = "result"
    return kinds


def _read_column(
    sheet: Sheet, column: SheetColumn, mark: str | None
) -> tuple[list[str], list[float]]:
    """Returns its texts and numbers. Given a decimal `mark`, numbers are rewritten with a point."""
    texts, values = [], []
    for entry in sheet.located_cells(column):
        text = format_exact(entry.cell)
        with suppress(InputError):
            if mark and math.isfinite(value := parse_value(entry, mark, sheet.notes)):
                values.append(value)
                if "," in text or parse_typed_number(text) != value:
                    text = format_exact(value)
        texts.append(text)
    return texts, values


def _bounds_fit(heading: NotebookColumn, values: list[float]) -> bool:
    """Returns whether most of the values are within the column's bounds."""
    low, high = parse_typed_number(heading.low), parse_typed_number(heading.high)
    return 2 * sum(low <= value <= high for value in values) > len(values)
