"""Golden Region against three of SimOpt's solvers, by SimOpt's own post-replication.

Problems: every one that we support and that SimOpt lets all four solvers run on, which means
continuous variables and no constraint but bounds. Budgets and factors are the defaults.
Tied: a paired, two-sided t-test at 5% over the macroreplications cannot tell a solver from the
one with the best mean. Runs pair up because they share their post-replications' streams.

The rivals' values are kept in simopt_rivals.json: delete it to run them again. Arguments such as
crn_across_solns=true set Golden Region's factors.
"""

import json
import os
import sys
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy.stats import ttest_rel

from tests.benchmarks.measure import report

os.environ.setdefault("MRG32K3A_BACKEND", "rust")  # The same numbers, sooner.

PROBLEMS = [
    "AMBULANCE-1", "CNTNEWS-1", "DYNAMNEWS-1", "EXAMPLE-1", "FIXEDSAN-1",
    "IRONORECONT-1", "MM1-1", "PARAMESTI-1", "SAN-1", "SSCONT-1",
]  # fmt: skip
RIVALS = ["ASTRODF", "NELDMD", "RNDSRCH"]
MACROREPLICATIONS = 10
POSTREPLICATIONS = 100
RIVALS_CACHE = Path(__file__).resolve().with_name("simopt_rivals.json")


def final_values(problem, **solver):
    """Returns the post-replicated value of each macroreplication's last recommendation."""
    from joblib import parallel_config
    from simopt.experiment import ProblemSolver  # It fixes its output folder when imported.

    pair = ProblemSolver(problem_name=problem, create_pickle=False, **solver)
    assert not pair.check_compatibility()
    pair.run(MACROREPLICATIONS, n_jobs=1)
    for history in (*pair.all_recommended_xs, *pair.all_intermediate_budgets):
        del history[:-1]
    with parallel_config("sequential"):
        pair.post_replicate(POSTREPLICATIONS)
    return [float(values[-1]) for values in pair.all_est_objectives]


def rival_values(problem):
    cached = json.loads(RIVALS_CACHE.read_text()) if RIVALS_CACHE.exists() else {}
    if problem not in cached:
        cached[problem] = {name: final_values(problem, solver_name=name) for name in RIVALS}
        RIVALS_CACHE.write_text(json.dumps(cached) + "\n")
    return cached[problem]


def best_or_tied(values, sign):
    """Returns whether each row is the best or is tied with it."""
    best = values[(sign * values.mean(axis=1)).argmax()]
    return [np.array_equal(row, best) or ttest_rel(row, best).pvalue >= 0.05 for row in values]


def main(factors):
    from simopt.directory import problem_directory

    from workbench.simopt import GoldenRegion

    print("| Problem | Goal | Variables | Budget | GOLDEN |", " | ".join(RIVALS), "|")
    counts = np.zeros(1 + len(RIVALS), dtype=int)
    for name in PROBLEMS:
        problem, solver = problem_directory[name](), GoldenRegion(fixed_factors=factors)
        values = np.array([final_values(name, solver=solver), *rival_values(name).values()])
        is_best = best_or_tied(values, problem.minmax[0])
        counts += is_best
        cells = [name, "max" if problem.minmax[0] > 0 else "min", problem.dim]
        cells.append(problem.factors["budget"])
        for row, is_bold in zip(values, is_best, strict=True):
            cell = f"{row.mean():.6g} ± {row.std(ddof=1) / len(row) ** 0.5:.2g}"
            cells.append(f"**{cell}**" if is_bold else cell)
        print("|", " | ".join(map(str, cells)), "|", flush=True)
    print("| Best or tied | | | |", " | ".join(map(str, counts)), "|")
    report("Problems on which we are best or tied", counts[0], at_least=len(PROBLEMS) // 2 + 1)


if __name__ == "__main__":
    arguments = (argument.split("=", 1) for argument in sys.argv[1:])
    with TemporaryDirectory() as folder, chdir(folder):
        main({key: json.loads(value) for key, value in arguments})
