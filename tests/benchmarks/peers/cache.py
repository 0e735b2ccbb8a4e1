"""Keeps the peers' scores in a file, so that only missing ones are computed."""

import csv
import sys
import warnings
from concurrent.futures import as_completed
from importlib.metadata import version
from pathlib import Path

from tests.benchmarks.peers.solvers import PEERS

SCORES_FILE = Path(__file__).with_name("scores.csv")
COLUMNS = ["peer", "version", "case", "score", "calls", "failed"]


def run_peer(peer, case):
    """Returns a row of the file. A peer that raises gets its best point so far, by true value."""
    simulate, failed = case.simulator(), False
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            x = PEERS[peer][0](case, simulate)
        except Exception as error:
            print(f"{peer} failed on {case.key}: {error!r}", file=sys.stderr)
            x, failed = min(simulate.calls, key=case.gap), True
    score = f"{case.score(x):.5g}"
    return [peer, version(PEERS[peer][1]), case.key, score, len(simulate.calls), int(failed)]


def _read_scores():
    if not SCORES_FILE.exists():
        SCORES_FILE.write_text(",".join(COLUMNS) + "\n")
    installed = {peer: version(package) for peer, (_, package) in PEERS.items()}
    with SCORES_FILE.open(newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["version"] == installed[row["peer"]]]
    return {(row["peer"], row["case"]): float(row["score"]) for row in rows}


def peer_scores(cases, executor):
    """Returns each peer's score on each case."""
    known = _read_scores()
    missing = [(peer, case) for case in cases for peer in PEERS if (peer, case.key) not in known]
    for future in as_completed([executor.submit(run_peer, *job) for job in missing]):
        with SCORES_FILE.open("a", newline="") as file:
            csv.writer(file, lineterminator="\n").writerow(future.result())
    known = _read_scores()
    return {peer: [known[peer, case.key] for case in cases] for peer in PEERS}
