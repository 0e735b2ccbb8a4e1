"""Tests `golden-region suggest`, and the tables that it reads and extends."""

import json
import re
import shlex
import shutil
from pathlib import Path

import pytest
from openpyxl import Workbook

from tests.support import ROOT

BOUNDS = ("--bounds", "temperature=20:90", "--bounds", "time=0:2", "--maximize")
TABLE = "temperature,time,yield\n30,0.5,41.5\n50,1.5,70.25\n70,1,failed\n80,0.25,\n"


@pytest.fixture
def suggest(command):
    def run(content, *flags):
        Path("t.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        status, out, err = command("suggest", "t.csv", *BOUNDS, "--json", *flags)
        assert status in (0, 2)
        return err if status else json.loads(out)

    return run


def test_the_guides_commands_run_and_print_what_it_shows(command):
    guide = (ROOT / "docs" / "lab-bench.md").read_text("utf-8")
    shutil.copytree(ROOT / "assets" / "problems", "assets/problems")
    lines = re.findall(r"^golden-region (suggest .*)", guide.replace("\\\n", ""), re.M)
    outputs = [command(*shlex.split(line)) for line in lines]
    assert [status for status, _, _ in outputs] == [0, 0]
    assert re.search(r"```text\n(.*?)```", guide, re.S)[1] in outputs[0][1]
    assert len(Path("results.csv").read_text("utf-8-sig").splitlines()) == 7


@pytest.mark.parametrize(
    "content",
    [
        "Run,Yield (%),TIME（h）, Temperature (°C) ,date\n1,41.5%,0.5,30,20260301\n"
        "2,70.25%,1.5,50,20260302\n3,Failed (dry),1,70,\n4,pending,0.25,80,\n",
        "Week 3\r\n\r\ntemperature;time;yield;notes\r\n30;0,5;41,5;grün\r\n50;1,5;70,25\r\n"
        '70;1;failed\r\n80;0,25;;"two\nlines"\r\n\r\nNote: by Zoë'.encode("cp1252"),
        TABLE.replace(",", "\t").encode("utf-16"),
        "who,temperature,time,yield\nAB,30,0.5,41.5\nSD,50,1.5,70.25\nAB,70,1,failed\nAB,80,0.25,",
        TABLE + "Mean,,55.9\n",
        TABLE.replace("\n", "\n°C,h,%\n", 1),
    ],
    ids=["names", "semicolons", "utf-16", "initials", "summary", "units"],
)
def test_other_layouts_give_the_same_advice_and_are_only_appended_to(suggest, content):
    raw = content if isinstance(content, bytes) else content.encode()
    plain = suggest(TABLE, "--out", "plain.csv")
    advice = suggest(raw, "--out", "t.csv")
    assert advice["suggestions"] == plain["suggestions"]
    assert advice["best_measured"]["value"] == 70.25
    new = Path("t.csv").read_bytes()
    kept = next((i for i in range(len(raw)) if new[i] != raw[i]), len(raw))
    assert new.endswith(raw[kept:])
    assert suggest(new)["suggestions"] == suggest(Path("plain.csv").read_bytes())["suggestions"]


@pytest.mark.parametrize("start", [None, "", "temperature;time;yield;notes"])
def test_a_new_table_is_started_and_continued(command, start):
    if start is not None:
        Path("t.csv").write_text(start)
    for _ in range(2):
        assert command("suggest", "t.csv", *BOUNDS, "--count", 3, "--out", "t.csv")[0] == 0
    header, *rows = Path("t.csv").read_text().splitlines()
    assert header == (start or "temperature,time,result")
    assert len(set(rows)) == 6
    assert "0 measured, 0 failed, 6 planned" in command("suggest", "t.csv", *BOUNDS)[1]


def test_a_workbook_is_read_and_never_overwritten(suggest):
    book = Workbook()
    for row in [["temperature", "time", "yield", "notes"], [30, 1 / 3, 41.5, "-dry, dark"]]:
        book.active.append(row)
    book.save("t.xlsx")
    content = Path("t.xlsx").read_bytes()
    assert "name a new file" in suggest(content, "--out", "t.csv")
    assert "not a workbook" in suggest(content, "--out", "t.xlsx")
    assert Path("t.csv").read_bytes() == Path("t.xlsx").read_bytes() == content
    suggest(content, "--out", "new.csv")
    lines = Path("new.csv").read_text("utf-8-sig").splitlines()
    assert (lines[1], len(lines)) == (f'30,{1 / 3},41.5,"\'-dry, dark"', 6)


def test_another_file_is_not_replaced(suggest):
    Path("next.csv").write_text("last week's results")
    assert "next.csv exists" in suggest(TABLE, "--out", "next.csv")
    assert Path("next.csv").read_text() == "last week's results"


def test_the_result_column_can_be_named(suggest):
    table = "temperature,time,yield,purity\n30,1,41,99\n40,1,52,97\n"
    assert "set result to one of 'yield', 'purity'" in suggest(table)
    assert suggest(table, "--result", "Purity")["best_measured"]["rows"] == [2]


@pytest.mark.parametrize(
    ("content", "fault"),
    [
        (TABLE.replace("41.5", "4l.5"), "'4l.5' in row 2 (column 'yield') is not a number"),
        (TABLE.replace("50,", "failed,"), "'failed' in row 3 (column 'temperature')"),
        (TABLE.replace("time", "hours"), "there is no column for 'time'"),
        ("temperature,time (h),time (s),y\n30,1,2,3\n", "'time' could be any of the columns"),
        ("temperature,time\n30,1\n", "there is no column for the results"),
        ("30,1,5\n40,2,6\n", "there is no header above row 1"),
        ("temperature;time;y\n30;1;1.250\n", "could have decimals or thousands"),
        (TABLE + "30,1,5\n" * 500, "504 rows, over the bench's limit of 500"),
    ],
    ids=range(8),
)
def test_faults_are_named(suggest, content, fault):
    assert fault in suggest(content)
