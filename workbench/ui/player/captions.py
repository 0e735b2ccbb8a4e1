"""Each step of a trace in words, with its real numbers."""

import math
from typing import Any

import numpy as np

from workbench.core.trace import Kind, Table, Trace
from workbench.search.golden.scores import Criterion

Story = tuple[str, list[tuple[str, str]]]
"""A step's caption, and the name and caption of each of its phases."""


def figure(value: float) -> str:
    """Three significant digits, or more where they stand before the point."""
    if abs(value) >= 999.5 and abs(value) < 1e12:
        return f"{value:,.0f}".replace("-", "−")
    return f"{value:.3g}".replace("-", "−")


def _count(number: float, noun: str) -> str:
    return f"{figure(number)} {noun}{'' if number == 1 else 's'}"


def _row(table: Table, step: int) -> dict[str, Any] | None:
    steps = table["step"]
    index = steps.searchsorted(steps.dtype.type(step))
    if index == table.rows or steps[index] != step:
        return None
    return {key: column[index] for key, column in table.items()}


def narrate(trace: Trace, step: int) -> Story:
    """Regions and points are numbered from 1 on the page, and from 0 in the trace."""
    steps = trace["steps"]
    kind = steps["kind"][step]
    if kind == Kind.CLEAN_UP:
        return _clean_up(trace, step)
    if kind in (Kind.FINAL, Kind.INTERRUPTED):
        return _ending(trace, step), []
    draw = _row(trace["draws"], step) if "draws" in trace else None
    if draw:
        return _draw(trace, draw)
    first, last = steps["spent"][step - 1] if step else 0, steps["spent"][step]
    points = np.unique(trace["observations"]["point"][first:last])
    if kind == Kind.INITIAL:
        return (
            f"The search starts with {_count(len(points), 'point')}, at a cost of "
            f"{_count(last, 'replication')}. {_answer(trace, step)}"
        ), []
    how = "drawn uniformly" if trace.about["plan"]["method"] == "random" else "simulated"
    where = _where(trace["points"]["x"][points[-1]])
    result = _result(trace["observations"]["mean"][last - 1])
    return f"A point is {how} at {where}. {result}. {_answer(trace, step)}", []


def _where(x: Any) -> str:
    shown = [figure(value) for value in x[:6]] + ["…"] * (len(x) > 6)
    return f"({', '.join(shown)})"


def _answer(trace: Trace, step: int) -> str:
    steps = trace["steps"]
    if math.isnan(steps["estimate"][step]):
        return "No replication has succeeded yet."
    where, estimate = _where(steps["x"][step]), figure(steps["estimate"][step])
    return f"The best estimate so far is {estimate}, at {where}."


def _ending(trace: Trace, step: int) -> str:
    steps = trace["steps"]
    estimate, margin = steps["estimate"][step], steps["margin"][step]
    if math.isnan(estimate):
        return trace.about["message"]
    text = f"{trace.about['message']} The answer is {_where(steps['x'][step])}"
    if not math.isfinite(margin):
        return f"{text}, estimated at {figure(estimate)}."
    fresh = steps["spent"][step] - steps["spent"][step - 1]
    return (
        f"{text}. The search estimated it at {figure(steps['estimate'][step - 1])}; "
        f"{fresh} fresh replications give {figure(estimate)}, with a 95% interval from "
        f"{figure(estimate - margin)} to {figure(estimate + margin)}."
    )


