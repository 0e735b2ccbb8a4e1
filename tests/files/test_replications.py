from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from workbench.core.errors import InputError
from workbench.files.replications import MAX_DESIGNS, parse_replications
from workbench.files.tables import MAX_BYTES, to_csv
from workbench.files.tables.cells import name_key
from workbench.files.text import read_bytes

A, B = [1.5, 2.25, 4.5], [3.5, 7.75, 5.25]
CLEAN = {"A": A, "B": B}
LONG = "A,1.5\nA,2.25\nA,4.5\nB,3.5\nB,7.75\nB,5.25\n"
WIDE = "1.5,3.5\n2.25,7.75\n4.5,5.25\n"
INDEXED = "1,1.5,3.5\n2,2.25,7.75\n3,4.5,5.25\n"
NUMBERED = LONG.replace("A", "1").replace("B", "2")
BY_ROWS = "A,1.5,2.25,4.5\nB,3.5,7.75,5.25\n"
WITH_RUNS = "A,1,1.5\nA,2,2.25\nA,3,4.5\nB,1,3.5\nB,2,7.75\nB,3,5.25\n"


def read(content, **options):
    parsed = parse_replications(content, "t.csv", **options)
    return dict(zip(parsed.names, (values.tolist() for values in parsed.values), strict=True))


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("design,value\n" + LONG, "as long"),
        ("Layout,Wait\n" + LONG, "as long"),
        (",wait\n" + LONG, "as long"),
        (LONG, "as long"),
        ("A,B\n" + WIDE, "as wide"),
        ("design,run,wait\n" + WITH_RUNS, "ignored: 'run'"),
        ("design,cost,value\n" + WITH_RUNS, "ignored: 'cost'"),
        *[(f"{name},A,B\n" + INDEXED, "ignored") for name in ("", "Rep #", "run", "day", "#")],
        ("seed,A,B\n907,1.5,3.5\n12,2.25,7.75\n55,4.5,5.25", "ignored: 'seed'"),
        (",A,B\nRun 1,1.5,3.5\nRun 2,2.25,7.75\nRun 3,4.5,5.25\nMean,2.75,5.5", "Summaries"),
        (BY_ROWS, "a row per design"),
        ("design,1,2,3\n" + BY_ROWS, "a row per design"),
        (",0,1,2\n" + BY_ROWS, "a row per design"),
        ("Layout,rep 1,rep 2,rep 3\n" + BY_ROWS, "a row per design"),
        ("design,r1,r2,r3,Mean\n" + BY_ROWS.replace("\n", ",9\n"), "ignored: 'Mean'"),
        ("design,value\n" + LONG + "Mean,4.1\nStd,2.2\n", "Summaries were skipped (rows 8, 9)"),
        ("design,value\n" + LONG.replace("B,3", "A Total,8.25\nB,3"), "Summaries"),
        ("design,value\n" + LONG.replace("B,3", "Mean,2.75\nB,3") + "Mean,5.5", "rows 5, 9"),
        ("design,run,value\n" + WITH_RUNS + "A,mean,2.75\nB,mean,5.5", "Summaries"),
        ("run,A,B\n" + INDEXED + "\nAverage:,2.75,5.5\nn,3,3", "Summaries"),
        ("A,B\n" + WIDE + "2.75,5.5,mean", "Summaries"),
        ("A,B\n" + WIDE.replace("4.5", "\ufeffa, b\n4.5"), "Repeated headers"),
        ("Study\nA,B\n" + WIDE.replace("4.5", "Study\nA,B\n4.5"), "Repeated headers"),
        ("A,B\n" + WIDE + "\nAll times in minutes\nSource: model 2, May", "Notes"),
        ("# it's \"x, y\nA,B\n" + WIDE + "# 9,9", "Comments"),
        ("# A,B\n" + WIDE, "read as the header"),
        ("Results, May\ndesign,value\n" + LONG, "above the table"),
        ("Results\n\nA,B\n" + WIDE, "above the table"),
        ("Model,bank\nSeed,42\nUser,Ann\nRuns,3\n\nA,B\n" + WIDE, "rows 1, 2, 3, 4"),
        ("Seed,42\ndesign,value\n" + LONG, "above the table"),
        ("design,value\nA,1.5\n,2.25\n,4.5\nB,3.5\n,7.75\n,5.25", "took the name above"),
        ("design,value\n" + LONG.replace("A,2", " a\xa0,2"), "letter case"),
        ("A,NA\n" + LONG + "B,\nB,NaN", "3 missing values were skipped (rows 1, 8, 9)"),
        ("A,B\nNA,NA\n1.5,3.5\n2.25,\n,7.75\n4.5\n,5.25", "missing values"),
        ("A,B,C\n" + WIDE, "ignored: 'C'"),
        ("A;B\n" + WIDE.replace(",", ";").replace(".", ","), "decimal marks"),
        ("Results, May\n" + LONG.replace(",", ";").replace(".", ","), "decimal marks"),
        ("design value\n" + LONG.replace(",", " ").replace(".", ","), "decimal marks"),
        ("     A     B\n0  1.50  3.50\n1  2.25  7.75\n2  4.50  5.25", "ignored"),
    ],
)
def test_each_form_of_a_table_gives_the_same_values_and_a_note(text, note):
    assert read(text) == CLEAN
    assert note in " ".join(parse_replications(text, "t.csv").notes)


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("design,value\n" + NUMBERED, ["1", "2"]),
        ("servers,result\n" + NUMBERED, ["1", "2"]),
        ("design,value\n" + NUMBERED.replace("1,2.25", "1.0,2.25"), ["1", "2"]),
        ("10,20\n" + WIDE, ["10", "20"]),
        ("run,10,20\n" + INDEXED, ["10", "20"]),
        (",0.1,0.2\n" + INDEXED, ["0.1", "0.2"]),
        ("Base,20\n" + WIDE, ["Base", "20"]),
        ("Run,Walk\n" + WIDE, ["Run", "Walk"]),
        ("None,Max\n" + WIDE, ["None", "Max"]),
        (LONG.replace("A", "Min").replace("B", "Average"), ["Min", "Average"]),
        (BY_ROWS.replace("B", "Max"), ["A", "Max"]),
        (LONG.replace("A", "#1").replace("B", "NA"), ["#1", "NA"]),
        (LONG.replace("A", "Cafe\u0301", 1).replace("A", "Café"), ["Café", "B"]),
    ],
)
def test_design_names_that_resemble_numbers_or_statistics_are_kept(text, names):
    assert read(text) == dict(zip(names, (A, B), strict=True))


