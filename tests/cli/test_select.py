"""Tests `golden-region select`."""

import json

import pytest

from tests.support import ROOT

LONG = "design,value\nA,-1\nA,1\nB,-1\nB,3\n"
WORKED_EXAMPLE_FLAGS = ("--confidence", 0.75**2, "--delta", 0.9)


@pytest.fixture
def table(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "table.csv").write_bytes(text.encode(encoding))
        return tmp_path / "table.csv"

    return write


@pytest.mark.parametrize(
    ("text", "encoding"),
    [(LONG, "utf-8"), ("Trial 7\r\n\r\nA;B\r\n-1,0;-1,0\r\n1,0;3,0", "utf-16")],
)
def test_json_gives_the_worked_examples_figures(command, table, text, encoding):
    status, out, _ = command("select", table(text, encoding), *WORKED_EXAMPLE_FLAGS, "--json")
    answer = json.loads(out)
    assert (status, answer["best"], answer["ruled_out"]) == (0, "A", [])
    assert [design["more"] for design in answer["designs"]] == [8, 38]
    assert answer["designs"][0]["interval"] == pytest.approx([-1 - 5**0.5, -1 + 5**0.5])


def test_maximize_picks_the_highest_mean(command, table):
    assert json.loads(command("select", table(LONG), "--maximize", "--json")[1])["best"] == "B"


def test_an_unbounded_interval_is_null(command, table):
    out = command("select", table(LONG + "C,5\n"), "--json")[1]
    assert json.loads(out)["designs"][2]["interval"] == [None, None]


def test_the_text_report_has_standings_intervals_and_assumptions(command):
    status, out, _ = command("select", ROOT / "assets" / "replications.csv")
    assert status == 0
    assert all(words in out for words in ("best so far", "ruled out", "MCB low", "Assumed"))


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [(LONG + "B,oops\n", (), "row 6"), (LONG, ("--delta", 0), "delta must be"),
     ("design,value\nA,1\nA,2\n", (), "two designs")],
)  # fmt: skip
def test_bad_input_gives_one_line(command, table, text, flags, message):
    status, out, error = command("select", table(text), *flags)
    assert (status, out, error.count("\n")) == (2, "", 1)
    assert message in error
