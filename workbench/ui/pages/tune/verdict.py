"""The words and the table beside the plot."""

from typing import Any

from workbench.studies.tuning import VALIDATION_FACTOR
from workbench.ui.pages.tune.results import TuneResults

LEADERS = 6
FAULTS = 2


def verdict_panel(reading: TuneResults) -> dict[str, Any]:
    leaders = reading.ranked[:LEADERS]
    barred = [spot for spot in reading.settings if spot.cell.fault]
    remarks = [f"{spot.name} cannot run: {spot.cell.fault}." for spot in barred[:FAULTS]]
    if barred[FAULTS:]:
        remarks.append(
            f"{len(barred) - FAULTS} more cannot run. Their crosses and the CSV say why."
        )
    if reading.start is None:
        remarks.append("The starting settings lie outside the plot.")
    remarks += reading.tuning.cautions()
    state, heading, sentences = _state(reading)
    return {
        "state": state,
        "heading": heading,
        "sentences": " ".join(sentences).replace(" ± ", "\u00a0±\u00a0"),
        "remarks": remarks,
        "columns": reading.settings[0].labels,
        "link": reading.link,
        "leaders": [
            {"name": spot.name, "fields": spot.fields, "close": spot.ties_leader,
             "values": spot.values, "figures": " ".join(spot.figures)}
            for spot in leaders
        ],
    }  # fmt: skip


def _state(reading: TuneResults) -> tuple[str, str, list[str]]:
    tuning = reading.tuning
    check = (
        f"against the starting settings on {VALIDATION_FACTOR * tuning.effort.runs:,} fresh seeds"
    )
    if not reading.ranked:
        if tuning.validation:
            return "kept", "No winner", ["At every setting, some runs end without an answer."]
        return "empty", "No runs yet", [f"The winner of the sweep will be checked {check}."]
    first = reading.ranked[0]
    if not reading.has_winner:
        said = [f"The leader so far is {first.name}.", f"The winner will be checked {check}."]
        return "sweeping", "No verdict yet", said
    if not (said := tuning.recommendation()):
        said = [f"The sweep's winner is {first.name}.", f"It has still to be checked {check}."]
        return "checking", "No verdict yet", said
    said = [sentence.replace(first.cell.setting.description, first.name) for sentence in said]
    if tuning.recommended:
        return "recommended", "The winner is recommended", said[:-1]
    return "kept", "Keep the starting settings", said[:-1] if len(said) > 2 else said
