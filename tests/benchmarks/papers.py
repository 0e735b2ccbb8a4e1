"""Runs the presets that reproduce the papers, prints their figures, and draws them for the docs.

python -m tests.benchmarks.papers [PRESET ...] [--out FILE] [--plot FOLDER]
"""

import argparse
import time
from pathlib import Path

import matplotlib.pyplot as plt

from tests.benchmarks.measure import report
from workbench.cli.study_runs import run_to_completion
from workbench.studies.comparison import Comparison
from workbench.studies.study import PRESETS, Study, load_preset
from workbench.studies.trial import Measure

COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#555555"]
DASHES = ["-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1))]


def print_table(comparison):
    """Prints mean final gaps, with a star where one differs significantly from the first."""
    study = comparison.study
    for measure in Measure:
        print(f"\n| {measure.label} | {' | '.join(problem.label for problem in study.problems)} |")
        for m, method in enumerate(study.methods):
            cells = []
            for p in range(len(study.problems)):
                summary = comparison.summary(p, m, measure)
                differences = comparison.differences(p, measure)
                star = "*" * (m in differences and differences[m].verdict in ("better", "worse"))
                cells.append(f"{summary['mean']:.3g} ± {summary['margin']:.2g}{star}")
            print(f"| {method.label} | {' | '.join(cells)} |")


def plot(comparison, path):
    study = comparison.study
    has_several_problems = len(study.problems) > 1
    panels = (
        [(p, Measure.HIT) for p in range(len(study.problems))]
        if has_several_problems
        else [(0, m) for m in Measure]
    )
    figure, row = plt.subplots(1, len(panels), figsize=(11, 4), layout="constrained")
    for axes, (p, measure) in zip(row, panels, strict=True):
        for m, method in enumerate(study.methods):
            band = comparison.gap_curve(p, m, measure)
            axes.plot(comparison.grid, band.centre, c=COLOURS[m], ls=DASHES[m], label=method.label)
            axes.fill_between(
                comparison.grid, band.low, band.high, color=COLOURS[m], alpha=0.2, lw=0
            )
        title = study.problems[p].label if has_several_problems else measure.label.capitalize()
        axes.set(
            title=title,
            xlabel="Replications",
            **{"yscale": "log"} if has_several_problems else {"ylim": 0},
        )
        axes.spines[["top", "right"]].set_visible(False)
    row[0].set_ylabel(
        f"Mean gap{' of the best point hit' * has_several_problems}\n(lower is better)"
    )
    figure.legend(
        *row[0].get_legend_handles_labels(),
        loc="outside lower center",
        ncols=3 if has_several_problems else 4,
        frameon=False,
    )
    figure.savefig(path, dpi=100)


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("presets", nargs="*", default=list(PRESETS))
    parser.add_argument("--out", type=Path, help="keeps the runs, as in `compare --out`")
    parser.add_argument("--plot", type=Path)
    arguments = parser.parse_args()
    for name in arguments.presets:
        comparison, started = Comparison(Study.parse(load_preset(name))), time.monotonic()
        run_to_completion(comparison, 2, None, arguments.out)
        print(f"\n{name} took {(seconds := time.monotonic() - started):.0f} s")
        if name == "hybrid-nrs":
            report("Seconds for 2 × 10,000 runs", seconds, at_most=300)
        print_table(comparison)
        if arguments.plot:
            plot(comparison, arguments.plot / f"{name}.png")
