"""Reading a table of experiments."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from workbench.core.errors import InputError, quote
from workbench.files.experiments.roles import (
    RESULT_NAME,
    may_hold_measurements,
    normalize_name,
    result_column,
    variable_columns,
)
from workbench.files.experiments.values import column_entries, parse_value, shared_decimal_mark
from workbench.files.tables import Sheet, SheetColumn, parse_sheet, prefix_errors, to_csv
from workbench.files.tables.cells import Cell, format_list
from workbench.files.tables.numbers import is_number
from workbench.lab import Experiments
from workbench.lab.experiments import check_row_count


@dataclass(frozen=True)
class ExperimentTable:
    content: bytes
    sheet: Sheet
    variables: list[SheetColumn]
    result: SheetColumn
    decimal: str
    rows: Experiments
    notes: list[str]
    """How the table was read."""


def parse_experiment_sheet(
    content: bytes | str, names: Sequence[str], decimal: str | None, sheet: str | None
) -> Sheet:
    """`names` are those that the header may have."""
    known = {normalize_name(name) for name in names}

    def expected(cell: Cell) -> bool:
        return normalize_name(cell) in known and not is_number(cell)

    found = parse_sheet(
        content,
        decimal=decimal,
        sheet=sheet,
        is_expected_name=expected,
        allow_no_rows=True,
        skip_units=True,
    )
    if not found.header:
        raise InputError(f"there is no header above row {found.rows[0].number}; name the columns")
    check_row_count(len(found.rows))
    return found


def parse_experiments(
    content: bytes,
    source: str,
    names: Sequence[str],
    *,
    result: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> ExperimentTable:
    """The table of the variables with these `names`. No content starts a new one."""
    heads = [*names, result or RESULT_NAME]
    if not content.strip(b"\xef\xbb\xbf \t\r\n"):
        header = to_csv(heads, [], ";" if decimal == "," else ",")
        content = header.encode("utf-8" if header.isascii() else "utf-8-sig")
    with prefix_errors(source):
        found = parse_experiment_sheet(content, heads, decimal, sheet)
        variables = variable_columns(found, names)
        outcome = result_column(found, variables, result)
        columns, notes = [*variables, outcome], found.notes
        mark = shared_decimal_mark(found, columns)
        values = np.array([
            [parse_value(entry, mark, column is outcome, notes) for entry in column_entries(found, column)]
            for column in columns
        ])  # fmt: skip
    unused = [
        c for c in found.columns if c not in columns and (c.numbers or may_hold_measurements(c))
    ]
    if others := [column.name or column.position for column in unused]:
        notes.append(f"The results are in {quote(outcome.name)}. Not used: {format_list(others)}.")
    rows = Experiments(values[:-1].T, values[-1], [row.number for row in found.rows])
    return ExperimentTable(
        content, found, variables, outcome, mark, rows, list(dict.fromkeys(notes))
    )
