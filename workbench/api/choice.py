"""`select`: the best of a finite list of designs."""

import copy
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypedDict, Unpack

import numpy as np

from workbench.api.arguments import require_bool, seed_or_new
from workbench.core.arrays import Floats, Ints
from workbench.core.errors import InputError, quote
from workbench.core.problem import as_objective
from workbench.core.streams import Streams
from workbench.problems.user.signature import NO_RNG_REMARK, as_simulator, rng_parameter_kind
from workbench.scenarios.plan import BasicOptions
from workbench.selection.standalone import SelectOptions, result_remarks, run_procedure
from workbench.selection.state import SelectionState


class SelectKeywords(TypedDict, total=False):
    procedure: str
    confidence: float
    delta: float | None
    first_stage: int
    budget: int | None
    sigma: float | None
    common_random_numbers: bool
    control: int
    good: int | None
    keep: int | None


@dataclass(frozen=True, eq=False, kw_only=True)
class Choice:
    """What `select` found, in the user's sign. Designs are numbered from 0 in the order given."""

    best: int
    design: Any
    """The design numbered `best`."""
    kept: list[int]
    """The designs that were not ruled out."""
    means: Floats
    counts: Ints
    intervals: Floats | None = field(repr=False)
    """From MCB and MCC, [i] has design i's ends. From MCA, [i, j] has those for μ_i - μ_j."""
    observations: list[Floats] = field(repr=False)
    nfev: int
    message: str
    guarantee: str | None


def select(
    function: Callable[..., Any],
    designs: Iterable[Any],
    *,
    maximize: bool = False,
    seed: int | None = None,
    **keywords: Unpack[SelectKeywords],
) -> Choice:
    """Finds the design with the lowest expected value, or with `maximize` the highest.

    Args:
        function: One replication, `function(design)` or `function(design, rng)`.
        designs: Objects of any kind. The function is given one at a time.
        seed: A whole number that fixes `rng`. By default a new one is drawn.
        procedure: A name from `golden-region list`. Default "screen-and-continue".
        confidence: Default 0.95.
        delta: The smallest difference worth detecting. Indifference-zone procedures need it.
        first_stage: Replications of every design before any decision. Default 10.
        budget: The most calls of `function`. Allocation rules need it. Others stop at 1,000,000.
        sigma: The known, common deviation of one replication. "bechhofer" needs it.
        common_random_numbers: Whether the j-th replication of every design gets the same `rng`.
        control: The number of the design that "mcc" compares with. Default 0.
        good: For "ordinal", how many of the truly best count as good enough.
        keep: For "ordinal", how many to keep.

    Raises:
        ValueError: For a bad argument, or one that breaks the procedure's assumptions.

    An exception from `function`, or Ctrl-C, passes through with each design's observations so
    far as its `partial_result`.
    """
    simulate, rules = as_simulator(function), SelectOptions.parse(keywords)
    if isinstance(designs, str | Mapping) or not isinstance(designs, Iterable):
        raise InputError(f"designs must be a list, not {quote(designs)}")
    listed, sign = list(designs), -1.0 if require_bool("maximize", maximize) else 1.0
    streams = Streams(BasicOptions.parse_one("seed", seed_or_new(seed)))
    seen, spent = [list[float]() for _ in listed], 0

    def replicate(batch: Ints) -> Floats:
        nonlocal spent
        values = np.empty(len(batch))
        for row, number in enumerate(batch.tolist()):
            rng = streams.replication(len(seen[number]) if rules.common_random_numbers else spent)
            try:
                values[row] = as_objective(simulate(_lend(listed[number]), rng))
            except BaseException as error:
                vars(error)["partial_result"] = [np.array(some) for some in seen]
                error.add_note(
                    f"In replication {spent + 1}, of {_named(listed, number)}. The observations so "
                    "far are in this exception's partial_result."
                )
                raise
            seen[number].append(values[row])
            spent += 1
        return sign * values

    contest = run_procedure(rules, len(listed), replicate)
    ledger = contest.ledger
    if not ledger.count.any():
        raise InputError(f"all {spent} replications failed: each gave NaN or infinity")
    said = [
        f"{rules.chosen_procedure.title} used {spent:,} replications.",
        *result_remarks(rules.chosen_procedure, contest),
    ]
    if rules.common_random_numbers and not rng_parameter_kind(function):
        said.append(NO_RNG_REMARK)
    return Choice(
        best=contest.best,
        design=listed[contest.best],
        kept=contest.survivors.tolist(),
        means=np.where(ledger.count > 0, sign * ledger.mean, np.nan),
        counts=ledger.count.copy(),
        intervals=_intervals(contest, sign),
        observations=[np.array(some) for some in seen],
        nfev=spent,
        message=" ".join(said),
        guarantee=rules.chosen_procedure.guarantee(contest, _named(listed, contest.best)),
    )


def _named(designs: list[Any], number: int) -> str:
    """Designs are often numbers themselves, so "design 2" could mean two things."""
    design = designs[number]
    design = design.item() if isinstance(design, np.generic) else design
    shown = f" ({quote(design)})" if isinstance(design, str | int | float) else ""
    return f"designs[{number}]{shown}"


def _lend(design: Any) -> Any:
    """A function that overwrites its argument must not change the design."""
    return copy.copy(design) if isinstance(design, np.ndarray | list | dict) else design


def _intervals(contest: SelectionState, sign: float) -> Floats | None:
    """NaN stands for a design that took no part."""
    if contest.intervals is None:
        return None
    axes = contest.intervals.ndim - 1
    intervals = np.full((*[contest.ledger.size] * axes, 2), np.nan)
    intervals[np.ix_(*[contest.designs] * axes)] = np.sort(sign * contest.intervals) + 0.0
    return intervals
