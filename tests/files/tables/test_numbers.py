import math

import pytest

from workbench.core.errors import InputError
from workbench.files.tables.cells import clean_text
from workbench.files.tables.numbers import LocatedCell, parse_numbers


def parse(cells, decimal=None, separator="\t"):
    entries = [
        LocatedCell(row, "column 'A'", clean_text(cell)) for row, cell in enumerate(cells, 1)
    ]
    return parse_numbers(entries, decimal, separator, []).tolist()


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        *[(c, 1234.5) for c in ("1,234.5", "1.234,5", "1\u202f234,5", "1’234.5", "1,2345E+03")],
        *[(c, -1.5) for c in ("−1.5", "(1.5)", "-$1.50", "$-1.5", "($1.50)", "-1,50 €", "-150%")],
        *[(c, 12.5) for c in ("１２．５", "١٢٫٥", "+12.5", "125e-1")],
        (".5", 0.5),
        ("0,125", 0.125),
        ("1.234.567", 1234567),
    ],
)
def test_each_spelling_of_a_number_is_parsed(cell, value):
    assert parse([cell]) == [value]


def test_other_cells_or_the_option_tell_decimals_from_thousands():
    assert parse(["1,234", "2,5"]) == [1.234, 2.5]
    assert parse(["1,234", "2.5"]) == [1234, 2.5]
    assert parse(["1.234", "2,5"]) == [1234, 2.5]
    assert parse(["1.234", "987"], separator=",") == [1.234, 987]
    assert parse(["1.234", "987"], decimal=",") == [1234, 987]
    assert parse(["1.234", "2.345"]) == [1.234, 2.345]


def test_missing_values_become_nan():
    assert all(map(math.isnan, parse(["", "NA", "n/a", "NaN", "-"])))


@pytest.mark.parametrize(
    ("cells", "options", "message"),
    [
        (["5", "1,234"], {}, "row 2.*decimals or thousands; set decimal"),
        (["987", "1.234"], {}, "row 2.*set decimal"),
        (["1.234"], {"separator": ";"}, "set decimal"),
        (["1.5", "2,5"], {}, "row 1.*decimal point.*row 2.*decimal comma"),
        (["1.5"], {"decimal": ","}, "not a number when decimal"),
        (["5%", "6"], {}, "different units"),
        (["$5", "€6"], {}, "different units"),
        (["-inf"], {}, "not a finite number"),
        (["#N/A"], {}, "spreadsheet's error"),
        (["01.02.2024"], {}, "a date"),
        *[([cell], {}, "beyond the limit") for cell in ("1e101", "-1e999")],
        *[([c], {}, "not a number") for c in ("1_000", "2²", "1 2", "(-1)", "5 min", "<5", ",")],
    ],
)
def test_bad_or_ambiguous_numbers_are_refused(cells, options, message):
    with pytest.raises(InputError, match=message):
        parse(cells, **options)
