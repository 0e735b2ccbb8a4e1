"""A Golden Region iteration in words: as one caption, and phase by phase."""

import math
from typing import Any

import numpy as np

from workbench.core.trace import Trace
from workbench.search.golden.proposals import ProposalRule
from workbench.search.golden.scores import Criterion
from workbench.ui.player.formatting import (
    StepCaptions,
    describe_mean,
    format_count,
    format_number,
    format_point,
)

_TUNED_PROPOSALS = {
    ProposalRule.LOWEST_MEAN: "where {model} predicts the best value ({prediction})",
    ProposalRule.LOWER_BOUND: "where {model} has most hope (it predicts {prediction}, but may be wrong)",
    ProposalRule.KNOWLEDGE_GRADIENT: "where {model} will learn most about the basin's best point "
    "(it predicts {prediction})",
    ProposalRule.EXPLORATION_FLOOR: "uniform in the region",
    ProposalRule.REPEAT: "an earlier one again, as one replication says too little",
}


def describe_draw(trace: Trace, draw: dict[str, Any]) -> StepCaptions:
    region, criterion = int(draw["region"]), Criterion(draw["criterion"])
    chances, name = draw["probability"], criterion.name.lower()
    letter, floor = name[0], trace.about["plan"]["options"].get("exploration_floor")
    drawn = f"Region {region + 1} was drawn (π = {chances[region]:.2g})."
    product = (
        f"{letter}·{letter.upper()} = {draw['before'][criterion]:.2f} × {draw[name][region]:.2f}"
    )
    why, cause = f"Its largest term is {product}, so {name} dominates.", f"{name} dominates"
    if draw["way"] == ProposalRule.EXPLORATION_FLOOR:
        why, cause = "This time it is the exploration floor's turn.", "it is the floor's turn"
    how = _describe_proposal(draw, tuned=floor is not None)
    verdict = _describe_reward(draw, tuned=floor is not None)
    change = ", ".join(
        f"{symbol} {old:.3f} → {new:.3f}"
        for symbol, old, new in zip("sqm", draw["moved_from"], draw["after"], strict=True)
    )
    evenly = f", with {floor:g} spread evenly as a floor" if floor else ""
    where = format_point(trace["points"]["x"][draw["point"]])
    phases = [
        (
            "Scores",
            "Each region's total is the largest of s·S, q·Q and m·M, and its probability π is "
            f"its share of all totals{evenly}. Region {chances.argmax() + 1} leads, with "
            f"π = {chances.max():.2g}.",
        ),
        (
            "Draw",
            f"A random number, {draw['ticket']:.3f}, picks a stretch of the roulette bar. "
            f"{drawn} {why}",
        ),
        ("Candidates", f"The new point is {how}."),
        ("Point", f"The point {where} is simulated. {describe_mean(draw['mean'])}."),
        ("Coefficients", f"{verdict} {change}."),
    ]
    moved = draw["after"][criterion]
    ending = f"{'stays at' if moved == draw['moved_from'][criterion] else 'goes to'} {moved:.3f}"
    against = ""
    if not floor and math.isfinite(draw["mean"]) and math.isfinite(draw["reference_mean"]):
        against = f" against {format_number(draw['reference_mean'])}"
    return (
        f"{drawn} {cause.capitalize()}, so the new point is {how}. "
        f"{describe_mean(draw['mean'])}{against}, and {letter} {ending}."
    ), phases


def _describe_proposal(draw: dict[str, Any], tuned: bool) -> str:
    considered, quality = draw["considered"], draw["criterion"] == Criterion.QUALITY
    if draw["way"] != ProposalRule.PUBLISHED:
        basin = "rival" if math.isfinite(draw["allowed"]) else "leading"
        model = f"the {basin} basin's model" if quality else "the metamodel"
        return _TUNED_PROPOSALS[ProposalRule(draw["way"])].format(
            model=model, prediction=format_number(draw["figure"])
        )
    if draw["criterion"] == Criterion.SPACE:
        return (
            f"the farthest of {format_count(considered, 'random sample')} from all simulated points "
            f"({format_number(100 * draw['figure'])}% of the box's side away)"
        )
    if quality:
        around = f"a normal draw around point {draw['reference'] + 1}"
        used = f"u / U* = {draw['neighbours']} / {draw['allowed']:.1f}"
        best = f"the region's best unsaturated point ({used})"
        return f"{around}, {'the anchor of its basin' if tuned else best}"
    return (
        f"the one of the region's {format_count(considered, 'sample')} that the metamodel likes best "
        f"(it predicts {format_number(draw['figure'])})"
    )


def _describe_reward(draw: dict[str, Any], tuned: bool) -> str:
    criterion, outcome = Criterion(draw["criterion"]), draw["outcome"]
    still = np.array_equal(draw["moved_from"], draw["after"])
    if criterion == Criterion.SPACE:
        return "The coefficients hold still:" if still else "Space always gives way after its turn:"
    if tuned:
        away = " away from the leading basin" if criterion == Criterion.METAMODEL else ""
        compared = f"is {'' if outcome > 0 else 'not '}a good one{away} (better than 3 in 4 of the "
        compared += "exploring points)"
    else:
        rival = "the anchor" if criterion == Criterion.QUALITY else "the best point so far"
        if math.isfinite(draw["reference_mean"]):
            rival += f" ({format_number(draw['reference_mean'])})"
        verb = "beat" if outcome > 0 else "did worse than" if outcome < 0 else "tied with"
        compared = f"{verb} {rival}"
    result = f"so {criterion.name.lower()} is {'rewarded' if outcome > 0 else 'punished'}"
    return f"The new point {compared}, {'and the coefficients hold still' if still else result}:"
