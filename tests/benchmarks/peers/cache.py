"""The peers' scores, kept in a file so that only what is missing is run."""

import csv
import sys
import warnings
from concurrent.futures import as_completed
from importlib.metadata import version
from pathlib import Path

from tests.benchmarks.peers.rivals import PEERS

FILE = Path(__file__).with_name("scores.csv")
COLUMNS = ["peer", "version", "case", "score", "calls", "failed"]


def run_peer(peer, case):
    """A peer that raises is given the best point that it had simulated, by true value."""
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


def _read():
    if not FILE.exists():
        FILE.write_text(",".join(COLUMNS) + "\n")
    installed = {peer: version(package) for peer, (_, package) in PEERS.items()}
    with FILE.open(newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["version"] == installed[row["peer"]]]
    return {(row["peer"], row["case"]): float(row["score"]) for row in rows}


def peer_scores(cases, executor):
    """Each peer's score on each case."""
    known = _read()
    missing = [(peer, case) for case in cases for peer in PEERS if (peer, case.key) not in known]
    for future in as_completed([executor.submit(run_peer, *job) for job in missing]):
        with FILE.open("a", newline="") as file:
            csv.writer(file, lineterminator="\n").writerow(future.result())
    known = _read()
    return {peer: [known[peer, case.key] for case in cases] for peer in PEERS}
