"""A recorded contest as the message that the browser plays."""

from typing import Any

import numpy as np

from workbench.core.trace import Trace
from workbench.selection.procedure import GuaranteeKind, format_percent
from workbench.selection.registry import PROCEDURES
from workbench.ui.pages.select.captions import name_designs, step_caption

_PAUSES = ("start", "screen", "sizes", "restart", "scores", "triangles", "intervals")
_PROMISES = {
    GuaranteeKind.GOOD_SELECTION: "the pick is within δ = {delta:g} of the best",
    GuaranteeKind.CORRECT_SELECTION: "the pick is the best, if the best leads by at least δ = {delta:g}",
    GuaranteeKind.SUBSET: "the best is among those kept",
    GuaranteeKind.INTERVALS: "all its intervals hold at once",
    GuaranteeKind.ALIGNMENT: "those kept include one of the best {good}",
}


def playback_message(trace: Trace) -> dict[str, Any]:
    about, steps = trace.about, trace["steps"]
    procedure = PROCEDURES[about["procedure"]]
    level = about["confidence"]
    if procedure.guarantee_kind is GuaranteeKind.ALIGNMENT:
        level = np.floor(1000 * about["constant"] + 1e-9) / 1000
    promises = "Nothing: it aims to spend well"
    if procedure.guarantee_kind in _PROMISES:
        claim = _PROMISES[procedure.guarantee_kind].format(**about)
        promises = f"With {format_percent(level)} confidence, {claim}"
    told = "" if about["sigma"] is None else f". It is told σ = {about['sigma']:.3g}"
    tables = {
        name: {key: c.astype(float).ravel() for key, c in table.items() if key != "stage"}
        for name, table in trace.items()
    }
    return tables | {
        "story": [step_caption(trace, step) for step in range(steps.rows)],
        "milestones": _milestones(trace),
        "info": {
            **{key: about[key] for key in ("procedure", "sign", "good", "doubts", "origins")},
            "title": procedure.title, "source": procedure.source, "promises": f"{promises}.",
            "assumes": f"{procedure.assumes}{told}.", "level": format_percent(about["confidence"]),
            "slope": about["delta"] / 2, "firstStage": about["first_stage"],
            "control": about["control"] if about["procedure"] == "mcc" else None,
            "aim": about["confidence"] if about["procedure"] == "ocba-dual" else None,
            "allocates": procedure.guarantee_kind is GuaranteeKind.NONE, "detail": _detail(trace),
            "range": _range(trace), "correct": about["correct"],
        },
    }  # fmt: skip


def _detail(trace: Trace) -> str:
    """Which chart shows what the procedure is looking at."""
    if "intervals" in trace:
        return "differences"
    if trace.about["procedure"] == "ordinal":
        return "ranks"
    return "triangle" if "triangles" in trace["steps"]["stage"] else "evidence"


def _milestones(trace: Trace) -> list[tuple[int, str]]:
    """The steps at which the procedure decides something."""
    steps, found = trace["steps"], []
    for step, (stage, alive) in enumerate(zip(steps["stage"], steps["alive"], strict=True)):
        if len(out := np.flatnonzero(steps["alive"][max(step - 1, 0)] & ~alive)):
            found.append((step, f"Ruled out: {name_designs(out)}"))
        elif stage in _PAUSES and steps["reached"][step]:
            found.append((step, str(stage).capitalize()))
    return found


def _range(trace: Trace) -> list[float]:
    """Room for the truth, and for the intervals from the end of the first stage on."""
    steps, designs = trace["steps"], trace["designs"]
    later = steps["count"].min(axis=1) >= trace.about["first_stage"]
    means, half = steps["mean"][later], np.nan_to_num(steps["half"][later])
    half = np.minimum(half, 2 * designs["deviation"])
    low = min((means - half).min(), designs["truth"].min())
    high = max((means + half).max(), designs["truth"].max())
    margin = 0.08 * (high - low) or abs(high) or 1
    return [float(low - margin), float(high + margin)]
