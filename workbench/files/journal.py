"""The file of `compare --out` and `tune --out`: every finished run's curves, in SQLite."""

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
    """A run is found by its settings and seed, so one file serves any number of comparisons."""

    def __init__(self, database: sqlite3.Connection, folder: Path) -> None:
        self._database, self._folder, self._trial_ids = database, folder, dict[str, int]()
        for number, text in database.execute("SELECT id, trial FROM trials"):
            with suppress(ValueError, TypeError, KeyError, AttributeError, RecursionError):
                old = json.loads(text)
                old["settings"] = _fill_defaults(old["settings"])
                self._trial_ids[json.dumps(old, sort_keys=True)] = number

    def restore(self, tally: TrialResults) -> None:
        first, shape = tally.first_seed, (-1, len(Measure), tally.trial.checkpoints)
        size = 8 * shape[1] * shape[2]
        rows = self._database.execute(
            "SELECT seed, curves FROM runs WHERE trial = ? AND seed >= ? AND seed < ? "
            "AND typeof(curves) = 'blob' AND length(curves) = ?",
            (self._trial_ids.get(self._key(tally.trial)), first, first + len(tally.done), size),
        ).fetchall()
        curves = np.frombuffer(b"".join(blob for _, blob in rows), "<f8").reshape(shape)
        tally.add(np.array([seed for seed, _ in rows], dtype=np.int64), curves)

    def save(self, trial: Trial, seeds: Ints, curves: Floats) -> None:
        key = self._key(trial)
        with self._database:
            number = self._trial_ids.get(key) or self._database.execute(
                "INSERT INTO trials (trial) VALUES (?)", (key,)
            ).lastrowid  # fmt: skip
            blobs = (curve.astype("<f8").tobytes() for curve in curves)
            rows = ((number, *row) for row in zip(seeds.tolist(), blobs, strict=True))
            self._database.executemany("INSERT OR REPLACE INTO runs VALUES (?, ?, ?)", rows)
        self._trial_ids[key] = number or 0

    def _key(self, trial: Trial) -> str:
        """Two folders may each have a model.py. They are known by their paths from this file."""
        named = {
            "settings": trial.settings, "checkpoints": trial.checkpoints,
            "post_replications": trial.post_replications,
        }  # fmt: skip
        if trial.folder and trial.costly:
            folder = trial.folder.resolve()
            with suppress(ValueError):  # It may be on another drive.
                folder = Path(os.path.relpath(folder, self._folder))
            named["folder"] = folder.as_posix()
        return json.dumps(named, sort_keys=True)


def _fill_defaults(settings: dict[str, Any]) -> dict[str, Any]:
    """With any that the release which wrote them did not have. The problem is never looked up."""
    values = unflatten(settings)
    flat = Scenario(
        ProblemOptions(), Noise.parse(values.get("noise")), Plan.parse(values, None)
    ).flatten()
    return {key: value for key, value in flat.items() if key != "seed"} | {
        key: settings[key] for key in ProblemOptions.declarations() if key in settings
    }


@contextmanager
def open_journal(path: Path) -> Iterator[Journal]:
    """Makes the file if there is none. A file of another kind is refused, and left as it is."""
    check_writable(path)
    try:
        with closing(sqlite3.connect(path.resolve())) as database:
            # Reading first lets SQLite undo a creation that was cut short.
            found = [
                database.execute(f"PRAGMA {name}").fetchone()[0]
                for name in ("application_id", "user_version")
            ]
            if not path.stat().st_size:
                database.executescript(_SCHEMA)
            elif found[0] != APPLICATION_ID:
                raise InputError(f"{path} is not a file of compared runs, and is left as it is")
            else:
                check_version(str(path), found[1], VERSION)
            yield Journal(database, path.resolve().parent)
    except sqlite3.Error as error:
        raise InputError(f"cannot keep compared runs in {path}: {error}") from None
