"""A scenario: a problem and a plan. It is a TOML file, a link and the sidebar's state."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from workbench.core.errors import Faults, check_version, unknown_name_message
from workbench.core.loop import Run
from workbench.core.options import Options, integer, open_choice
from workbench.core.problem import Problem
from workbench.core.space import MAX_VARIABLES
from workbench.problems.noise import Noise
from workbench.problems.registry import SURFACES
from workbench.problems.surface import Surface
from workbench.problems.user.definition import (
    ProblemDefinition,
    build_surface,
    parse_definition,
    problem_titles,
)
from workbench.scenarios.plan import BasicOptions, Plan
from workbench.search.registry import METHODS
from workbench.selection.certify import CertifyOptions
from workbench.selection.schedule import CleanUpSchedule

VERSION = 1
"""Of scenario and study files. One that states none is of version 1, for good."""
TABLES = ("noise", "options", "selection", "certify")
SHORT_KEYS = {"noise": "level", "selection": "procedure", "certify": "tolerance"}
"""For each table that may be written as one value, the key that this value sets."""


class ProblemOptions(Options):
    problem: ProblemDefinition = open_choice(
        "stand-in", problem_titles, parse_definition, "Surface",
        "A test surface, whose optimum is known to us and hidden from the search, or your own.",
        group="Surface", common=True,
    )  # fmt: skip
    dimension: int | None = integer(
        None, (1, MAX_VARIABLES), "Variables",
        "The number of variables, for surfaces that allow a choice. Auto: the usual number.",
        group="Surface", common=True, unset="auto", stops=(1, 2, 3, 4, 5, 6, 8, 10, 15, 20),
        when={"problem": tuple(name for name, s in SURFACES.items() if s.min_dimension)},
    )  # fmt: skip

    def surface(self) -> Surface:
        return build_surface(self.problem).resized(self.dimension)


@dataclass(frozen=True)
class Scenario:
    problem_options: ProblemOptions
    noise: Noise
    plan: Plan

    @classmethod
    def parse(cls, values: Mapping[str, Any]) -> "Scenario":
        """The error names every bad key."""
        known = [*ProblemOptions.declarations(), *BasicOptions.declarations(), *TABLES]
        values, faults = _without_strays(strip_version(values, "the scenario"))
        faults.extend(unknown_name_message("key", key, known) for key in values if key not in known)
        parts, surface = list[Any](), None
        with faults.collect():
            parts.append(
                ProblemOptions.parse(
                    {k: values[k] for k in ProblemOptions.declarations() if k in values}
                )
            )
            surface = parts[0].surface()
        with faults.collect():
            noise = values.get("noise")
            level = isinstance(noise, int | float)
            parts.append(Noise.parse({"level": noise} if level else noise, "noise."))
            faults.extend(surface.noise_faults(parts[-1]) if surface else ())
        with faults.collect():
            space, estimators = (
                (surface.space, list(surface.gradient_estimators)) if surface else (None, [])
            )
            parts.append(Plan.parse(values, space, estimators))
        faults.raise_if_any()
        return cls(*parts)

    def sections(self) -> list[tuple[str, Options]]:
        """Each set of options, with the prefix of its keys."""
        plan = self.plan
        return [
            ("", self.problem_options),
            ("noise.", self.noise),
            ("", plan.basics),
            ("options.", plan.options),
            ("selection.", plan.selection),
            ("certify.", plan.certify),
        ]

    def flatten(self) -> dict[str, Any]:
        """Every setting, defaults included, under keys such as `options.regions`."""
        return {
            prefix + key: value
            for prefix, options in self.sections()
            for key, value in options.to_dict().items()
        }

    def start(
        self, *, detail: bool = True, earlier_budgets: Sequence[int] = ()
    ) -> tuple[Run, Problem]:
        surface = self.problem_options.surface()
        problem = surface.to_problem(self.noise, self.plan.options.gradient_estimator())
        described = self.problem_options.to_dict() | {"noise": self.noise.to_dict()}
        run = self.plan.start(
            problem.space,
            problem.maximize,
            constraints=surface.constraints,
            detail=detail,
            problem=described,
            earlier_budgets=earlier_budgets,
        )
        if self.plan.options.common_random_numbers:  # A user's simulator may not heed them.
            run.remarks += filter(None, [getattr(surface.simulator, "not_common", None)])
        return run, problem


def strip_version(values: Mapping[str, Any], name: str) -> dict[str, Any]:
    """The values without their `version`, if this release reads that."""
    check_version(name, values.get("version", 1), VERSION)
    return {key: value for key, value in values.items() if key != "version"}


def tables_with_key(key: object) -> list[str]:
    """The tables that have this key, with any method. The top level is ""."""
    return [table for table, names in _keys().items() if key in names]


@cache
def _keys() -> dict[str, list[str]]:
    return {
        "": [*ProblemOptions.declarations(), *BasicOptions.declarations(), *TABLES],
        "noise": list(Noise.declarations()),
        "options": [name for method in METHODS.values() for name in method.Options.declarations()],
        "selection": list(CleanUpSchedule.declarations()),
        "certify": list(CertifyOptions.declarations()),
    }


def _without_strays(values: Mapping[str, Any], table: str = "") -> tuple[dict[str, Any], Faults]:
    """Takes out the keys that belong in another table, with a fault that says which."""
    kept, faults = {}, Faults()
    for key, value in values.items():
        right = tables_with_key(key)
        if right and table not in right:
            here, there = (f"in [{t}]" if t else "at the top level" for t in (table, right[0]))
            faults.append(f"key {key!r} belongs {there}, not {here}")
        elif not table and key in TABLES and isinstance(value, Mapping):
            kept[key], inner = _without_strays(value, key)
            faults.extend(inner)
        else:
            kept[key] = value
    return kept, faults


def unflatten(flat: Mapping[str, Any]) -> dict[str, Any]:
    """Gathers keys such as `options.regions` into their tables."""
    nested: dict[str, Any] = {}
    for key, value in flat.items():
        table, _, inner = key.partition(".")
        if inner and table in TABLES:
            if not isinstance(nested.get(table), dict):
                nested[table] = {}
            nested[table][inner] = value
        else:
            nested.setdefault(key, value)
    return nested