def _draw(trace: Trace, draw: dict[str, Any]) -> Story:
    region, criterion = int(draw["region"]), Criterion(draw["criterion"])
    chances, name = draw["probability"], criterion.name.lower()
    letter, score = name[0], draw[name][region]
    weight = draw["before"][criterion]
    drawn = f"Region {region + 1} was drawn (π = {chances[region]:.2g})."
    product = f"{letter}·{letter.upper()} = {weight:.2f} × {score:.2f}"
    how, verdict = _method(draw), _verdict(draw)
    where = _where(trace["points"]["x"][draw["point"]])
    change = ", ".join(
        f"{symbol} {old:.3f} → {new:.3f}"
        for symbol, old, new in zip("sqm", draw["before"], draw["after"], strict=True)
    )
    phases = [
        (
            "Scores",
            "Each region's total is the largest of s·S, q·Q and m·M, and its probability π is "
            f"its share of all totals. Region {chances.argmax() + 1} leads, with "
            f"π = {chances.max():.2g}.",
        ),
        (
            "Draw",
            f"A random number, {draw['ticket']:.3f}, picks a stretch of the roulette bar. "
            f"{drawn} Its largest term is {product}, so {name} dominates.",
        ),
        ("Candidates", f"The new point is {how}."),
        ("Point", f"The point {where} is simulated. {_result(draw['mean'])}."),
        ("Coefficients", f"{verdict} {change}."),
    ]
    moved = draw["after"][criterion]
    ending = f"stays at {moved:.3f}" if moved == weight else f"goes to {moved:.3f}"
    against = ""
    if math.isfinite(draw["mean"]) and math.isfinite(draw["reference_mean"]):
        against = f" against {figure(draw['reference_mean'])}"
    return (
        f"{drawn} {name.capitalize()} dominates, so the new point is {how}. "
        f"{_result(draw['mean'])}{against}, and {letter} {ending}."
    ), phases


def _clean_up(trace: Trace, step: int) -> Story:
    row = _row(trace["cleanups"], step)
    assert row is not None
    number = trace["cleanups"]["step"].searchsorted(step) + 1
    screen = (
        f"Clean-up {number} (α = {figure(row['alpha'])}, γ = {figure(row['gamma'])}) screens "
        f"out {row['designs'] - row['survivors']} of {_count(row['designs'], 'point')}."
    )
    needed = _count(row["needed"], "replication")
    if row["complete"]:
        spending = f"It needed {needed} and got them, so the procedure ran in full."
    else:
        spending = f"It needed {needed}, spent {figure(row['spent'])}: no guarantee."
    moved = not np.array_equal(*trace["steps"]["x"][step - 1 : step + 1])
    answer = f"The answer {'moves to' if moved else 'stays at'} "
    answer += f"{_where(trace['steps']['x'][step])}."
    rings = "Rings show who got replications" + ("." if row["complete"] else ", chosen by OCBA.")
    phases = [
        ("Screen", f"{screen} A point stays in unless another is clearly better than it."),
        ("Replications", f"{spending} {rings} {answer}"),
    ]
    return f"{screen} {spending} {answer}", phases


def _result(mean: float) -> str:
    return f"Its mean is {figure(mean)}" if math.isfinite(mean) else "Its replications failed"


def _method(draw: dict[str, Any]) -> str:
    considered = draw["considered"]
    if draw["criterion"] == Criterion.SPACE:
        return (
            f"the farthest of {_count(considered, 'random sample')} from all simulated points "
            f"({figure(100 * draw['figure'])}% of the box's side away)"
        )
    if draw["criterion"] == Criterion.QUALITY:
        return (
            f"a normal draw around point {draw['reference'] + 1}, the region's best unsaturated "
            f"point (u / U* = {draw['neighbours']} / {draw['allowed']:.1f})"
        )
    return (
        f"the one of the region's {_count(considered, 'sample')} that the metamodel likes best "
        f"(it predicts {figure(draw['figure'])})"
    )


def _verdict(draw: dict[str, Any]) -> str:
    criterion = Criterion(draw["criterion"])
    still = np.array_equal(draw["before"], draw["after"])
    if criterion == Criterion.SPACE:
        return "The coefficients hold still:" if still else "Space always gives way after its turn:"
    rival = "the anchor" if criterion == Criterion.QUALITY else "the best point so far"
    if math.isfinite(draw["reference_mean"]):
        rival += f" ({figure(draw['reference_mean'])})"
    outcome, name = draw["outcome"], criterion.name.lower()
    compared = "beat" if outcome > 0 else "did worse than" if outcome < 0 else "tied with"
    result = f"so {name} is {'rewarded' if outcome > 0 else 'punished'}"
    result = "and the coefficients hold still" if still else result
    return f"The new point {compared} {rival}, {result}:"
