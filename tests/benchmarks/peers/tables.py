"""Formats the scores as Markdown tables and as a plot."""

import numpy as np
from scipy.stats import bootstrap

from tests.benchmarks.peers.cases import NOISES
from tests.benchmarks.peers.solvers import PEERS

GOLDEN_REGION = "Golden Region"


def geometric_mean(values):
    """Returns the geometric mean, and its 95% bootstrap interval over the cases."""
    logs = np.log(values)
    if np.ptp(logs) == 0:
        return (values[0],) * 3
    ends = bootstrap([logs], np.mean, method="percentile", rng=0).confidence_interval
    return tuple(np.exp([logs.mean(), *ends]))


def with_interval(values):
    return "{:.2f} ({:.2f}–{:.2f})".format(*geometric_mean(values))


def groups(cases):
    """Returns, for each group's name, a mask of the cases that belong to it."""
    if all(case.kind == "listed" for case in cases):
        predicates = {c.name: lambda case, name=c.name: case.name == name for c in cases}
    else:
        kinds = dict.fromkeys(case.kind for case in cases)
        predicates = {
            kind.capitalize(): lambda case, kind=kind: case.kind == kind for kind in kinds
        }
        predicates |= {
            "2–3 variables": lambda case: case.dimension <= 3,
            "4–6 variables": lambda case: 3 < case.dimension <= 6,
            "10–20 variables": lambda case: case.dimension > 6,
            "Budget 100–200": lambda case: case.budget <= 200,
            "Budget 300–500": lambda case: 200 < case.budget <= 500,
            "Budget 1,000–2,000": lambda case: case.budget > 500,
        }
        predicates |= {f"Noise: {n}": lambda case, n=n: case.noise == n for n in NOISES}
    members = {
        name: np.array([predicate(case) for case in cases])
        for name, predicate in predicates.items()
    }
    return {"All": np.ones(len(cases), dtype=bool), **members}


def best_peer(scores, in_group):
    return min(PEERS, key=lambda peer: np.log(scores[peer][in_group]).mean())


def table(headings, rows):
    return "\n".join(
        "| " + " | ".join(row) + " |" for row in [headings, ["---"] * len(headings), *rows]
    )


def solvers_table(scores):
    rows = [
        [
            name,
            with_interval(values),
            "" if name == GOLDEN_REGION else with_interval(scores[GOLDEN_REGION] / values),
        ]
        for name, values in sorted(scores.items(), key=lambda item: np.log(item[1]).mean())
    ]
    return table(["Solver", "Score", f"{GOLDEN_REGION} ÷ it"], rows)


def groups_table(cases, scores):
    rows = []
    for name, in_group in groups(cases).items():
        peer = best_peer(scores, in_group)
        ours, theirs = scores[GOLDEN_REGION][in_group], scores[peer][in_group]
        best = f"{geometric_mean(theirs)[0]:.2f} {peer}"
        rows.append(
            [
                name,
                str(in_group.sum()),
                f"{geometric_mean(ours)[0]:.2f}",
                best,
                with_interval(ours / theirs),
            ]
        )
    return table(["Group", "Cases", GOLDEN_REGION, "Best peer", "Ratio"], rows)


def plot(cases, scores, path):
    from matplotlib.figure import Figure

    members = groups(cases)
    figure = Figure(figsize=(9, 6.5), dpi=100, layout="constrained")
    axes = figure.subplots()
    styles = {
        GOLDEN_REGION: ("#d98e00", "D"), "PyBADS": ("#0b63ce", "o"), "Optuna TPE": ("#c2185b", "s"),
        "CMA-ES": ("#008566", "^"), "Nevergrad": ("#555d66", "x"),
    }  # fmt: skip
    for name, (colour, marker) in styles.items():
        means = [geometric_mean(scores[name][in_group])[0] for in_group in members.values()]
        size = 70 if name == GOLDEN_REGION else 36
        axes.scatter(means, list(members), size, colour, marker, label=name, zorder=size)
    axes.set(xscale="log", xlabel="Score: the answer's gap in noise deviations (lower is better)")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.invert_yaxis()
    axes.grid(color="#e3e6ea")
    figure.legend(loc="outside upper center", ncols=len(styles), frameon=False)
    figure.savefig(path)
