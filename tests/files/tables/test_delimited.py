import numpy as np
import pytest

from workbench.core.errors import InputError
from workbench.files.tables import MAX_BYTES, parse_sheet, to_csv
from workbench.files.tables.cells import MAX_CELLS

TEXT = "name,y\nCafé 1,1.5\nB,2.5\n"
CLEAN = {"name": ["Café 1", "B"], "y": ["1.5", "2.5"]}


def columns(content):
    return {column.name: column.cells for column in parse_sheet(content).columns}


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_each_encoding_gives_the_same_columns(encoding):
    assert columns(TEXT.encode(encoding)) == CLEAN


@pytest.mark.parametrize(
    ("name", "encoding"), [("Общая очередь", "cp1251"), ("共有のレジ", "cp932")]
)
def test_a_guessed_code_page_is_noted(name, encoding):
    sheet = parse_sheet(TEXT.replace("Café 1", name).encode(encoding))
    assert sheet.columns[0].cells[0] == name
    assert encoding in sheet.notes[0]


@pytest.mark.parametrize(
    "text",
    [
        *[TEXT.replace(",", separator) for separator in (";", "\t", " , ", ",\t", "|", "   ")],
        *[TEXT.replace("\n", end) for end in ("\r", "\r\n", "\r\r\n", ",\n", "\n,,\n \n")],
        "sep=:\n" + TEXT.replace(",", ":"),
        '"name" , "y"\n"Café\n1","1.5"\nB,2.5',
        'name y\n"Café 1" 1.5\nB 2.5',
        "```\n| name | y |\n|:--|---:|\n| Café 1 | 1.5 |\n| B | 2.5 |\n```",
    ],
)
def test_each_separator_and_line_end_gives_the_same_columns(text):
    assert columns(text) == CLEAN


def test_rows_keep_their_numbers_and_their_blanks():
    sheet = parse_sheet("Bench\n\nx,result\n1,2.5\n\n2,\n")
    assert [row.number for row in sheet.rows] == [4, 6]
    np.testing.assert_equal(sheet.to_array(sheet.columns), [[1, 2.5], [2, np.nan]])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"\xd0\xcf\x11\xe0\xa1\xb1", r"old Excel file \(.xls\)"),
        (b"%PDF-1.7", "a PDF file"),
        (b"<html><table>", "HTML"),
        (b'[{"a": 1}]', "JSON"),
        (bytes(range(256)), "binary data"),
        (TEXT + "\0\0", "row 4 holds binary data"),
        (TEXT.encode("utf-16")[:-1], "cut short"),
        (TEXT.encode() + b"Caf\xe9,3", "row 4 is not UTF-8"),
        (TEXT + 'B,"3.', "row 4 opens a quotation mark"),
        (TEXT + '"A,3\nA,4\n"B,5', "row 4 opens a quotation mark"),
        ("A    B\n1.5  2.5\n     3.5", "row 3 has 1 cells.*spaces do not show"),
        pytest.param("1," * 20_000, "16,384 columns", id="columns"),
        pytest.param("x" * (MAX_BYTES + 1), "10,000,000 bytes", id="bytes"),
        pytest.param("1\n" * (MAX_CELLS + 2), "1,000,000 cells", id="rows"),
        pytest.param("1,2\n" * 1001 + "1," * 1000, "1,000,000 cells", id="cells"),
    ],
)
def test_damaged_oversized_or_other_files_are_refused(content, message):
    with pytest.raises(InputError, match=message):
        parse_sheet(content)


def test_written_formulas_are_escaped_and_read_back():
    names = ["=1+1", "+x", "-x", "@x", "\tx", "\rx", "'=x", "a;=1"]
    text = to_csv(["=name", "y"], [(name, np.float64(-1.5)) for name in names])
    assert text.startswith("'=name,y\n'=1+1,-1.5\n'+x,-1.5\n'-x,-1.5\n'@x,-1.5\n\"'\tx\",-1.5\n")
    assert columns(text)["=name"] == [name.strip() for name in names]
    assert to_csv(["a", "b", "c"], [(None, np.nan, "-2.5")]) == "a,b,c\n,,-2.5\n"
