"""What a form comes to: its variables, its faults and, if it has none, a problem."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from workbench.core.errors import Faults, InputError, unknown_name_message
from workbench.core.space import MAX_VARIABLES
from workbench.problems.formula import FormulaError, parse
from workbench.problems.formula.tokens import MAX_LENGTH
from workbench.problems.user import module
from workbench.problems.user.definition import parse_definition, with_defaults
from workbench.problems.user.trust import SERVED_PROBLEMS
from workbench.scenarios.scenario import Scenario, unflatten
from workbench.ui.pages.problem.form import WAYS, ProblemForm, VariableRow, rows_of

NEW_BOUNDS = ("-5", "5")


@dataclass
class ValidatedForm:
    form: ProblemForm
    """With a row for each variable, and no others."""
    faults: Faults = field(default_factory=Faults)
    fields: dict[str, Any] = field(default_factory=dict)
    """A link's. What is no number stays as it was typed, so that a reload loses nothing."""
    shown: dict[str, Any] = field(default_factory=dict)
    """What only this way has to show."""
    scenario: Scenario | None = None


def served_titles(way: str) -> dict[str, str]:
    """The titles of this tab's problems."""
    return {
        name: with_defaults(table)["title"]
        for name, table in SERVED_PROBLEMS.items()
        if WAYS[way] in table
    }


def validate_form(form: ProblemForm, choices: Mapping[str, str]) -> ValidatedForm:
    """`choices` are the tab's problems, unless it is the formula's."""
    if form.way != "formula" and not choices:
        return ValidatedForm(ProblemForm(form.way), fields={"way": form.way})
    found = _typed(form) if form.way == "formula" else _chosen(form, choices)
    if not found.faults:
        with found.faults.collect():
            found.scenario = Scenario.parse(unflatten(found.fields))
    return found


def _typed(form: ProblemForm) -> ValidatedForm:
    found, rows = ValidatedForm(form), {row.name: row for row in form.rows}
    try:
        formula = parse(form.source)
        if not 1 <= len(formula.names) <= MAX_VARIABLES:
            wanted = f"at most {MAX_VARIABLES} variables" if formula.names else "a variable, like x"
            raise FormulaError(f"a formula needs {wanted}", 0, len(form.source))
        kept = (rows.get(name, VariableRow(name, *NEW_BOUNDS, False)) for name in formula.names)
        found.form = replace(form, rows=tuple(kept))
        found.shown = {"reading": str(formula), "notes": formula.notes}
    except FormulaError as mistake:
        found.faults += mistake.faults
        found.shown = {"mistake": [mistake.reason, mistake.start, mistake.end]}
    title = "".join(filter(str.isprintable, form.title)).strip()
    table = {"formula": form.source[: MAX_LENGTH + 1]} | _box(found)
    level = _number(form.noise.get("noise.level", "").strip() or "0", "the noise level", found)
    found.fields = {"problem": table | ({"title": title} if title else {}), **form.noise}
    found.fields["noise.level"] = level
    return found


def _chosen(form: ProblemForm, choices: Mapping[str, str]) -> ValidatedForm:
    """One of SimOpt's problems, or one that is served."""
    if form.source not in choices:
        lost = [unknown_name_message("problem", form.source, choices)] if form.source else []
        # `serve` sends its user here when a function lacks bounds.
        first = min(
            choices,
            key=lambda n: n not in SERVED_PROBLEMS or "bounds" in with_defaults(SERVED_PROBLEMS[n]),
        )
        found = _chosen(ProblemForm(form.way, first), choices)
        found.shown["lost"] = lost
        return found
    name, testbed = form.source, form.way == "simopt"
    said = with_defaults({"simopt": name} if testbed else SERVED_PROBLEMS[name])
    given, typed = rows_of(said), {row.name: row for row in form.rows}
    names = [row.name for row in given] or module.variable_names(SERVED_PROBLEMS[name])
    blank = [
        VariableRow(name, "", "", False) for name in names or list(typed)[:MAX_VARIABLES] or ["x1"]
    ]
    rows = tuple(typed.get(row.name, row) for row in given or blank)
    maximize = said["maximize"] if testbed or form.maximize is None else form.maximize
    found = ValidatedForm(replace(form, rows=rows, maximize=maximize))
    found.shown = {"given": given, "countable": not names}
    table = {"simopt" if testbed else "served": name} | _box(found)
    as_served = not testbed and rows == given and maximize == said["maximize"]
    found.fields = {"problem": name if as_served else table}
    if testbed and not found.faults:
        with found.faults.collect():
            found.fields = {"problem": parse_definition(table)}
    return found


def _box(found: ValidatedForm) -> dict[str, Any]:
    rows = found.form.rows
    if empty := [row.name for row in rows if not (row.low.strip() and row.high.strip())]:
        found.faults.append(f"give a low and a high for {', '.join(empty)}")
    bounds = {
        name: [
            _number(text, f"the {end} of {name}", found) if text.strip() else ""
            for end, text in (("low", low), ("high", high))
        ]
        for name, low, high, _ in rows
    }
    whole = [row.whole for row in rows]
    return {"bounds": bounds, "integrality": whole, "maximize": bool(found.form.maximize)}


def _number(text: str, what: str, found: ValidatedForm) -> float | str:
    """A field takes any formula without variables, such as 2π."""
    try:
        formula = parse(text)
        value = math.nan if formula.names else float(formula(np.empty(0)))
        if math.isnan(value):
            raise InputError(f"{what} must be a finite number, not {text!r}")
        return int(value) if value.is_integer() and abs(value) < 1e15 else value
    except FormulaError as mistake:
        found.faults.append(f"{what}: {mistake.reason}")
    except InputError as error:
        found.faults += error.faults
    return text
