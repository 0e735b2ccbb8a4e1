"""A scenario: a problem and a plan. It is a TOML file, a link and the sidebar's state."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from workbench.core.errors import Faults, check_version, unknown
from workbench.core.loop import Run
from workbench.core.options import Options, integer, open_choice
from workbench.core.problem import Problem
from workbench.core.space import MAX_VARIABLES
from workbench.problems.noise import Noise
from workbench.problems.registry import SURFACES
from workbench.problems.surface import Surface
from workbench.problems.user.definition import Definition, read_definition, surface_of, titles
from workbench.scenarios.plan import Basics, Plan
from workbench.search.registry import METHODS
from workbench.selection.certify import Certify
from workbench.selection.schedule import Schedule

VERSION = 1
"""Of scenario and study files. One that states none is of version 1, for good."""
TABLES = ("noise", "options", "selection", "certify")


class Subject(Options):
    problem: Definition = open_choice(
        "stand-in", titles, read_definition, "Surface",
        "A test surface, whose optimum is known to us and hidden from the search, or your own.",
        group="Surface", common=True,
    )  # fmt: skip
    dimension: int | None = integer(
        None, (1, MAX_VARIABLES), "Variables",
        "The number of variables, for surfaces that allow a choice. Auto: the usual number.",
        group="Surface", common=True, unset="auto", stops=(1, 2, 3, 4, 5, 6, 8, 10, 15, 20),
        when={"problem": tuple(name for name, s in SURFACES.items() if s.least_dimension)},
    )  # fmt: skip

    def surface(self) -> Surface:
        return surface_of(self.problem).resized(self.dimension)


@dataclass(frozen=True)
class Scenario:
    subject: Subject
    noise: Noise
    plan: Plan

    @classmethod
    def parse(cls, values: Mapping[str, Any]) -> "Scenario":
        """The error names every bad key."""
        known = [*Subject.declared(), *Basics.declared(), *TABLES]
        values, faults = _without_strays(unversioned(values, "the scenario"))
        faults.extend(unknown("key", key, known) for key in values if key not in known)
        parts, surface = list[Any](), None
        with faults.gather():
            parts.append(Subject.parse({k: values[k] for k in Subject.declared() if k in values}))
            surface = parts[0].surface()
        with faults.gather():
            noise = values.get("noise")
            level = isinstance(noise, int | float)
            parts.append(Noise.parse({"level": noise} if level else noise, "noise."))
            faults.extend(surface.misfits(parts[-1]) if surface else ())
        with faults.gather():
            space, estimators = (surface.space, list(surface.estimators)) if surface else (None, [])
            parts.append(Plan.parse(values, space, estimators))
        faults.raise_any()
        return cls(*parts)

    def sections(self) -> list[tuple[str, Options]]:
        """Each set of options, with the prefix of its keys."""
        plan = self.plan
        return [
            ("", self.subject),
            ("noise.", self.noise),
            ("", plan.basics),
            ("options.", plan.options),
            ("selection.", plan.selection),
            ("certify.", plan.certify),
        ]

    def flat(self) -> dict[str, Any]:
        """Every setting, defaults included, under keys such as `options.regions`."""
        return {
            prefix + key: value
            for prefix, options in self.sections()
            for key, value in options.to_dict().items()
        }

    def start(self, *, detail: bool = True, earlier: Sequence[int] = ()) -> tuple[Run, Problem]:
        surface = self.subject.surface()
        problem = surface.with_noise(self.noise, self.plan.options.estimator())
        described = self.subject.to_dict() | {"noise": self.noise.to_dict()}
        run = self.plan.start(
            problem.space,
            problem.maximize,
            constraints=surface.constraints,
            detail=detail,
            problem=described,
            earlier=earlier,
        )
        if self.plan.options.common_random_numbers:  # A user's simulator may not heed them.
            run.remarks += filter(None, [getattr(surface.simulator, "not_common", None)])
        return run, problem


def unversioned(values: Mapping[str, Any], name: str) -> dict[str, Any]:
    """The values without their `version`, if this release reads that."""
    check_version(name, values.get("version", 1), VERSION)
    return {key: value for key, value in values.items() if key != "version"}


def homes(key: object) -> list[str]:
    """The tables that have this key, with any method. The top level is ""."""
    return [table for table, names in _keys().items() if key in names]


@cache
def _keys() -> dict[str, list[str]]:
    return {
        "": [*Subject.declared(), *Basics.declared(), *TABLES],
        "noise": list(Noise.declared()),
        "options": [name for method in METHODS.values() for name in method.Options.declared()],
        "selection": list(Schedule.declared()),
        "certify": list(Certify.declared()),
    }


def _without_strays(values: Mapping[str, Any], table: str = "") -> tuple[dict[str, Any], Faults]:
    """Takes out the keys that belong in another table, with a fault that says which."""
    kept, faults = {}, Faults()
    for key, value in values.items():
        right = homes(key)
        if right and table not in right:
            here, there = (f"in [{t}]" if t else "at the top level" for t in (table, right[0]))
            faults.append(f"key {key!r} belongs {there}, not {here}")
        elif not table and key in TABLES and isinstance(value, Mapping):
            kept[key], inner = _without_strays(value, key)
            faults.extend(inner)
        else:
            kept[key] = value
    return kept, faults


def nest(flat: Mapping[str, Any]) -> dict[str, Any]:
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
