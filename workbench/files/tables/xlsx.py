"""From a workbook to rows."""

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

_OTHER_ZIPS = {
    "content.xml": "an OpenDocument file (.ods)",
    "xl/workbook.bin": "a binary workbook (.xlsb)",
    "word/document.xml": "a Word document",
    "Index/Document.iwa": "a Numbers file",
}


def is_zip(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def split_workbook(content: bytes, sheet: str | None, notes: list[str]) -> list[SheetRow]:
    """The rows that hold anything, from the named sheet or the only one with numbers."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")
            return _read_workbook(content, sheet, notes)
    except InputError:
        raise
    except Exception:  # openpyxl meets damage with errors of every kind.
        raise InputError("this workbook is damaged or cut short; save it again") from None


def _read_workbook(content: bytes, sheet: str | None, notes: list[str]) -> list[SheetRow]:
    from openpyxl import load_workbook

    unpacked, uncalculated = _unpack(content)
    book = load_workbook(unpacked, read_only=True, data_only=True, keep_links=False)
    spans = {page.title: (page.max_row or 0, page.max_column or 0) for page in book.worksheets}
    page = _choose_worksheet(book.worksheets, sheet)
    if len(spans) > 1:
        notes.append(f"The sheet {quote(page.title)} was read.")
    height, width = spans[page.title]
    if height * width > MAX_CELLS:
        raise InputError(
            f"the sheet {quote(page.title)} spans {height:,} rows by {width:,} columns, more than "
            f"the limit of {MAX_CELLS:,} cells; copy the table alone to a new sheet"
        )
    rows, suspects = [], set()
    for number, cells in _iter_rows(page):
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
        _check_calculated(formulas[page.title], suspects)
    return drop_empty_rows(rows)


def _unpack(content: bytes) -> tuple[io.BytesIO, bool]:
    """An uncompressed copy of checked size, and whether its formulas' results are placeholders."""
    copy, tags = io.BytesIO(), 0
    with zipfile.ZipFile(io.BytesIO(content)) as archive, zipfile.ZipFile(copy, "w") as plain:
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
            plain.writestr(name, data)
        return copy, b'fullCalcOnLoad="1"' in plain.read("xl/workbook.xml")


def _choose_worksheet(pages: list[Any], sheet: str | None) -> Any:
    if sheet is not None:
        for page in pages:
            if name_key(clean_text(page.title)) == name_key(clean_text(sheet)):
                return page
        titles = format_list([page.title for page in pages])
        raise InputError(f"there is no sheet {quote(sheet)}; set sheet to one of {titles}")
    visible = [page for page in pages if page.sheet_state == "visible"]
    used = [page for page in visible if any(map(is_number, _iter_values(page)))]
    if len(used) > 1:
        titles = format_list([page.title for page in used])
        raise InputError(f"several sheets hold numbers; set sheet to one of {titles}")
    return (used or [page for page in visible if any(_iter_values(page))] or visible)[0]


def _iter_values(page: Any) -> Iterator[Cell]:
    return (
        _to_cell(c.value) for _, cells in _iter_rows(page) for c in cells if c.value is not None
    )


def _iter_rows(page: Any) -> Iterator[tuple[int, tuple[Any, ...]]]:
    page.reset_dimensions()  # Some programs declare less than they write.
    count = 0
    for number, cells in enumerate(page.iter_rows(), 1):
        check_cell_count(count := count + max(len(cells), 1))
        yield number, cells


def _to_cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else clean_text(str(value))


def _check_calculated(page: Any, suspects: set[str]) -> None:
    for number, cells in _iter_rows(page):
        for cell in cells:
            if cell.data_type == "f" and cell.coordinate in suspects:
                raise InputError(
                    f"the formula in row {number} (cell {cell.coordinate}) has no saved result; "
                    "recalculate the workbook in a spreadsheet program and save it"
                )
