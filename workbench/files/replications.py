"""Parses a table of replications: long (design, value), or a column or a row per design."""

import re
from dataclasses import dataclass
from functools import partial

import numpy as np

from workbench.core.arrays import Bools, Floats
from workbench.core.errors import InputError, quote
from workbench.files.tables import Sheet, SheetColumn, parse_sheet
from workbench.files.tables.cells import Cell, cell_text, format_list, name_key, note_rows
from workbench.files.tables.layouts import find_layout, is_design_or_value_name
from workbench.files.tables.numbers import SPREADSHEET_ERROR
from workbench.files.tables.summaries import check_no_unlabelled_summary
from workbench.files.text import prefix_errors

MAX_DESIGNS = 1000

_TRAILING_ZEROS = re.compile(r"^(\d+)\.0+$")
_Groups = dict[str, Floats]


@dataclass(frozen=True)
class Replications:
    """Holds each design's values, in order of first appearance, and notes on how they were read."""

    names: list[str]
    values: list[Floats]
    notes: list[str]


def parse_replications(
    content: bytes | str,
    name: str,
    *,
    layout: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    design: str | None = None,
    value: str | None = None,
) -> Replications:
    """Reads a file's bytes or pasted text. The keywords settle what the table leaves ambiguous."""
    if layout not in (None, "long", "wide"):
        raise InputError(f'layout must be "long" or "wide", not {quote(layout)}')
    chosen = [column for column in (design, value) if column is not None]
    if layout == "wide" and chosen:
        raise InputError('design and value name the columns of the "long" layout, not the "wide"')
    is_expected = partial(is_design_or_value_name, chosen=chosen)
    with prefix_errors(name):
        table = parse_sheet(content, decimal=decimal, sheet=sheet, is_expected_name=is_expected)
        table, labels, columns = find_layout(table, layout, design, value)
        used = {labels, *columns}
        if ignored := [c.name or c.position for c in table.columns if c not in used]:
            table.notes.append(f"These columns were ignored: {format_list(ignored)}.")
        groups = _group_rows(table, labels, columns) if labels else _group_columns(table, columns)
    if single := [design for design, values in groups.items() if len(values) == 1]:
        table.notes.append(f"These designs have only one value: {format_list(single)}.")
    return Replications(list(groups), list(groups.values()), table.notes)


def _group_columns(sheet: Sheet, columns: list[SheetColumn]) -> _Groups:
    _check_design_count([column.name for column in columns], sheet)
    sheet.notes.insert(0, "The table was read as wide: a column per design.")
    table = sheet.to_array(columns)
    check_no_unlabelled_summary(sheet.rows, table)
    _note_missing(sheet, table)
    return {c.name: v[~np.isnan(v)] for c, v in zip(columns, table.T, strict=True)}


def _group_rows(sheet: Sheet, labels: SheetColumn, columns: list[SheetColumn]) -> _Groups:
    names = {_design_key(c): cell_text(c) for c in dict.fromkeys(labels.cells) if c != ""}
    _check_design_count(list(names.values()), sheet)
    table = sheet.to_array(columns)
    indices = _rows_by_design(sheet, labels, np.isfinite(table).sum(axis=1) > 0)
    long = f"as long: designs in {labels}, values in {columns[0]}"
    sheet.notes.insert(0, f"The table was read {'as a row per design' if columns[1:] else long}.")
    _note_missing(sheet, table)
    groups = {name: table[rows][~np.isnan(table[rows])] for name, rows in indices.items()}
    for name, values in groups.items():
        if not len(values):
            row = sheet.rows[indices[name][0]].number
            raise InputError(f"the design {quote(name)} in row {row} has no values")
    return groups


def _rows_by_design(sheet: Sheet, labels: SheetColumn, has_value: Bools) -> dict[str, list[int]]:
    """Returns each design's row indices. A name written once, as in a merged cell, fills down."""
    spellings: dict[str, str] = {}
    indices: dict[str, list[int]] = {}
    merged, blanks, name = set(), [], ""
    can_fill_down = not labels.has_repeats
    for i, (row, cell) in enumerate(zip(sheet.rows, labels.cells, strict=True)):
        if SPREADSHEET_ERROR.fullmatch(cell_text(cell)):
            raise InputError(f"row {row.number} has the error {quote(cell)} in place of a design")
        if cell != "":
            name = spellings.setdefault(_design_key(cell), cell_text(cell))
            if name != cell_text(cell):
                merged.add(name)
        elif not has_value[i]:
            continue
        elif not name or row.after_gap or not can_fill_down:
            raise InputError(f"row {row.number} has a value but no design in {labels}")
        else:
            blanks.append(row.number)
        indices.setdefault(name, []).append(i)
    note_rows(sheet.notes, "Empty design cells took the name above", blanks)
    if merged:
        names = format_list(sorted(merged))
        sheet.notes.append(f"Names that differ in letter case or a final .0 were merged: {names}.")
    return indices


def _design_key(name: Cell) -> str:
    return _TRAILING_ZEROS.sub(r"\1", name_key(name))


def _check_design_count(names: list[str], sheet: Sheet) -> None:
    if len(names) < 2:
        found = f"only {format_list(names)}" if names else "none"
        row = sheet.top_row.number
        raise InputError(f"at least two designs are needed, but from row {row} on there is {found}")
    if len(names) > MAX_DESIGNS:
        raise InputError(f"there are {len(names):,} designs, over the limit of {MAX_DESIGNS:,}")


def _note_missing(sheet: Sheet, table: Floats) -> None:
    row_indices, _ = np.nonzero(np.isnan(table))
    count = len(row_indices)
    what = "One missing value was" if count == 1 else f"{count:,} missing values were"
    note_rows(sheet.notes, f"{what} skipped", (sheet.rows[i].number for i in row_indices))
