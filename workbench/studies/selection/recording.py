"""One contest as a trace, in the user's sign.

`steps` has a row for each picture, and most of its columns an entry for each design. `designs` has
the truth, and `intervals` those of a multiple comparison. In a sequential procedure a design's
`rival` is the one that ruled it out, `height` that of their triangle, and `lag` the sum of their
differences, which is positive while the design is behind.
"""

import math
from collections.abc import Generator

import numpy as np
from scipy.special import stdtrit

from workbench.core.arrays import Floats, Ints
from workbench.core.trace import Trace
from workbench.selection import ocba
from workbench.selection.allocation import approximate_pcs
from workbench.selection.standalone import result_remarks
from workbench.selection.state import SelectionState
from workbench.studies.selection.experiment import SelectionExperiment
from workbench.studies.selection.stages import StageRecorder, StageSnapshot


def record_experiment(match: SelectionExperiment) -> Generator[None, None, Trace]:
    minutes = StageRecorder()
    contest = yield from match.run(watch=minutes)
    designs, terms, procedure = match.designs, contest.params, match.procedure
    trace = Trace(
        match.options.to_dict()
        | {
            "sign": designs.sign, "good": terms.good, "constant": float(contest.constant),
            "correct": match.is_correct(contest), "doubts": match.broken_assumptions(),
            "guarantee": procedure.guarantee(contest, f"design {contest.best + 1}"),
            "remarks": result_remarks(procedure, contest), "origins": list(designs.origins),
        }
    )  # fmt: skip
    rivals, heights = _duels(minutes.stages, contest.best)
    trace.table("designs").extend(
        designs.k, truth=designs.sign * designs.means, gap=designs.gaps,
        deviation=designs.deviations, rival=rivals, height=heights,
        ideal=ocba.optimal_shares(designs.means, designs.deviations**2),
    )  # fmt: skip
    yield from _add_steps(trace, match, contest, minutes)
    if contest.intervals is not None:
        _add_intervals(trace, match, contest)
    return trace


def _add_steps(
    trace: Trace, match: SelectionExperiment, contest: SelectionState, minutes: StageRecorder
) -> Generator[None, None, None]:
    values, k = [np.array(some) for some in contest.ledger.values], contest.k
    discarded, target = np.zeros(k, dtype=np.int64), np.zeros(k)
    scores, rivals = np.full(k, np.nan), trace["designs"]["rival"]
    zone = contest.params.delta if match.options.procedure == "ocba-dual" else 0
    for stage in minutes.steps():
        counts, alive = stage.counts, stage.alive
        for column, key in ((discarded, "discarded"), (target, "target"), (scores, "scores")):
            if stage.reached and key in stage.figures:
                column[stage.before] = stage.figures[key]
        samples = [some[a:b] for some, a, b in zip(values, discarded, counts, strict=True)]
        means = np.array([some.mean() if len(some) else np.nan for some in samples])
        variances = np.array([some.var(ddof=1) if len(some) > 1 else np.nan for some in samples])
        means, used = np.where(np.isnan(scores), means, scores), counts - discarded
        quantiles = stdtrit(used.clip(2) - 1, (1 + match.options.confidence) / 2)
        leader = int(np.where(alive, means, np.inf).argmin()) if counts.any() else -1
        known = used.min() > 1
        trace.table("steps").add(
            stage=np.array(stage.name, "U16"), reached=stage.reached, count=counts,
            spent=counts.sum(), discarded=discarded, target=target, alive=alive,
            mean=match.designs.sign * means, half=quantiles * np.sqrt(variances / used.clip(1)),
            leader=contest.best if stage.name == "result" else leader,
            turn=stage.figures.get("design", -1), lag=counts * (means - means[rivals]),
            evidence=approximate_pcs(means, variances, used, zone) if known else math.nan,
        )  # fmt: skip
        yield


def _duels(stages: list[StageSnapshot], best: int) -> tuple[Ints, Floats]:
    """Each design's rival, and their triangle's height. Those never ruled out face the pick."""
    rivals = np.full(len(stages[0].alive), best)
    found = next((stage.figures for stage in stages if stage.name == "triangles"), None)
    if found is None:
        return rivals, np.full(len(rivals), np.nan)
    heights = found["heights"]
    for stage in (stage for stage in stages if stage.name == "round"):
        totals, out = stage.figures["totals"], ~stage.figures["kept"]
        room = heights[np.ix_(stage.before, stage.before)] - stage.figures["round"] * found["slope"]
        excess = totals[:, None] - totals - room.clip(0)
        rivals[stage.before[out]] = stage.before[excess.argmax(axis=1)[out]]
    return rivals, heights[np.arange(len(rivals)), rivals]


def _add_intervals(trace: Trace, match: SelectionExperiment, contest: SelectionState) -> None:
    """`other` is the design compared with, or -1 for the best of the others."""
    assert contest.intervals is not None
    truth, own = match.true_differences(), np.arange(contest.k)
    if truth.ndim == 2:
        own, other = np.tril_indices(contest.k, -1)
        order = truth[own, other].argsort(kind="stable")
        own, other = own[order], other[order]
        where: tuple[Ints, ...] = (own, other)
    else:
        control = match.options.control if match.options.procedure == "mcc" else -1
        own = own[own != control]
        other, where = np.full(len(own), control), (own,)
    low, high = np.sort(match.designs.sign * contest.intervals[where]).T
    trace.table("intervals").extend(
        len(own), design=own, other=other, low=low, high=high,
        truth=match.designs.sign * truth[where], missed=match.missed_intervals(contest)[where],
    )  # fmt: skip
