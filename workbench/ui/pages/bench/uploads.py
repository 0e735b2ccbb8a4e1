"""An uploaded table as a notebook: its columns get roles, and its variables bounds."""

import math
from contextlib import suppress
from dataclasses import replace

from workbench.core.errors import InputError
from workbench.files.experiments.readings import entries, is_blank, reading, shared_mark
from workbench.files.experiments.roles import RESULT, column_of, may_measure, plain
from workbench.files.experiments.table import open_sheet
from workbench.files.tables import Column, Sheet, naming
from workbench.files.tables.cells import listing
from workbench.lab.dials import written
from workbench.ui.pages.bench.notebook import Heading, Notebook, check_columns, typed_number


def take_in(
    old: Notebook, content: bytes, name: str, decimal: str | None = None, sheet: str | None = None
) -> tuple[Notebook, list[str]]:
    """The new notebook, and notes on what was guessed. Known columns keep their roles."""
    with naming(name):
        found = open_sheet(content, [*old.names, RESULT], decimal, sheet)
        check_columns(len(found.columns))
        known = _known(old, found)
        kinds = _kinds(found, known)
        mark = shared_mark(found, [c for c in found.columns if kinds[c] != "notes"])
    headings, cells, proposed, notes = [], [], [], found.notes
    for column, kind in kinds.items():
        texts, values = _texts(found, column, None if kind == "notes" else mark)
        heading = Heading(column.name, kind)
        if heading.varies:
            was = known.get(column, heading)
            heading = replace(heading, low=was.low, high=was.high)
            if values and not _suits(heading, values):
                heading = replace(heading, low=written(min(values)), high=written(max(values)))
                proposed.append(column.name)
        headings.append(heading)
        cells.append(texts)
    if proposed:
        notes.append(f"The bounds of {listing(proposed)} were taken from the data: check them.")
    rows = [list(row) for row in zip(*cells, strict=True)]
    new = replace(old, columns=headings, rows=rows, pair=[])
    if new.result is not None and found.columns[new.result] not in known:
        notes.append(f"{new.names[new.result]!r} was taken as the result: check the goal.")
    return new, list(dict.fromkeys(notes))


def _known(old: Notebook, sheet: Sheet) -> dict[Column, Heading]:
    known = {}
    for name, heading in zip(old.names, old.columns, strict=True):
        with suppress(InputError):
            if column := column_of(sheet, name):
                known[column] = heading
    return known


def _kinds(sheet: Sheet, known: dict[Column, Heading]) -> dict[Column, str]:
    """The result is the column of that name, or else the last that holds figures."""
    kinds = {
        column: known[column].kind if column in known else "number"
        for column in sheet.columns
        if column in known or may_measure(column)
    }
    blank = [c for c in kinds if sheet.rows and c not in known and all(map(is_blank, c.cells))]
    if "result" not in kinds.values():
        numeric = [column for column, kind in kinds.items() if kind != "notes"]
        filled = [column for column in numeric if column not in blank]
        named = [column for column in numeric if plain(column.name) == RESULT]
        new = [column for column in filled[1:] if column not in known]
        planned = all(all(c.cells) for c in filled) and blank  # A plan has no results yet.
        for column in (named or (planned and blank[:1]) or new or blank[:1] or filled[1:])[-1:]:
            kinds[column] = "result"
    for column in blank:
        kinds[column] = "result" if kinds[column] == "result" else "notes"
    return {column: kinds.get(column, "notes") for column in sheet.columns}


def _texts(sheet: Sheet, column: Column, mark: str | None) -> tuple[list[str], list[float]]:
    """With a decimal `mark`, numbers are written again with a point. All else stays as it is."""
    texts, values = [], []
    for entry in entries(sheet, column):
        text = entry.cell if isinstance(entry.cell, str) else written(entry.cell)
        with suppress(InputError):
            if mark and math.isfinite(value := reading(entry, mark, False, sheet.notes)):
                text = text if "," not in text and typed_number(text) == value else written(value)
                values.append(value)
        texts.append(text)
    return texts, values


def _suits(heading: Heading, values: list[float]) -> bool:
    low, high = typed_number(heading.low), typed_number(heading.high)
    return 2 * sum(low <= value <= high for value in values) > len(values)
