"""Keeps every finished run's curves in the SQLite file of `compare --out` and `tune --out`."""

import json
import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from workbench.core.arrays import Floats, Ints
from workbench.core.errors import InputError, check_version
from workbench.files.atomic import check_writable
from workbench.problems.noise import Noise
from workbench.scenarios.plan import Plan
from workbench.scenarios.scenario import ProblemOptions, Scenario, unflatten
from workbench.studies.trial import Measure, Trial, TrialResults

APPLICATION_ID = int.from_bytes(b"GRWJ")
VERSION = 1

_SCHEMA = f"""
BEGIN;
CREATE TABLE trials (id INTEGER PRIMARY KEY, trial TEXT NOT NULL);
CREATE TABLE runs (trial INTEGER, seed INTEGER, curves BLOB NOT NULL, PRIMARY KEY (trial, seed));
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {VERSION};
COMMIT;
"""


class Journal:
    """Stores runs by their settings and seed, so one file serves any number of comparisons."""

    def __init__(self, database: sqlite3.Connection, folder: Path) -> None:
        self._database, self._folder = database, folder
        self._trial_ids: dict[str, int] = {}
        for trial_id, text in database.execute("SELECT id, trial FROM trials"):
            with suppress(ValueError, TypeError, KeyError, AttributeError, RecursionError):
                stored = json.loads(text)
                stored["settings"] = _fill_defaults(stored["settings"])
                self._trial_ids[json.dumps(stored, sort_keys=True)] = trial_id

    def restore(self, results: TrialResults) -> None:
        """Adds to `results` those of its runs that the file holds."""
        first, shape = results.first_seed, (-1, len(Measure), results.trial.checkpoints)
        size = 8 * shape[1] * shape[2]
        rows = self._database.execute(
            "SELECT seed, curves FROM runs WHERE trial = ? AND seed >= ? AND seed < ? "
            "AND typeof(curves) = 'blob' AND length(curves) = ?",
            (self._trial_ids.get(self._key(results.trial)), first, first + len(results.done), size),
        ).fetchall()
        curves = np.frombuffer(b"".join(blob for _, blob in rows), "<f8").reshape(shape)
        results.add(np.array([seed for seed, _ in rows], dtype=np.int64), curves)

    def save(self, trial: Trial, seeds: Ints, curves: Floats) -> None:
        """Stores the curves of one run for each seed, in one transaction."""
        key = self._key(trial)
        with self._database as database:
            if not (trial_id := self._trial_ids.get(key)):
                trial_id = database.execute("INSERT INTO trials VALUES (NULL, ?)", (key,)).lastrowid
            blobs = (curve.astype("<f8").tobytes() for curve in curves)
            rows = ((trial_id, *row) for row in zip(seeds.tolist(), blobs, strict=True))
            database.executemany("INSERT OR REPLACE INTO runs VALUES (?, ?, ?)", rows)
        self._trial_ids[key] = trial_id or 0

    def _key(self, trial: Trial) -> str:
        """Returns the JSON that identifies a trial in the file."""
        key = {
            "settings": trial.settings,
            "checkpoints": trial.checkpoints,
            "post_replications": trial.post_replications,
        }
        if trial.folder and trial.costly:
            # Two folders may each have a model.py. Their paths from this file tell them apart.
            folder = trial.folder.resolve()
            with suppress(ValueError):  # It may be on another drive.
                folder = Path(os.path.relpath(folder, self._folder))
            key["folder"] = folder.as_posix()
        return json.dumps(key, sort_keys=True)


def _fill_defaults(settings: dict[str, Any]) -> dict[str, Any]:
    """Adds the settings that the release which wrote these lacked, without loading the problem."""
    values = unflatten(settings)
    noise = Noise.parse(values.get("noise"))
    scenario = Scenario(ProblemOptions(), noise, Plan.parse(values, None))
    filled = {key: value for key, value in scenario.flatten().items() if key != "seed"}
    return filled | {key: settings[key] for key in ProblemOptions.declarations() if key in settings}


@contextmanager
def open_journal(path: Path) -> Iterator[Journal]:
    """Opens or creates a journal. A file of another kind is refused, and left as it is."""
    check_writable(path)
    try:
        with closing(sqlite3.connect(path.resolve())) as database:
            # Reading first lets SQLite undo a creation that was cut short.
            (application_id,) = database.execute("PRAGMA application_id").fetchone()
            (version,) = database.execute("PRAGMA user_version").fetchone()
            if not path.stat().st_size:
                database.executescript(_SCHEMA)
            elif application_id != APPLICATION_ID:
                raise InputError(f"{path} is not a file of compared runs, and is left as it is")
            else:
                check_version(str(path), version, VERSION)
            yield Journal(database, path.resolve().parent)
    except sqlite3.Error as error:
        raise InputError(f"cannot keep compared runs in {path}: {error}") from None
