"""Tests the Lab bench page without a browser: stored notebooks, uploads, downloads and the map."""

import json
from pathlib import Path

import numpy as np
import pytest

from tests.support import ROOT
from workbench.cli import main
from workbench.ui.pages.bench.notebook import Notebook
from workbench.ui.pages.bench.page import EXAMPLE, build_reply
from workbench.ui.pages.bench.uploads import import_table

STORED = json.loads(Path(__file__).with_name("version-1.json").read_text("utf-8"))
REACTION = ROOT / "assets" / "problems" / "reaction.csv"


def reply_to(stored):
    steps = build_reply(stored)
    try:
        while True:
            next(steps)
    except StopIteration as end:
        return json.loads(json.dumps(end.value, allow_nan=False))


def test_a_stored_notebook_of_version_1_is_understood():
    reply = reply_to(STORED)
    assert list(reply["marks"]) == ["7 3"]
    assert reply["notes"] == ["'1e' in row 8 (cost) is not a number; correct it or empty it."]
    assert (reply["leaders"], len(reply["next"])) == ([6], 3)
    assert reply["chart"]["ranges"] == [[4.5, 9], [0, 10]]
    assert reply["chart"]["slice"].startswith("A slice through the model's best, at =1+1 = ")
    assert [mark["at"] for mark in reply["chart"]["marks"] if mark["kind"] == "failed"] == [[9, 10]]


def test_the_example_is_the_one_in_assets_and_gets_the_commands_advice(capsys):
    assert Notebook.parse(EXAMPLE).to_csv() == REACTION.read_text("utf-8")
    bounds = ["--bounds", "temperature=20:90", "--bounds", "time=5:120", "--maximize"]
    main(["suggest", str(REACTION), *bounds, "--json"])
    printed = [
        list(new["x"].values()) for new in json.loads(capsys.readouterr().out)["suggestions"]
    ]
    assert [list(map(float, new["cells"])) for new in reply_to(EXAMPLE)["next"]] == printed


def test_the_map_is_lightest_at_the_best_and_one_variable_gives_a_curve():
    columns = [{"name": name, "kind": "number", "low": "0", "high": "1"} for name in "ab"]
    columns.append({"name": "y", "kind": "result"})
    grid = np.linspace(0, 1, 4)
    rows = [[a, b, -((a - 0.8) ** 2) - (b - 0.3) ** 2] for a in grid for b in grid]
    image = reply_to(EXAMPLE | {"columns": columns, "rows": rows})["chart"]["ground"]["image"]
    down, across = np.argwhere(np.reshape(image, (56, 56)) == min(image)).mean(axis=0) / 55
    assert [across, 1 - down] == pytest.approx([0.8, 0.3], abs=0.05)
    columns[1]["high"] = "0"
    curve = reply_to(EXAMPLE | {"columns": columns, "rows": rows})["chart"]["ground"]
    assert curve["x"][np.argmax(curve["y"])] == pytest.approx(0.8, abs=0.05)


def test_names_and_cells_survive_download_and_upload():
    notebook = Notebook.parse(STORED)
    text = notebook.to_csv()
    assert text.startswith("<b>x</b>,'=1+1,pH,cost,notes\n1,1,5,21,\"'@first")
    again, notes = import_table(notebook, text.encode("utf-8-sig"), "experiments.csv")
    assert (again.columns, notes) == (notebook.columns, [])
    assert again.rows == [[c.replace("2,5", "2.5") for c in r] for r in notebook.rows if any(r)]
    assert import_table(Notebook.parse(EXAMPLE), text.encode(), "")[0].names == notebook.names


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("run;dose;gain;by\n1;0,5;3;A\n2;2;x;B\n", "notes, number 0.5 2, result, notes"),
        ("dose,heat,gain,extra\n1,5,3,\n2,6,,\n", "number 1 2, number 5 6, result, notes"),
        ("dose,heat,gain\n1,5,\n2,6,\n", "number 1 2, number 5 6, result"),
        ("dose,heat,gain,notes", "number, number, result, notes"),
        ("Yield,Temperature,Time\n3,150,10\n4,180,20\n", "result, number 150 180, number 5 120"),
    ],
)
def test_variables_are_proposed_from_an_upload(text, expected):
    columns = import_table(Notebook.parse(EXAMPLE), text.encode(), "t.csv")[0].columns
    assert ", ".join(f"{c.kind} {c.low} {c.high}".strip() for c in columns) == expected


def test_bad_variables_are_marked_together_with_bad_cells():
    first, second, third, *others = STORED["columns"]
    columns = [first | {"low": "11"}, second | {"high": ""}, third | {"name": "Cost"}, *others]
    reply = reply_to(STORED | {"columns": columns})
    assert set(reply["marks"]) == {"low 0", "high 0", "high 1", "name 2", "name 3", "7 3"}
    assert "'=1+1' needs a number as its high" in reply["faults"]


@pytest.mark.parametrize("stored", [None, {}, STORED | {"v": 2}, STORED | {"rows": [["1"]]}])
def test_what_is_not_a_notebook_is_refused(stored):
    assert reply_to(stored)["faults"] == ["the stored table is not one of version 1"]
