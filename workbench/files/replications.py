"""Tables of replications: long (design, value) or wide (a column per design)."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from workbench.core.errors import InputError, quote
from workbench.files.tables import Sheet, SheetColumn, parse_sheet, prefix_errors
from workbench.files.tables.cells import (
    Cell,
    cell_text,
    clean_text,
    format_list,
    format_row_numbers,
    name_key,
)
from workbench.files.tables.layouts import find_layout, is_design_or_value_name
from workbench.files.tables.numbers import SPREADSHEET_ERROR
from workbench.files.tables.summaries import check_no_unlabelled_summary

MAX_DESIGNS = 1000

_TRAILING_ZEROS = re.compile(r"^(\d+)\.0+$")
_Groups = dict[str, NDArray[np.float64]]


@dataclass(frozen=True)
class Replications:
    """Designs in order of first appearance. `notes` say how the table was read."""

    names: list[str]
    values: list[NDArray[np.float64]]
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
    given = {name_key(clean_text(column)) for column in (design, value) if column is not None}
    if layout == "wide" and given:
        raise InputError('design and value name the columns of the "long" layout, not the "wide"')

    def expected(cell: Cell) -> bool:
        return is_design_or_value_name(cell) or (
            name_key(cell) in given and not name_key(cell).isdigit()
        )

    with prefix_errors(name):
        table = parse_sheet(content, decimal=decimal, sheet=sheet, is_expected_name=expected)
        table, labels, columns = find_layout(table, layout, design, value)
        used = {labels, *columns}
        if ignored := [c.name or c.position for c in table.columns if c not in used]:
            table.notes.append(f"These columns were ignored: {format_list(ignored)}.")
        groups = (
            _group_by_label(table, labels, columns) if labels else _group_by_column(table, columns)
        )
    if single := [design for design, values in groups.items() if len(values) == 1]:
        table.notes.append(f"These designs have only one value: {format_list(single)}.")
    return Replications(list(groups), list(groups.values()), table.notes)


def _group_by_column(sheet: Sheet, columns: list[SheetColumn]) -> _Groups:
    _check_design_count([column.name for column in columns], sheet)
    sheet.notes.insert(0, "The table was read as wide: a column per design.")
    table = sheet.to_array(columns)
    check_no_unlabelled_summary(sheet.rows, table)
    _note_missing(sheet, table)
    return {c.name: v[~np.isnan(v)] for c, v in zip(columns, table.T, strict=True)}


def _group_by_label(sheet: Sheet, labels: SheetColumn, columns: list[SheetColumn]) -> _Groups:
    names = {
        _design_key(cell): cell_text(cell) for cell in dict.fromkeys(labels.cells) if cell != ""
    }
    _check_design_count(list(names.values()), sheet)
    table = sheet.to_array(columns)
    places = _rows_by_design(sheet, labels, np.isfinite(table).sum(axis=1) > 0)
    long = f"as long: designs in {labels}, values in {columns[0]}"
    sheet.notes.insert(0, f"The table was read {'as a row per design' if columns[1:] else long}.")
    _note_missing(sheet, table)
    groups = {name: table[rows][~np.isnan(table[rows])] for name, rows in places.items()}
    for name, values in groups.items():
        if not len(values):
            row = sheet.rows[places[name][0]].number
            raise InputError(f"the design {quote(name)} in row {row} has no values")
    return groups


def _rows_by_design(
    sheet: Sheet, labels: SheetColumn, valued: NDArray[np.bool_]
) -> dict[str, list[int]]:
    """Each design's rows. A name written once, as in a merged cell, holds until the next."""
    spellings: dict[str, str] = {}
    places: dict[str, list[int]] = {}
    merged, blanks, name, repeats = set(), [], "", labels.has_repeats
    for i, (row, cell) in enumerate(zip(sheet.rows, labels.cells, strict=True)):
        if SPREADSHEET_ERROR.fullmatch(cell_text(cell)):
            raise InputError(f"row {row.number} has the error {quote(cell)} in place of a design")
        if cell != "":
            name = spellings.setdefault(_design_key(cell), cell_text(cell))
            if name != cell_text(cell):
                merged.add(name)
        elif not valued[i]:
            continue
        elif not name or row.after_gap or repeats:
            raise InputError(f"row {row.number} has a value but no design in {labels}")
        else:
            blanks.append(row.number)
        places.setdefault(name, []).append(i)
    if blanks:
        sheet.notes.append(
            f"Empty design cells took the name above ({format_row_numbers(blanks)})."
        )
    if merged:
        names = format_list(sorted(merged))
        sheet.notes.append(f"Names that differ in letter case or a final .0 were merged: {names}.")
    return places


def _design_key(name: Cell) -> str:
    return _TRAILING_ZEROS.sub(r"\1", name_key(name))


def _check_design_count(names: list[str], sheet: Sheet) -> None:
    if len(names) < 2:
        found = f"only {format_list(names)}" if names else "none"
        row = (sheet.header or sheet.rows[0]).number
        raise InputError(f"at least two designs are needed, but from row {row} on there is {found}")
    if len(names) > MAX_DESIGNS:
        raise InputError(f"there are {len(names):,} designs, over the limit of {MAX_DESIGNS:,}")


def _note_missing(sheet: Sheet, table: NDArray[np.float64]) -> None:
    if count := int(np.isnan(table).sum()):
        rows = format_row_numbers(
            sheet.rows[i].number for i in np.flatnonzero(np.isnan(table).any(axis=1))
        )
        what = "One missing value was" if count == 1 else f"{count:,} missing values were"
        sheet.notes.append(f"{what} skipped ({rows}).")
