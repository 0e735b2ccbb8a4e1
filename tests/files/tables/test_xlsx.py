import datetime
import io
import zipfile

import pytest
from openpyxl import Workbook

from workbench.core.errors import InputError
from workbench.files.tables import parse_sheet, xlsx

ROWS = [["A", "B"], [1.234, 2], [3, 4.5]]
VALUES = ROWS[1:]


def workbook(hidden=(), **sheets):
    book = Workbook()
    for title, rows in sheets.items():
        tab = book.create_sheet(title)
        tab.sheet_state = "hidden" if title in hidden else "visible"
        for row in rows:
            tab.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


def make_zip(parts):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in parts.items():
            archive.writestr(name, data)
    return content.getvalue()


def replace_in_zip(content, old, new):
    archive = zipfile.ZipFile(io.BytesIO(content))
    parts = {name: archive.read(name) for name in archive.namelist()}
    assert any(old in data for data in parts.values())
    return make_zip({name: data.replace(old, new) for name, data in parts.items()})


def read_values(content, **options):
    sheet = parse_sheet(content, **options)
    return sheet.to_array(sheet.columns).tolist()


def test_a_table_is_read_at_any_offset_and_with_numbers_as_text():
    rows = [[], [None, "Study"], [], [None, "A", "B"], [None, 1.234, " 2"], [None, 3, "4,5"]]
    content = workbook(Data=[*rows, ["Mean", 2.1, 3.25]])
    assert read_values(content) == VALUES
    assert [row.number for row in parse_sheet(content).rows] == [5, 6]


def test_the_named_sheet_or_the_only_visible_one_with_numbers_is_read():
    assert read_values(workbook(About=[["Read me"]], Data=ROWS)) == VALUES
    content = workbook(About=[["Seed", 42]], Data=ROWS)
    assert read_values(content, sheet="data") == VALUES
    for sheet in None, "Absent":
        with pytest.raises(InputError, match=r"set sheet to one of .*'About', 'Data'"):
            read_values(content, sheet=sheet)
    assert read_values(workbook(hidden=["Old"], Old=[[1, 2]], Data=ROWS)) == VALUES


def test_formulas_need_a_saved_result():
    content = replace_in_zip(workbook(Data=[*ROWS[:2], [3, "=9/2"]]), b"<v />", b"<v></v>")
    assert read_values(replace_in_zip(content, b"<v></v>", b"<v>4.5</v>")) == VALUES
    for placeholder in b"<v></v>", b"<v>0</v>":
        with pytest.raises(InputError, match=r"row 3 \(cell B3\) has no saved result"):
            read_values(replace_in_zip(content, b"<v></v>", placeholder))


@pytest.mark.parametrize(
    ("cell", "message"),
    [(datetime.date(2024, 5, 1), "a date"), (True, "not a number"), ("#DIV/0!", "error")],
)
def test_dates_booleans_and_errors_are_refused(cell, message):
    with pytest.raises(InputError, match=f"row 4.*{message}"):
        read_values(workbook(Data=[*ROWS, [1, cell]]))


def test_declared_dimensions_are_ignored_unless_over_the_limit():
    content = workbook(Data=ROWS)
    assert read_values(replace_in_zip(content, b"A1:B3", b"A1:A1")) == VALUES
    with pytest.raises(InputError, match="spans 1,048,576 rows"):
        read_values(replace_in_zip(content, b"A1:B3", b"A1:XFD1048576"))


def test_other_archives_and_damaged_workbooks_are_refused():
    content = workbook(Data=ROWS)
    for broken, message in [
        (make_zip({"content.xml": ""}), r"\.ods"),
        (make_zip({"a.csv": ""}), "ZIP archive"),
        (content[:-100], "cut short"),
        (replace_in_zip(content, b"</sheetData>", b""), "damaged"),
        (
            replace_in_zip(content, b"<worksheet ", b'<!DOCTYPE a [<!ENTITY b "c">]><worksheet '),
            "damaged",
        ),
    ]:
        with pytest.raises(InputError, match=message):
            read_values(broken)


@pytest.mark.parametrize("limit", ["MAX_UNPACKED_BYTES", "MAX_PARTS", "MAX_TAGS"])
def test_a_workbook_that_unpacks_beyond_a_limit_is_refused(monkeypatch, limit):
    monkeypatch.setattr(xlsx, limit, 3)
    with pytest.raises(InputError, match="limit"):
        read_values(workbook(Data=ROWS))