def test_integer_values_are_not_taken_for_an_index():
    assert read("Trial,Control\n31,40\n35,38\n37,44")["Trial"] == [31, 35, 37]


@pytest.mark.parametrize(
    ("text", "message", "options", "names"),
    [
        ("servers,wait\n" + NUMBERED, "row 2.*set layout", {"layout": "long"}, ["1", "2"]),
        ("id,wait\n" + NUMBERED, "row 2.*set layout", {"layout": "long"}, ["1", "2"]),
        ("Option,B\n" + WIDE, "set layout", {"layout": "wide"}, ["Option", "B"]),
        (NUMBERED, "row 1 holds only numbers", {"layout": "long"}, ["1", "2"]),
        ("2,4\n" + WIDE, "row 1 holds only numbers", {"layout": "wide"}, ["2", "4"]),
        ("design,cost,wait\n" + WITH_RUNS, "set value to one of", {"value": "WAIT"}, "AB"),
        (WITH_RUNS, "set value to one of 2, 3", {"value": "3"}, "AB"),
        ("k,site,y\n" + LONG.replace(",", ",x,"), "set design", {"design": "k"}, "AB"),
        ("A,Mean\n" + WIDE, "looks like a summary", {"layout": "wide"}, ["A", "Mean"]),
        ("day,A,B\nMo,1.5,3.5\nTu,2.25,7.75\nWe,4.5,5.25", "wide", {"layout": "wide"}, "AB"),
        (LONG.replace(",", " ").replace(".", ","), "commas or by spaces", {"decimal": ","}, "AB"),
    ],
)
def test_an_option_settles_an_ambiguity(text, message, options, names):
    with pytest.raises(InputError, match=message):
        read(text)
    assert read(text, **options) == dict(zip(names, (A, B), strict=True))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (WIDE, "row 1 holds only numbers"),
        ("design,value\n" + LONG.replace(".", ","), "row 2 has 3 cells.*decimal commas"),
        (LONG.replace(".", ","), "several columns"),
        ("A,B\n" + WIDE.replace(".", ","), "row 2 has 4 cells"),
        ("design,value,\nA,1,5\nB,2,5", "row 2 has a number in column 3"),
        ("design,value,note\n" + LONG.replace(".", ","), "may be the decimals"),
        ("servers,rep1,rep2\n10,2.5,3.5\n20,4.5,5.5", "each row could be a design"),
        ("n,cost,wait\n1,2.5,1.1\n1,3.5,1.2\n2,4.5,1.3\n2,5.5,1.4", "column 'n' repeat"),
        ("A: 1.5, 2.5, 3.5\nB: 2.5, 3.5, 4.1", "row 1 has a value in its name"),
        ("A,a\n" + WIDE, "row 1 names two columns"),
        ("A,B\nmin,sec\n" + WIDE, "rows 1 and 2 could each be the header"),
        ("A,B\nfailed,\n" + WIDE, "rows 1 and 2"),
        ("A,B\n" + WIDE + "B,A\n" + WIDE, "'B' in row 5"),
        ("A,B\n" + WIDE + "\nC,D\n" + WIDE, "'C' in row 6"),
        ("A,B\n" + WIDE + "\n2.75,5.5\n1.56,2.14", "row 6 holds the mean"),
        ("A,B\n" + WIDE + "8.25,16.5", "row 5 holds the total"),
        ("A,B\n" + WIDE + "Mean,Mean\n2.7,5.1", "'Mean' in row 5"),
        ("A,oops\n" + LONG, "'oops' in row 1"),
        ("design,value\nA,#DIV/0!\n" + LONG, "row 2.*spreadsheet's error"),
        ("design,value\n" + LONG + ",24.75", "row 8 has a value but no design"),
        ("design,value\n" + LONG + "#REF!,2", "row 8 has the error"),
        ("design,value\n,1\n" + LONG, "row 2 has a value but no design"),
        ("design,value\n" + LONG + "Sel", "'Sel' in row 8 has no values"),
        ("design,mean,sd\nA,1.5,0.2\nB,2.5,0.3", "several columns"),
        ("design,metric,value\nA,cost,1\nA,wait,2\nB,cost,3\nB,wait,4", "several kinds"),
        ("A,B\n1-Feb,3.5\n2-Feb,4.5", "nothing in column 'A' repeats"),
        ("Plan,1,2,3,4\nA,7,9,8,7\nB,6,9,9,5", "row 1 could number the columns"),
        ("design,value\nA,1\nA,2", "at least two designs"),
        ("run,A\n1,1.5\n2,2.5", "at least two designs"),
        ("value\n1.5\n2.5", "only one column"),
        ("value\n1,5\n2,5", "only numbers"),
        ("design,value\n", "no numbers"),
        (" \n,,\n", "empty"),
        pytest.param(
            "design,value\n" + "".join(f"d{i},1\n" for i in range(MAX_DESIGNS + 1)),
            "limit of 1,000",
            id="designs",
        ),
    ],
)
def test_refusals_name_the_cause(text, message):
    with pytest.raises(InputError, match=f"^t.csv: .*{message}"):
        read(text)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"layout": "tall"}, "layout must be"),
        ({"decimal": ";"}, "decimal must be"),
        ({"layout": "wide", "value": "value"}, "not the"),
        ({"value": "cost"}, "no column 'cost'; set value to one of 'design', 'value'"),
        ({"design": "value", "value": "2"}, "both set to"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        read("design,value\n" + LONG, **options)


def test_the_example_is_read_and_missing_or_large_files_are_refused(tmp_path):
    path = Path(__file__).parents[2] / "assets" / "replications.csv"
    example = parse_replications(read_bytes(path, MAX_BYTES), path.name)
    assert [len(values) for values in example.values] == [10, 10, 12, 12, 8]
    with pytest.raises(InputError, match="cannot read"):
        read_bytes(tmp_path / "absent.csv", MAX_BYTES)
    (tmp_path / "big.csv").write_bytes(bytes(MAX_BYTES + 1))
    with pytest.raises(InputError, match="larger than the limit"):
        read_bytes(tmp_path / "big.csv", MAX_BYTES)


NAMES = st.text("ab1 ,;|\"'=+-@#.é饯", min_size=1, max_size=6).map(lambda t: " ".join(t.split()))
NAMES = NAMES.filter(lambda name: name.strip("#"))
VALUES = st.lists(st.floats(-1e100, 1e100), min_size=2, max_size=4)


@settings(max_examples=80)
@given(
    st.dictionaries(NAMES, VALUES, min_size=2, max_size=4),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_what_is_written_is_read_back(designs, encoding):
    rows = [(name, value) for name, values in designs.items() for value in values]
    assert read(to_csv(["design", "value"], rows).encode(encoding)) == designs


PIECES = [*',,;\t\n\n\n "#|-%(', "A", "B", "1", "2", "2.5", "1e999", "NA", "Mean", "design", "run"]


@settings(max_examples=250)
@given(
    st.binary() | st.lists(st.sampled_from(PIECES), min_size=8, max_size=50).map("".join),
    st.sampled_from([None, "long", "wide"]),
)
def test_anything_gives_a_result_or_a_message(content, layout):
    try:
        parsed = parse_replications(content, "t.csv", layout=layout)
    except InputError:
        return
    assert len(set(map(name_key, parsed.names))) == len(parsed.values) >= 2
    assert all(len(values) and np.isfinite(values).all() for values in parsed.values)
