"""Reads the rows of an Excel workbook (.xlsx), within limits on its unpacked size."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from workbench.core.errors import InputError, quote
from workbench.files.tables.cells import (
    MAX_CELLS,
    Cell,
    SheetRow,
    check_cell_count,
    clean_text,
    drop_empty_rows,
    format_list,
    name_key,
)
from workbench.files.tables.decoding import SAVE_AS_HINT
from workbench.files.tables.numbers import is_number

MAX_UNPACKED_BYTES = 80_000_000
MAX_TAGS = 6 * MAX_CELLS
MAX_PARTS = 2000
ZIP_SIGNATURES = (b"PK\x03\x04", b"PK\x05\x06")

_OTHER_ZIPS = {
    "content.xml": "an OpenDocument file (.ods)",
    "xl/workbook.bin": "a binary workbook (.xlsb)",
    "word/document.xml": "a Word document",
    "Index/Document.iwa": "a Numbers file",
}


def split_workbook(content: bytes, sheet: str | None, notes: list[str]) -> list[SheetRow]:
    """Returns the rows that are not empty, from the named sheet or the only one with numbers."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")
            return _read_workbook(content, sheet, notes)
    except InputError:
        raise
    except Exception:  # openpyxl answers a damaged file with errors of every kind.
        raise InputError("this workbook is damaged or cut short; save it again") from None


def _read_workbook(content: bytes, sheet: str | None, notes: list[str]) -> list[SheetRow]:
    from openpyxl import load_workbook

    unpacked, uncalculated = _unpack(content)
    book = load_workbook(unpacked, read_only=True, data_only=True, keep_links=False)
    sizes = {tab.title: (tab.max_row or 0, tab.max_column or 0) for tab in book.worksheets}
    tab = _choose_worksheet(book.worksheets, sheet)
    if len(sizes) > 1:
        notes.append(f"The sheet {quote(tab.title)} was read.")
    height, width = sizes[tab.title]
    if height * width > MAX_CELLS:
        raise InputError(
            f"the sheet {quote(tab.title)} spans {height:,} rows by {width:,} columns, more than "
            f"the limit of {MAX_CELLS:,} cells; copy the table alone to a new sheet"
        )
    rows, suspects = [], set()  # The suspects may be formulas without a saved result.
    for number, cells in _iter_rows(tab):
        rows.append(SheetRow(number, [_to_cell(cell.value) for cell in cells]))
        suspects |= {
            cell.coordinate
            for cell in cells
            if cell.data_type == "n"
            and (cell.value is None or (uncalculated and cell.value == 0))
            and hasattr(cell, "coordinate")
        }
    if suspects:
        formulas = load_workbook(unpacked, read_only=True, keep_links=False)
        _check_calculated(formulas[tab.title], suspects)
    return drop_empty_rows(rows)


def _unpack(content: bytes) -> tuple[io.BytesIO, bool]:
    """Returns an uncompressed copy of checked size, and whether formulas await calculation."""
    copy, tags = io.BytesIO(), 0
    with zipfile.ZipFile(io.BytesIO(content)) as archive, zipfile.ZipFile(copy, "w") as stored:
        parts = {part.filename: part for part in archive.infolist()}
        if "xl/workbook.xml" not in parts:
            kind = next((_OTHER_ZIPS[name] for name in parts if name in _OTHER_ZIPS), None)
            raise InputError(f"this is {kind or 'a ZIP archive'}; {SAVE_AS_HINT}")
        if len(parts) > MAX_PARTS or sum(p.file_size for p in parts.values()) > MAX_UNPACKED_BYTES:
            raise InputError(
                f"this workbook unpacks to more than the limit of {MAX_UNPACKED_BYTES:,} bytes "
                f"or {MAX_PARTS:,} parts"
            )
        for name, part in parts.items():
            if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile
            with archive.open(part) as member:
                data = member.read(part.file_size)  # No more than it declared, whatever it holds.
            if (tags := tags + data.count(b"<")) > MAX_TAGS:
                raise InputError(f"this workbook is larger than the limit of {MAX_CELLS:,} cells")
            stored.writestr(name, data)
        return copy, b'fullCalcOnLoad="1"' in stored.read("xl/workbook.xml")


def _choose_worksheet(tabs: list[Any], sheet: str | None) -> Any:
    if sheet is not None:
        for tab in tabs:
            if name_key(clean_text(tab.title)) == name_key(clean_text(sheet)):
                return tab
        titles = format_list([tab.title for tab in tabs])
        raise InputError(f"there is no sheet {quote(sheet)}; set sheet to one of {titles}")
    visible = [tab for tab in tabs if tab.sheet_state == "visible"]
    numeric = [tab for tab in visible if any(map(is_number, _iter_values(tab)))]
    if len(numeric) > 1:
        titles = format_list([tab.title for tab in numeric])
        raise InputError(f"several sheets hold numbers; set sheet to one of {titles}")
    return (numeric or [tab for tab in visible if any(_iter_values(tab))] or visible)[0]


def _iter_values(tab: Any) -> Iterator[Cell]:
    for _, cells in _iter_rows(tab):
        yield from (_to_cell(cell.value) for cell in cells if cell.value is not None)


def _iter_rows(tab: Any) -> Iterator[tuple[int, tuple[Any, ...]]]:
    tab.reset_dimensions()  # Some programs declare less than they write.
    count = 0
    for number, cells in enumerate(tab.iter_rows(), 1):
        check_cell_count(count := count + max(len(cells), 1))
        yield number, cells


def _to_cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else clean_text(str(value))


def _check_calculated(tab: Any, suspects: set[str]) -> None:
    for number, cells in _iter_rows(tab):
        for cell in cells:
            if cell.data_type == "f" and cell.coordinate in suspects:
                raise InputError(
                    f"the formula in row {number} (cell {cell.coordinate}) has no saved result; "
                    "recalculate the workbook in a spreadsheet program and save it"
                )
