"""The page's fields as they were typed, right or wrong, from the browser or from a link."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from workbench.core.errors import InputError, quote, unknown_name_message
from workbench.core.space import MAX_VARIABLES
from workbench.problems.formula import parse
from workbench.problems.formula.tokens import normalize_name
from workbench.problems.noise import Noise
from workbench.problems.user.trust import SERVED_PROBLEMS
from workbench.ui.common.links import to_text
from workbench.ui.pages.problem.examples import EXAMPLES

WAYS = {"formula": "formula", "function": "function", "program": "command", "simopt": "simopt"}
"""Each tab, and the key that its problems have."""
NOISE = tuple(f"noise.{key}" for key in Noise.declarations())
MAX_TEXT = 10_000
MAX_CELL = 80


class VariableRow(NamedTuple):
    name: str
    low: str
    high: str
    whole: bool


@dataclass(frozen=True)
class ProblemForm:
    way: str = "formula"
    source: str = ""
    """The formula, or the name of the chosen problem."""
    rows: tuple[VariableRow, ...] = ()
    """They may include variables that a formula has lost, in case those return."""
    maximize: bool | None = None
    title: str = ""
    noise: Mapping[str, str] = field(default_factory=dict)
    axes: tuple[str, ...] = ()
    """The variables of the preview."""

    @classmethod
    def from_message(cls, data: Mapping[str, Any]) -> "ProblemForm":
        """From a browser. What is malformed is dropped."""
        way, maximize, noise = data.get("way"), data.get("maximize"), data.get("noise")
        way = way if isinstance(way, str) and way in WAYS else "formula"
        if way == "formula" and "source" not in data:
            return cls.from_link({})[0]
        rows = [row for row in _listed(data.get("rows")) if len(_listed(row)) == 4]
        return cls(
            way, _text(data.get("source", ""), MAX_TEXT),
            tuple(VariableRow(_text(a), _text(b), _text(c), bool(d)) for a, b, c, d in rows),
            maximize if isinstance(maximize, bool) else None, _text(data.get("title", "")),
            _noise(noise if isinstance(noise, dict) else {}),
            tuple(map(_text, _listed(data.get("axes"))[:2])),
        )  # fmt: skip

    @classmethod
    def from_link(cls, fields: Mapping[str, Any]) -> tuple["ProblemForm", list[str]]:
        """From a link, with what was left out. A built-in problem is passed over in silence."""
        known = ("way", "problem", *NOISE)
        faults = [unknown_name_message("key", key, known) for key in fields if key not in known]
        way, table = fields.get("way", "formula"), fields.get("problem")
        if not isinstance(way, str) or way not in WAYS:
            faults.append(unknown_name_message("way", way, WAYS))
            way = "formula"
        if isinstance(table, str) and table.startswith("my-"):
            table = {"served": table}
        if isinstance(table, dict):
            try:
                return _filled(table, fields), faults
            except InputError as error:
                faults += error.faults
        elif isinstance(table, str) and table.startswith("{"):
            faults.append(f"problem is cut short, or is not JSON: {quote(table)}")
        return _filled(EXAMPLES[0]["problem"], EXAMPLES[0]) if way == "formula" else cls(
            way
        ), faults


def rows_of(table: Mapping[str, Any]) -> tuple[VariableRow, ...]:
    """A definition's variables, which need not be valid."""
    bounds, flags, rows = table.get("bounds"), table.get("integrality"), []
    if not isinstance(bounds, Mapping):
        bounds = {f"x{i + 1}": pair for i, pair in enumerate(_listed(bounds))}
    if isinstance(flags, list):
        flags = dict(zip(bounds, flags, strict=False))
    for name, pair in list(bounds.items())[:MAX_VARIABLES]:
        low, high = pair if len(_listed(pair)) == 2 else (pair, "")
        whole = flags.get(name) if isinstance(flags, Mapping) else flags
        rows.append(VariableRow(_text(name), _text(low), _text(high), bool(whole)))
    return tuple(rows)


def _filled(table: dict[str, Any], fields: Mapping[str, Any]) -> ProblemForm:
    maximize = table.get("maximize")
    form = ProblemForm(
        rows=rows_of(table), maximize=maximize if isinstance(maximize, bool) else None
    )
    if "formula" in table:
        rows = tuple(row._replace(name=normalize_name(row.name)) for row in form.rows)
        text = _declaring(_text(table["formula"], MAX_TEXT), tuple(row.name for row in rows))
        title = _text(table.get("title", ""))
        return replace(form, source=text, rows=rows, title=title, noise=_noise(fields))
    if "simopt" in table:
        return replace(form, way="simopt", source=_text(table["simopt"]))
    if "served" not in table:
        raise InputError(
            "a link's problem must be a formula, one of SimOpt's, or one that is served"
        )
    if (name := _text(table["served"])) not in SERVED_PROBLEMS:
        raise InputError(f"this server was not started with a problem named {quote(name)}")
    return replace(
        form, way="function" if "function" in SERVED_PROBLEMS[name] else "program", source=name
    )


def _declaring(text: str, names: tuple[str, ...]) -> str:
    """Lists the variables in a heading, if the page would find others, or another order."""
    heading = f"f({', '.join(names)}) = "
    for choice in (text, heading + text, heading + text.partition("=")[2].lstrip()):
        with suppress(InputError):
            if parse(choice) == parse(text, names):
                return choice
    return text


def _noise(fields: Mapping[str, Any]) -> dict[str, str]:
    return {key: _text(fields[key]) for key in NOISE if fields.get(key) not in (None, "auto")}


def _listed(value: Any) -> list[Any]:
    return list(value[: 2 * MAX_VARIABLES]) if isinstance(value, list | tuple) else []


def _text(value: Any, most: int = MAX_CELL) -> str:
    text = repr(float(value)).removesuffix(".0") if isinstance(value, float) else to_text(value)
    return text[:most].encode(errors="replace").decode()
