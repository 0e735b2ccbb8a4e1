"""How to search, whatever the problem: method, options, clean-up, budget and seed."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from workbench.core.constraints import read_constraints
from workbench.core.domain import Domain
from workbench.core.errors import Faults, InputError, quote
from workbench.core.ledger import Ledger
from workbench.core.loop import Run
from workbench.core.options import Options, choice, integer
from workbench.core.protocols import MAX_BUDGET, Context, SearchOptions
from workbench.core.space import Space
from workbench.core.streams import Streams
from workbench.core.trace import Trace
from workbench.search.registry import METHODS
from workbench.selection.cleanup import CleanUp
from workbench.selection.schedule import Schedule

MAX_DETAIL = 25_000_000
"""The most numbers that a run spends on the reasons for its steps: about 100 MB."""


class Basics(Options):
    method: str = choice(
        "golden-region", {name: method.title for name, method in METHODS.items()}, "Method",
        "The search that proposes new points.", group="Method", common=True,
    )  # fmt: skip
    budget: int = integer(
        1000, (1, MAX_BUDGET), "Budget",
        "Replications in all: search, clean-ups and the final estimate.",
        group="Budget and seed", common=True,
        stops=(50, 100, 200, 300, 500, 750, 1000, 1500, 2000, 3000, 5000, 10000),
    )  # fmt: skip
    seed: int = integer(
        1, (0, 2**64 - 1), "Seed", "The same seed and settings give the same run.",
        group="Budget and seed", common=True,
    )  # fmt: skip


@dataclass(frozen=True)
class Plan:
    basics: Basics
    options: SearchOptions
    selection: Schedule

    @classmethod
    def parse(cls, values: Mapping[str, Any], space: Space | None) -> "Plan":
        """From the keys of `Basics`, `options` and `selection`. The error names every fault."""
        faults, parts = Faults(), list[Any]()
        with faults.gather():
            parts.append(Basics.parse({k: values[k] for k in Basics.declared() if k in values}))
        name = values.get("method", Basics.method)
        if isinstance(name, str) and name in METHODS:
            with faults.gather():
                parts.append(METHODS[name].Options.parse(values.get("options"), "options."))
                faults.extend(f"options.{f}" for f in (parts[-1].misfits(space) if space else ()))
            with faults.gather():
                selection = METHODS[name].selection | _selection_table(values.get("selection"))
                parts.append(Schedule.parse(selection, "selection."))
                faults.extend(f"selection.{fault}" for fault in parts[-1].refusals(False))
        faults.raise_any()
        return cls(*parts)

    def to_dict(self) -> dict[str, Any]:
        tables = {"options": self.options.to_dict(), "selection": self.selection.to_dict()}
        return self.basics.to_dict() | tables

    def fits_detail(self, space: Space) -> bool:
        return self.options.detail_size(space, self.basics.budget) <= MAX_DETAIL

    def start(
        self,
        space: Space,
        maximize: bool,
        *,
        constraints: Any = None,
        detail: bool = True,
        problem: Mapping[str, Any] | None = None,
    ) -> Run:
        """A run that waits for its first replication. `problem` describes a built-in one."""
        domain = Domain(space, read_constraints(constraints, space))
        about = {
            "space": space.to_dict(),
            "constraints": [constraint.to_dict() for constraint in domain.constraints],
            "maximize": maximize,
            "problem": problem,
            "plan": self.to_dict(),
        }
        context = Context(
            space=space,
            sign=-1.0 if maximize else 1.0,
            budget=self.basics.budget,
            ledger=Ledger(space.dimension),
            streams=Streams(self.basics.seed),
            trace=Trace(about),
            detail=detail and self.fits_detail(space),
            domain=domain,
        )
        search = METHODS[self.basics.method](context, self.options)
        hybrid = self.selection.procedure != "none"
        return Run(context, search, CleanUp(context, self.selection) if hybrid else None)


def _selection_table(selection: Any) -> dict[str, Any]:
    """A procedure's name is short for a table. A schedule alone means the default procedure."""
    if selection is None:
        return {}
    if isinstance(selection, str):
        return {"procedure": selection}
    if not isinstance(selection, Mapping):
        raise InputError(f"selection must be a procedure's name or a table, not {quote(selection)}")
    return {"procedure": Schedule.procedure, **selection} if selection else {}
