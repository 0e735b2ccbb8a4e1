"""Compares Golden Region with its peers. docs/benchmarks.md explains the cases and the score."""

import argparse
from functools import partial

import numpy as np
from loky import get_reusable_executor

from tests.benchmarks.measure import report
from tests.benchmarks.peers import golden_region, tables
from tests.benchmarks.peers.cache import peer_scores
from tests.benchmarks.peers.cases import SUITES
from tests.benchmarks.peers.tables import GOLDEN_REGION

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("suite", nargs="?", choices=SUITES, default="held-out")
parser.add_argument("--plot", metavar="PNG")
parser.add_argument("--published", action="store_true", help="also run the published method")
parser.add_argument("--worst", type=int, default=0, help="list this many of the worst cases")
parser.add_argument(
    "--improvements", action="store_true", help="switch each one off, on budgets up to 300"
)
arguments = parser.parse_args()
executor = get_reusable_executor(env={"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"})
cases = SUITES[arguments.suite]


def run(cases, **keywords):
    return np.array(list(executor.map(partial(golden_region.score, **keywords), cases)))


def improvements(cases):
    with_defaults = run(cases)
    rows = [
        [f"`{key}`", tables.with_interval(run(cases, options={key: False}) / with_defaults)]
        for key in golden_region.IMPROVEMENTS
    ]
    print(tables.table(["Option", f"Score without ÷ with ({len(cases)} cases)"], rows))


def compare(cases):
    scores = {name: np.array(values) for name, values in peer_scores(cases, executor).items()}
    scores[GOLDEN_REGION] = run(cases)
    if arguments.published:
        scores[f"{GOLDEN_REGION}, as published"] = run(cases, method="golden-region-published")
    print(tables.solvers_table(scores), tables.groups_table(cases, scores), "", sep="\n\n")

    def ratio(peer, in_group=...):
        return tables.geometric_mean((scores[GOLDEN_REGION] / scores[peer])[in_group])[0]

    report("Score ÷ PyBADS's", ratio("PyBADS"), at_most=0.8)
    report("Score ÷ Optuna TPE's", ratio("Optuna TPE"), at_most=0.4)
    worst = max(ratio(tables.best_peer(scores, g), g) for g in tables.groups(cases).values())
    report("Score ÷ the best peer's, in the worst row", worst, at_most=1.5)
    for i in np.argsort(scores["PyBADS"] / scores[GOLDEN_REGION])[: arguments.worst]:
        ours, theirs = scores[GOLDEN_REGION][i], scores["PyBADS"][i]
        print(f"{cases[i].key}: {ours:.3g} against PyBADS's {theirs:.3g}")
    if arguments.plot:
        tables.plot(cases, scores, arguments.plot)


if arguments.improvements:
    improvements([case for case in cases if case.budget <= 300])
else:
    compare(cases)
