"""How to search, whatever the problem: method, options, clean-up, budget and seed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

from workbench.core.errors import Faults, InputError, quote
from workbench.core.feasibility.constraints import read_constraints
from workbench.core.feasibility.domain import Domain
from workbench.core.ledger import Ledger
from workbench.core.loop import Run
from workbench.core.options import Options, choice, integer
from workbench.core.protocols import MAX_BUDGET, RunContext, SearchOptions
from workbench.core.space import Space
from workbench.core.stopping import final_reserve
from workbench.core.streams import Streams
from workbench.core.trace import Trace
from workbench.search.registry import METHODS
from workbench.selection.certify import Certifier, CertifyOptions
from workbench.selection.cleanup import CleanUp
from workbench.selection.schedule import CleanUpSchedule

MAX_DETAIL_VALUES = 25_000_000
"""The most numbers that a run spends on the reasons for its steps: about 100 MB."""
USER_PROBLEM_PLAN = {"method": "golden-region", "budget": 200}
"""What a user's own problem starts with, as its replications may be slow."""


class BasicOptions(Options):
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
    basics: BasicOptions
    options: SearchOptions
    selection: CleanUpSchedule
    certify: CertifyOptions

    @classmethod
    def parse(
        cls, values: Mapping[str, Any], space: Space | None, estimators: Sequence[str] = ()
    ) -> "Plan":
        """From the keys of `BasicOptions` and the three tables. The error names every fault.

        `estimators` are the kinds of gradient that the problem's replications can come with.
        """
        faults, parts, common = Faults(), list[Any](), False
        with faults.collect():
            parts.append(
                BasicOptions.parse(
                    {k: values[k] for k in BasicOptions.declarations() if k in values}
                )
            )
        name = values.get("method", BasicOptions.method)
        if isinstance(name, str) and name in METHODS:
            with faults.collect():
                parts.append(METHODS[name].Options.parse(values.get("options"), "options."))
                common = parts[-1].common_random_numbers
                faults.extend(_misfits(parts[-1], space, estimators) if space else ())
            with faults.collect():
                parts.append(_schedule(METHODS[name].selection, values.get("selection"), common))
        with faults.collect():
            parts.append(CertifyOptions.parse(_certify_table(values.get("certify")), "certify."))
        faults.raise_if_any()
        return cls(*parts)

    def to_dict(self) -> dict[str, Any]:
        tables = {"options": self.options, "selection": self.selection, "certify": self.certify}
        return self.basics.to_dict() | {name: table.to_dict() for name, table in tables.items()}

    def can_record_detail(self, space: Space) -> bool:
        return self.options.detail_size(space, self.basics.budget) <= MAX_DETAIL_VALUES

    def _min_budget_after(self, budget: int) -> int:
        """With room for one more point, as large a certificate, and a final estimate."""
        least = budget + self.options.replications + self.certify.reserved_replications(budget)
        return least + max(final_reserve(2 * least, self.options), 1)

    def start(
        self,
        space: Space,
        maximize: bool,
        *,
        constraints: Any = None,
        detail: bool = True,
        problem: Mapping[str, Any] | None = None,
        earlier_budgets: Sequence[int] = (),
    ) -> Run:
        """A run that waits for its first replication.

        `problem` describes a built-in one. `earlier` are smaller budgets that it ended at before.
        """
        if earlier_budgets and self.basics.budget < (
            least := self._min_budget_after(earlier_budgets[-1])
        ):
            raise InputError(
                f"budget must be at least {least:,} to go on from {earlier_budgets[-1]:,}, not "
                f"{self.basics.budget:,}: the run needs room to end again"
            )
        domain = Domain(space, read_constraints(constraints, space))
        about = {
            "space": space.to_dict(),
            "constraints": [constraint.to_dict() for constraint in domain.constraints],
            "maximize": maximize,
            "problem": problem,
            "plan": self.to_dict(),
        }
        about |= {"earlier_budgets": list(earlier_budgets)} if earlier_budgets else {}
        budget, budgets = self.basics.budget, [*earlier_budgets, self.basics.budget]
        context = RunContext(
            space=space,
            sign=-1.0 if maximize else 1.0,
            budget=budgets[0] - self.certify.reserved_replications(budgets[0]),
            ledger=Ledger(space.dimension),
            streams=Streams(self.basics.seed),
            trace=Trace(about),
            detail=detail and self.can_record_detail(space),
            domain=domain,
        )
        search = METHODS[self.basics.method](context, self.options)
        hybrid = self.selection.procedure != "none"
        certifier = Certifier(context, self.certify, budget) if self.certify.tolerance else None
        clean_up = CleanUp(context, self.selection) if hybrid else None
        return Run(context, search, clean_up, certifier, budgets)


def _misfits(options: SearchOptions, space: Space, estimators: Sequence[str]) -> list[str]:
    faults = [f"options.{fault}" for fault in options.faults_on(space)]
    if options.gradient_estimator() not in (None, *estimators):
        offered = f"only {', '.join(estimators)}" if estimators else "none"
        faults.append(
            f"options.gradient: {options.gradient_estimator()!r} must come from inside the simulation, "
            f"and this problem offers {offered}"
        )
    return faults


def _schedule(defaults: Mapping[str, Any], given: Any, common: bool) -> CleanUpSchedule:
    """A procedure's name is short for a table. A schedule alone means the default procedure."""
    if not isinstance(given, str | Mapping | None):
        raise InputError(f"selection must be a procedure's name or a table, not {quote(given)}")
    table = {"procedure": given} if isinstance(given, str) else dict(given or {})
    usual = {"procedure": "kn" if common else CleanUpSchedule.procedure}
    schedule = CleanUpSchedule.parse(
        usual | dict(defaults) | (usual | table if table else {}), "selection."
    )
    Faults(f"selection.{fault}" for fault in schedule.setting_faults(common)).raise_if_any()
    return schedule


def _certify_table(certify: Any) -> Mapping[str, Any] | None:
    """A tolerance, or a tolerance and a confidence, is short for a table."""
    if isinstance(certify, tuple | list) and len(certify) == 2:
        return dict(zip(("tolerance", "confidence"), certify, strict=True))
    if isinstance(certify, Real) and not isinstance(certify, bool):
        return {"tolerance": certify}
    if certify is None or certify is False:
        return None
    if isinstance(certify, Mapping) and ("tolerance" in certify or not certify):
        return certify
    raise InputError(
        f'certify needs a tolerance, as in {{"tolerance": 0.1, "confidence": 0.95}}, '
        f"not {quote(certify)}"
    )
