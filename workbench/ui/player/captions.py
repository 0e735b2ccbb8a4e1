"""Each step of a trace in words, with its real numbers."""

import math
from typing import Any

import numpy as np

from workbench.core.trace import StepKind, Table, Trace
from workbench.selection.certify import valid_certificate_step
from workbench.selection.state import BoundKind
from workbench.ui.player.formatting import (
    StepCaptions,
    describe_mean,
    format_count,
    format_number,
    format_point,
)
from workbench.ui.player.golden_captions import describe_draw


def _row_at_step(table: Table, step: int) -> dict[str, Any] | None:
    steps = table["step"]
    index = steps.searchsorted(steps.dtype.type(step))
    if index == table.rows or steps[index] != step:
        return None
    return {key: column[index] for key, column in table.items()}


def describe_step(trace: Trace, step: int) -> StepCaptions:
    """Regions and points are numbered from 1 on the page, and from 0 in the trace."""
    steps = trace["steps"]
    kind = steps["kind"][step]
    if kind == StepKind.CLEAN_UP:
        return _describe_clean_up(trace, step)
    if kind == StepKind.CERTIFY:
        return _describe_certification(trace, step), []
    if kind in (StepKind.FINAL, StepKind.INTERRUPTED):
        return _describe_ending(trace, step), []
    draw = _row_at_step(trace["draws"], step) if "draws" in trace else None
    if draw:
        return describe_draw(trace, draw)
    first, last = steps["spent"][step - 1] if step else 0, steps["spent"][step]
    points = np.unique(trace["observations"]["point"][first:last])
    if kind == StepKind.INITIAL:
        return (
            f"The search starts with {format_count(len(points), 'point')}, at a cost of "
            f"{format_count(last, 'replication')}. {_describe_answer(trace, step)}"
        ), []
    if "notes" in trace:
        return _describe_notes(trace, step), []
    how = "drawn uniformly" if trace.about["plan"]["method"] == "random" else "simulated"
    where = format_point(trace["points"]["x"][points[-1]])
    result = describe_mean(trace["observations"]["mean"][last - 1])
    return f"A point is {how} at {where}. {result}. {_describe_answer(trace, step)}", []


def _describe_notes(trace: Trace, step: int) -> str:
    """The method's latest reason, the point, and what the method made of it."""
    notes, last = trace["notes"], trace["steps"]["spent"][step] - 1
    end = int(notes["step"].searchsorted(notes["step"].dtype.type(step), "right"))
    start = int(notes["step"].searchsorted(notes["step"].dtype.type(step)))
    reason = next((row for row in range(end - 1, -1, -1) if not notes["after"][row]), None)

    def told(row: int) -> str:
        first, *rest = trace.about["sentences"][notes["sentence"][row]].split("{}")
        figures = map(format_number, notes["figures"][row])
        return first + "".join(number + text for number, text in zip(figures, rest, strict=False))

    observations = trace["observations"]
    visits, each = observations["count"][last], trace.about["plan"]["options"]["replications"]
    pooled = f", over {format_count(visits, 'replication')}" if visits > each else ""
    where = format_point(trace["points"]["x"][observations["point"][last]])
    return " ".join([
        *([] if reason is None else [told(reason)]),
        f"It simulates {where}. {describe_mean(observations['mean'][last])}{pooled}.",
        *(told(row) for row in range(start, end) if notes["after"][row]),
    ])  # fmt: skip


def _describe_certification(trace: Trace, step: int) -> str:
    steps, listed = trace["steps"], trace["shortlist"]
    spent = format_count(steps["spent"][step] - steps["spent"][step - 1], "fresh replication")
    proved = trace.about.get("guarantee", "That was not enough for a guarantee.")
    if step != valid_certificate_step(trace):
        proved = "The run was given more budget later."
    return (
        f"A shortlist of {np.count_nonzero(listed['step'] == step)} designs gets {spent}, and "
        f"{format_point(steps['x'][step])} wins. {proved}"
    )


def _describe_answer(trace: Trace, step: int) -> str:
    steps = trace["steps"]
    if math.isnan(steps["estimate"][step]):
        return "No replication has succeeded yet."
    where, estimate = format_point(steps["x"][step]), format_number(steps["estimate"][step])
    return f"The best estimate so far is {estimate}, at {where}."


def _describe_ending(trace: Trace, step: int) -> str:
    steps = trace["steps"]
    estimate, margin = steps["estimate"][step], steps["margin"][step]
    earlier = steps["spent"][step] <= max(trace.about.get("earlier_budgets", [-1]))
    message = (
        "An earlier budget ends here."
        if earlier and step < steps.rows - 1
        else trace.about.get("message", "")
    )
    if math.isnan(estimate):
        return message
    text = f"{message} The answer is {format_point(steps['x'][step])}"
    if not math.isfinite(margin):
        return f"{text}, estimated at {format_number(estimate)}."
    fresh = steps["spent"][step] - steps["spent"][step - 1]
    found = (
        f"{fresh} fresh replications give {format_number(estimate)}, with a 95% interval from "
        f"{format_number(estimate - margin)} to {format_number(estimate + margin)}."
    )
    if steps["kind"][step - 1] == StepKind.CERTIFY:
        return f"{text}. {found} {trace.about.get('guarantee', '').partition(' Assumed')[0]}"
    return (
        f"{text}. The search estimated it at {format_number(steps['estimate'][step - 1])}; {found}"
    )


def _describe_clean_up(trace: Trace, step: int) -> StepCaptions:
    row = _row_at_step(trace["cleanups"], step)
    assert row is not None
    number = trace["cleanups"]["step"].searchsorted(step) + 1
    screen = (
        f"Clean-up {number} (α = {format_number(row['alpha'])}, γ = {format_number(row['gamma'])}) screens "
        f"out {row['designs'] - row['survivors']} of {format_count(row['designs'], 'point')}."
    )
    needed = BoundKind(row.get("bound", 0)).prefix + format_count(row["needed"], "replication")
    if row["complete"] and row["spent"] > row["needed"]:
        spending = (
            f"OCBA spends {format_count(row['spent'] - row['needed'], 'replication')} on the rest."
        )
    elif row["complete"]:
        spending = f"It needed {needed} and got them, so the procedure ran in full."
    else:
        spending = f"It needed {needed}, spent {format_number(row['spent'])}: no guarantee."
    moved = not np.array_equal(*trace["steps"]["x"][step - 1 : step + 1])
    answer = f"The answer {'moves to' if moved else 'stays at'} "
    answer += f"{format_point(trace['steps']['x'][step])}."
    rings = "Rings show who got replications" + ("." if row["complete"] else ", chosen by OCBA.")
    phases = [
        ("Screen", f"{screen} A point stays in unless another is clearly better than it."),
        ("Replications", f"{spending} {rings} {answer}"),
    ]
    return f"{screen} {spending} {answer}", phases
