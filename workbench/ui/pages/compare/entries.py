"""A study's problems and methods as tables with every setting written out."""

import unicodedata
from collections.abc import Mapping
from typing import Any

from workbench.core.errors import InputError, quote
from workbench.core.options import Options, option_info
from workbench.scenarios.plan import Plan
from workbench.scenarios.scenario import Scenario
from workbench.studies.study import settings_for_problem
from workbench.ui.common.settings import MAX_DIMENSION

EntryTable = dict[str, Any]


def sections(table: EntryTable) -> list[tuple[str, Options]]:
    """An entry's sets of options, with the prefix of their keys."""
    if "problem" in table:
        return _scenario(table).sections()[:2]
    plan = Plan.parse(table, None)
    return [("options.", plan.options), ("selection.", plan.selection), ("certify.", plan.certify)]


def written(item: str | Mapping[str, Any], kind: str) -> EntryTable:
    """An entry that a study has accepted, in a form that later defaults cannot move."""
    table = {kind: item} if isinstance(item, str) else dict(item)
    label = table.get("label") or ""
    if any(unicodedata.category(character) in ("Cc", "Cs") for character in label):
        raise InputError(f"label must be one line of text, not {quote(label)}")
    head = ({"label": label} if label else {}) | {kind: table[kind]}
    return head | (_problem(table) if kind == "problem" else _method(table))


def edited(table: EntryTable, key: str, value: Any) -> EntryTable:
    """With one setting changed, on every problem. It is not yet validated."""
    name, _, inner = key.partition(".")
    if not inner:
        return {k: v for k, v in (table | {key: value}).items() if v is not None}
    new = table | {name: table[name] | {inner: value}}
    if "on" in table:
        new["on"] = {
            problem: tables | {name: {k: v for k, v in tables.get(name, {}).items() if k != inner}}
            for problem, tables in table["on"].items()
        }
    return new


def spelled(options: Options) -> EntryTable:
    """With words such as "auto" for None, which TOML lacks."""
    values, declared = options.to_dict(), options.declarations()
    return {k: option_info(declared[k]).unset if v is None else v for k, v in values.items()}


def _scenario(problem: EntryTable) -> Scenario:
    return Scenario.parse({k: v for k, v in problem.items() if k != "label"} | {"method": "random"})


def _problem(table: EntryTable) -> EntryTable:
    scenario = _scenario(table)
    subject, noise = scenario.problem_options, spelled(scenario.noise)
    if (size := len(subject.surface().bounds)) > MAX_DIMENSION:
        raise InputError(f"dimension must be at most {MAX_DIMENSION} in the app, not {size}")
    sized = {"dimension": size} if subject.dimension else {}
    return {"problem": subject.problem, **sized, "noise": noise}


def _method(table: EntryTable) -> EntryTable:
    usual, special = _tables(table), dict[str, EntryTable]()
    for problem in table.get("on", {}):
        for name, values in _tables(settings_for_problem(table, problem)).items():
            if own := {k: v for k, v in values.items() if usual[name].get(k, ...) != v}:
                special.setdefault(problem, {})[name] = own
    return usual | ({"on": special} if special else {})


def _tables(method: EntryTable) -> dict[str, EntryTable]:
    """A clean-up or a certificate that is off needs no settings."""
    options, selection, certify = (spelled(part) for _, part in sections(method))
    return {
        "options": options,
        "selection": {"procedure": "none"} if selection["procedure"] == "none" else selection,
        "certify": {"tolerance": "off"} if certify["tolerance"] == "off" else certify,
    }
