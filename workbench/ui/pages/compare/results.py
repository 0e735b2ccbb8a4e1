"""What the runs so far come to: the data for the plot on show, and each method's verdict."""

import math
from collections import Counter
from dataclasses import dataclass
from functools import partial
from typing import Any
from urllib.parse import urlencode

import numpy as np

from workbench.studies.comparison import Comparison
from workbench.studies.statistics import PairedDifference
from workbench.studies.trial import Measure
from workbench.ui.common import links
from workbench.ui.pages.compare.view_options import CURVES, CompareViewOptions

SHORT = 16
"""A longer label would push the sentences onto two lines."""
_NAME = "\0"
"""Stands for the method in its sentence. No label has it."""


@dataclass(frozen=True)
class CompareResults:
    view_options: CompareViewOptions
    comparison: Comparison
    finished: int
    series: list[Any]
    """For each method a band, its seeds and gaps, or a difference. None before it has a run."""
    rows: list[dict[str, Any]]


def summarize(comparison: Comparison, showing: CompareViewOptions) -> CompareResults:
    begin = partial(CompareResults, showing, comparison, comparison.finished)
    problem, measure = showing.problem - 1, Measure[showing.measure.upper()]
    methods, baseline = range(len(comparison.study.methods)), showing.baseline - 1
    if showing.view == "profiles":
        bands = [comparison.solvability_profile(m, measure, showing.tolerance) for m in methods]
        return begin(bands, _overall(comparison, measure, baseline, bands))
    begun, differences = (
        comparison.results_on(problem),
        comparison.differences(problem, measure, baseline),
    )
    series: dict[int, Any] = differences
    if showing.view == "curves":
        series = {
            m: comparison.gap_curve(problem, m, measure, CURVES[showing.curve][1]) for m in begun
        }
    elif showing.view == "gaps":
        series = {m: comparison.final_gaps(problem, m, measure) for m in begun}
    rows = [
        _verdict(comparison, problem, m, baseline, differences.get(m))
        | (_runs(comparison, problem, m, baseline, measure) if m in begun else {})
        for m in methods
    ]
    return begin([series.get(m) for m in methods], rows)


def verdict_table(reading: CompareResults) -> dict[str, Any]:
    """The verdicts, with the words around them."""
    study, view = reading.comparison.study, reading.view_options.view
    effort, misfits = study.effort, study.incompatible.values()  # Those are told in their rows.
    shown = reading.view_options.problems(study)
    cautions = dict.fromkeys(c for p in shown for c in study.cautions(p) if c not in misfits)
    done = reading.finished == reading.comparison.total_runs
    heading = f"After {effort.budget:,} replications, over {effort.runs:,} runs each"
    heading = heading if done else "So far: the verdicts may change as more runs finish"
    if effort.post_replications:
        heading += f". Each answer is judged by {effort.post_replications:,} fresh replications"
    return {
        "rows": reading.rows, "view": view, "finished": reading.finished, "done": done,
        "heading": " ".join([f"{heading}. ± is a 95% interval.", *cautions]),
        "figure": "Solved" if view == "profiles" else "Mean final gap",
        "empty": "" if reading.finished else "The results appear here as runs finish.",
    }  # fmt: skip


def _row(label: str, verdict: str, sentence: str) -> dict[str, Any]:
    before, _, after = sentence.replace(" ± ", "\xa0±\xa0").partition(_NAME)
    return {"verdict": verdict, "words": [before, label, after]}


def _verdict(
    comparison: Comparison, problem: int, method: int, baseline: int, found: PairedDifference | None
) -> dict[str, Any]:
    study = comparison.study
    label, other = study.methods[method].label, study.methods[baseline].label
    if misfit := study.incompatible.get((problem, method)):
        return _row(label, "no fit", _NAME + misfit.removeprefix(label))
    if method == baseline:
        return _row(label, "baseline", f"{_NAME} is what the others are set against.")
    if (problem, baseline) in study.incompatible:
        return _row(label, "", f"{_NAME} has no baseline on this problem: choose another.")
    other = other if len(other) <= SHORT else "the baseline"
    found = found or PairedDifference(0, math.nan, math.inf)
    return _row(label, found.verdict if found.pairs > 1 else "", found.describe(_NAME, other))


def _runs(
    comparison: Comparison, problem: int, method: int, baseline: int, measure: Measure
) -> dict[str, Any]:
    """The mean, the runs worth opening, and a race on the seed whose difference is the median."""
    seeds, gaps = comparison.final_gaps(problem, method, measure)
    summary, ranked = comparison.summary(problem, method, measure), seeds[gaps.argsort()].tolist()
    half = summary["margin"] * (summary["margin"] > 1e-9 * abs(summary["mean"]))  # Not rounding.
    margin = f" ± {half:.2g}" if math.isfinite(half) else ""
    row: dict[str, Any] = {
        "figure": f"{summary['mean']:.3g}{margin}" if math.isfinite(summary["mean"]) else "none",
        "query": _query(comparison, problem, method, ranked[0]),
        "seeds": [ranked[0], ranked[(len(ranked) - 1) // 2], ranked[-1]],
    }
    if len(seeds) < comparison.study.effort.runs:
        row["figure"] += f" (n = {len(seeds):,})"
    raced = method != baseline and not comparison.study.trials[problem, method].costly
    if raced and baseline in comparison.results_on(problem):
        their_seeds, theirs = comparison.final_gaps(problem, baseline, measure)
        both, here, there = np.intersect1d(seeds, their_seeds, return_indices=True)
        if len(both):
            seed = int(both[(gaps[here] - theirs[there]).argsort()[(len(both) - 1) // 2]])
            a, b = (_query(comparison, problem, m, seed) for m in (baseline, method))
            row["race"] = urlencode({"v": links.VERSION, "a": a, "b": b})
    return row


def _query(comparison: Comparison, problem: int, method: int, seed: int) -> str:
    """With the problem as the visitor knows it: a trial has a served one's code and folder."""
    study = comparison.study
    named = study.problems[problem].values["problem"]
    return links.to_query(study.trials[problem, method].scenario(seed, problem=named))


def _problems(count: int) -> str:
    return f"{count} problem{'s' * (count != 1)}"


def _overall(
    comparison: Comparison, measure: Measure, baseline: int, bands: list[Any]
) -> list[dict[str, Any]]:
    """Each method's verdicts, counted over the problems."""
    study, rows = comparison.study, []
    problems = range(len(study.problems))
    found = [comparison.differences(p, measure, baseline) for p in problems]
    for m, (method, band) in enumerate(zip(study.methods, bands, strict=True)):
        verdicts = Counter(each[m].verdict for each in found if m in each and each[m].pairs > 1)
        counts = ", ".join(f"{v} on {_problems(n)}" for v, n in sorted(verdicts.items()))
        sentence = f"{_NAME} against the baseline's final gap: {counts or 'no verdict'}."
        if m == baseline:
            sentence = f"{_NAME} is what the others are set against."
        if unfit := sum((p, m) in study.incompatible for p in problems):
            sentence += f" It does not fit {_problems(unfit)}, counted as unsolved."
        row = _row(method.label, "baseline" if m == baseline else "", sentence)
        rows.append(row | ({"figure": f"{band.centre[-1]:.0%}"} if band else {}))
    return rows
