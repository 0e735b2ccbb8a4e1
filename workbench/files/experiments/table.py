"""Reading a table of experiments."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from workbench.core.errors import InputError, quote
from workbench.files.experiments.readings import entries, reading, shared_mark
from workbench.files.experiments.roles import (
    RESULT,
    may_measure,
    plain,
    result_column,
    variable_columns,
)
from workbench.files.tables import Column, Sheet, naming, parse_sheet, write_csv
from workbench.files.tables.cells import Cell, listing
from workbench.files.tables.numbers import is_number
from workbench.lab import Rows
from workbench.lab.evidence import check_rows


@dataclass(frozen=True)
class Table:
    content: bytes
    sheet: Sheet
    variables: list[Column]
    result: Column
    decimal: str
    rows: Rows
    notes: list[str]
    """How the table was read."""


def open_sheet(
    content: bytes | str, names: Sequence[str], decimal: str | None, sheet: str | None
) -> Sheet:
    """`names` are those that the header may have."""
    known = {plain(name) for name in names}

    def expected(cell: Cell) -> bool:
        return plain(cell) in known and not is_number(cell)

    found = parse_sheet(
        content, decimal=decimal, sheet=sheet, expected=expected, bare=True, units=True
    )
    if not found.header:
        raise InputError(f"there is no header above row {found.rows[0].number}; name the columns")
    check_rows(len(found.rows))
    return found


def parse_experiments(
    content: bytes,
    source: str,
    names: Sequence[str],
    *,
    result: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Table:
    """The table of the variables with these `names`. No content starts a new one."""
    heads = [*names, result or RESULT]
    if not content.strip(b"\xef\xbb\xbf \t\r\n"):
        header = write_csv(heads, [], ";" if decimal == "," else ",")
        content = header.encode("utf-8" if header.isascii() else "utf-8-sig")
    with naming(source):
        found = open_sheet(content, heads, decimal, sheet)
        variables = variable_columns(found, names)
        outcome = result_column(found, variables, result)
        columns, notes = [*variables, outcome], found.notes
        mark = shared_mark(found, columns)
        values = np.array([
            [reading(entry, mark, column is outcome, notes) for entry in entries(found, column)]
            for column in columns
        ])  # fmt: skip
    unused = [c for c in found.columns if c not in columns and (c.values or may_measure(c))]
    if others := [column.name or column.position for column in unused]:
        notes.append(f"The results are in {quote(outcome.name)}. Not used: {listing(others)}.")
    rows = Rows(values[:-1].T, values[-1], [row.number for row in found.rows])
    return Table(content, found, variables, outcome, mark, rows, list(dict.fromkeys(notes)))
