"""An iteration's reasons, and how they are written to the trace."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from workbench.core.arrays import Bools, Floats, Ints
from workbench.core.protocols import RunContext
from workbench.core.trace import FlagLog
from workbench.search.golden.point_counts import PointCounts
from workbench.search.golden.proposals import Candidates
from workbench.search.golden.regions import Partition
from workbench.search.golden.scores import Criterion


@dataclass(frozen=True)
class RegionScores:
    """How regions and points stand at the start of an iteration."""

    scores: Floats
    probabilities: Floats
    dominating: Ints
    anchors: Ints
    lowest_predictions: Floats
    saturated: Bools
    semi_axes: Floats
    coefficients: Floats
    """Those that gave the chances."""


@dataclass(frozen=True)
class RegionDraw:
    random_number: float
    region: int
    criterion: Criterion
    reference: int
    """The point that the new one is compared with, or -1."""
    candidates: Candidates
    neighbours: int
    allowed_neighbours: float
    """u and U* of the region's anchor."""


@dataclass(frozen=True)
class CoefficientUpdate:
    point: int
    outcome: float
    before: Floats
    """What this verdict moved. Earlier verdicts of the batch may have changed it since the draw."""
    after: Floats


class DrawRecorder:
    def __init__(self, context: RunContext, partition: Partition, metamodel: str) -> None:
        self._context = context
        self._saturation = FlagLog(context.trace, "saturation")
        self._pending: deque[tuple[dict[str, object], Bools]] = deque()
        if context.detail:
            context.trace.about["metamodel"] = metamodel
            context.trace.table("regions").extend(len(partition.centres), **partition.columns())

    def record_scores(self, standing: RegionScores, census: PointCounts) -> None:
        """Notes what the new point will change. Draws wait in order for their `after`."""
        context = self._context
        means = context.ledger.mean[context.ledger.count > 0]
        space, quality, metamodel = standing.scores.astype(np.float32)
        row: dict[str, object] = {
            "before": standing.coefficients,
            "probability": standing.probabilities.astype(np.float32),
            "dominating": standing.dominating.astype(np.int8),
            "space": space,
            "quality": quality,
            "metamodel": metamodel,
            "tally": census.per_region.copy(),
            "visits": census.visits.astype(np.float32),
            "anchors": standing.anchors,
            "lowest": standing.lowest_predictions.astype(np.float32),
            "best_mean": context.sign * means.min() if len(means) else math.nan,
            "worst_mean": context.sign * means.max() if len(means) else math.nan,
            "semi_axes": standing.semi_axes,
        }
        self._pending.append((row, standing.saturated))

    def record_result(self, draw: RegionDraw, verdict: CoefficientUpdate) -> None:
        context, candidates = self._context, draw.candidates
        row, saturated = self._pending.popleft()
        self._saturation.record(context.step, saturated)
        means = context.sign * context.ledger.mean[[verdict.point, draw.reference]]
        figures = candidates.values * (1 if draw.criterion == Criterion.SPACE else context.sign)
        first = context.trace.rows("candidates")
        context.trace.table("candidates").extend(
            len(figures), unit=candidates.x.astype(np.float32), figure=figures
        )
        context.trace.table("draws").add(
            step=context.step,
            ticket=draw.random_number,
            region=draw.region,
            criterion=np.int8(draw.criterion),
            way=np.int8(candidates.rule),
            first=first,
            considered=len(figures),
            chosen=candidates.chosen,
            figure=figures[candidates.chosen],
            point=verdict.point,
            mean=means[0],
            reference=draw.reference,
            reference_mean=means[1] if draw.reference >= 0 else math.nan,
            neighbours=draw.neighbours,
            allowed=float(draw.allowed_neighbours),
            outcome=verdict.outcome,
            moved_from=verdict.before,
            after=verdict.after,
            **row,
        )


def record_fit(context: RunContext, fit: Floats, centre: float, scale: float) -> None:
    """A metamodel whose prediction in the ledger's units is centre + scale × its own."""
    start = context.trace.rows("fits")
    context.trace.table("fits").extend(len(fit), value=fit)
    context.trace.table("metamodels").add(
        step=context.step,
        start=start,
        stop=start + len(fit),
        centre=context.sign * centre,
        scale=context.sign * scale,
    )
