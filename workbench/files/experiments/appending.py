"""Appends suggested experiments, with blank results, to the user's table."""

import re
from collections.abc import Sequence
from contextlib import suppress

from workbench.core.arrays import Floats
from workbench.core.errors import InputError
from workbench.files.experiments.table import ExperimentTable, parse_experiment_sheet
from workbench.files.tables import to_csv
from workbench.files.tables.cells import cell_text
from workbench.files.tables.decoding import lossless_codec
from workbench.files.tables.numbers import is_number
from workbench.lab.rounding import format_exact

_LINE = re.compile(r"[^\r\n]*(?:\r\r\n|\r\n|\r|\n)|[^\r\n]+")


def append_rows(table: ExperimentTable, settings: Sequence[Floats]) -> tuple[bytes, bool]:
    """Returns the new file's content, and whether it keeps every byte of the old one.

    If it does not, as for a workbook, it is a CSV of the table's columns.
    """
    sheet, mark = table.sheet, table.decimal
    if sheet.separator == ";" and not sheet.decimal and not _has_fractions(table):
        mark = ","  # Spreadsheets write semicolons where the comma is the decimal mark.
    if sheet.separator.strip(" "):
        added = _new_cells(table, settings, mark)
        content = _insert_rows(table, added)
        with suppress(InputError):  # It must read back as the old rows and then the new.
            names = [column.name for column in table.variables]
            reread = parse_experiment_sheet(content, names, sheet.decimal)
            expected = [c.cells + [row[c.position - 1] for row in added] for c in sheet.columns]
            if [column.cells for column in reread.columns] == expected:
                return content, True
    rows = [[format_exact(cell) for cell in row.cells] for row in sheet.rows]
    rows += _new_cells(table, settings, table.decimal)
    indices = [column.position - 1 for column in sheet.columns]
    rows = [[row[i] if i < len(row) else "" for i in indices] for row in rows]
    return to_csv([column.name for column in sheet.columns], rows).encode("utf-8-sig"), False


def _has_fractions(table: ExperimentTable) -> bool:
    cells = (cell for column in (*table.variables, table.result) for cell in column.cells)
    return any(is_number(cell) and re.search("[.,]", cell_text(cell)) for cell in cells)


def _new_cells(table: ExperimentTable, settings: Sequence[Floats], mark: str) -> list[list[str]]:
    rows = [[""] * table.sheet.columns[-1].position for _ in settings]
    for row, x in zip(rows, settings, strict=True):
        for column, value in zip(table.variables, x, strict=True):
            text = format_exact(value)
            if table.sheet.separator != "," or mark == ",":
                text = re.sub(r"\.\d{3}$", r"\g<0>0", text)  # 1.234 could be read as thousands.
            row[column.position - 1] = text.replace(".", mark)
    return rows


def _insert_rows(table: ExperimentTable, added: list[list[str]]) -> bytes:
    """Inserts the rows below the last row of data, and so above any summaries and notes."""
    sheet, codec = table.sheet, lossless_codec(table.content)
    lines = _LINE.findall(table.content.decode(codec))
    assert sheet.header
    start = end = (sheet.rows or [sheet.header])[-1].number
    while end < len(lines) and "".join(lines[start - 1 : end]).count('"') % 2:
        end += 1  # A quoted cell continues on the next line.
    newline = lines[0][len(lines[0].rstrip("\r\n")) :] or "\n"
    if not lines[end - 1].endswith(("\r", "\n")):
        lines[end - 1] += newline
    quoted = ([f'"{cell}"' if sheet.separator in cell else cell for cell in row] for row in added)
    lines[end:end] = [sheet.separator.join(row) + newline for row in quoted]
    return "".join(lines).encode(codec)
