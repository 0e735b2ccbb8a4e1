import shutil
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest

from tests.studies.models import write_simulator
from workbench.files.journal import open_journal
from workbench.studies import dispatch
from workbench.studies.comparison import Comparison
from workbench.studies.study import Study

SAMPLE = Path(__file__).with_name("samples") / "journal-version-1.sqlite"
STUDY = {"problems": ["branin"], "methods": ["random"], "budget": 20, "runs": 3}


@pytest.fixture
def compare(monkeypatch):
    """Returns a function that gives a comparison's rows and the seeds that had to be run."""
    seeds_run, run_job = [], dispatch.run_job
    monkeypatch.setattr(
        dispatch, "run_job", lambda t, seeds: seeds_run.extend(seeds) or run_job(t, seeds)
    )

    def compare(path, **changes):
        seeds_run.clear()
        comparison = Comparison(Study.parse(STUDY | changes))
        with ThreadPoolExecutor(1) as executor, open_journal(path) as journal:
            list(comparison.run(dispatch.Dispatcher(executor, 1, journal)))
        return list(comparison.runs_table()[1]), sorted(seeds_run)

    return compare


def test_only_runs_missing_from_the_file_are_run(compare, tmp_path):
    path = tmp_path / "runs?#é.db"
    rows, seeds_run = compare(path)
    assert (seeds_run, compare(path)) == ([1, 2, 3], (rows, []))
    assert compare(path, seed=2, runs=4) == (compare(tmp_path / "new", seed=2, runs=4)[0], [4, 5])
    assert compare(path, budget=21)[1] == [1, 2, 3]
    assert compare(path, post_replications=2)[1] == [1, 2, 3]


def test_a_simulator_resumes_by_its_folder_and_the_file_loads_no_code(compare, tmp_path):
    path = tmp_path / "runs.db"
    first, second = write_simulator(tmp_path / "a", "x"), write_simulator(tmp_path / "b", "1")
    rows, seeds_run = compare(path, problems=[{"problem": first}])
    assert seeds_run and compare(path, problems=[{"problem": first}]) == (rows, [])
    assert compare(path, problems=[{"problem": second}])[1] == seeds_run
    (tmp_path / "trap.py").write_text(f"open({str(tmp_path / 'code_ran')!r}, 'w')")
    with closing(sqlite3.connect(path)) as database, database:
        trap = (tmp_path / "trap.py").as_posix()
        database.execute("UPDATE trials SET trial = replace(trial, 'model.py', ?)", (trap,))
    assert compare(path)[1] == [1, 2, 3]
    assert not (tmp_path / "code_ran").exists()


def test_every_run_of_a_version_1_file_is_restored(compare, tmp_path):
    rows, seeds_run = compare(shutil.copy(SAMPLE, tmp_path / "old") and tmp_path / "old")
    assert seeds_run == []
    fresh = compare(tmp_path / "new")[0]
    assert [row[3] for row in rows] == pytest.approx([row[3] for row in fresh])


def test_other_files_are_refused_and_left_as_they_are(compare, tmp_path):
    for name, pragma in (("foreign", "application_id"), ("newer", "user_version")):
        with closing(sqlite3.connect(shutil.copy(SAMPLE, tmp_path / name))) as database:
            database.execute(f"PRAGMA {pragma} = 7")
    (tmp_path / "text").write_text("design,value\n" * 99)
    (tmp_path / "byte").write_text("x")
    (tmp_path / "cut").write_bytes(SAMPLE.read_bytes()[:6000])
    for name, message in {
        "foreign": "not a file of compared runs", "newer": "format version 7",
        "text": "not a database", "byte": "not a file of compared runs", "cut": "malformed",
    }.items():  # fmt: skip
        before = (tmp_path / name).read_bytes()
        with pytest.raises(ValueError, match=message):
            compare(tmp_path / name)
        assert (tmp_path / name).read_bytes() == before
