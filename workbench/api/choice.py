"""`select` finds the best of a finite list of designs."""

import copy
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from workbench.api.arguments import explain_unknown_keywords, require_bool, seed_or_new
from workbench.core.arrays import Floats, Ints
from workbench.core.errors import InputError, quote, unknown_name_message
from workbench.core.problem import as_objective
from workbench.core.streams import Streams
from workbench.problems.user.signature import NO_RNG_REMARK, as_simulator, rng_parameter_kind
from workbench.scenarios.plan import BasicOptions
from workbench.selection.standalone import SelectOptions, result_remarks, run_procedure
from workbench.selection.state import SelectionState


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


@explain_unknown_keywords(lambda name, known: unknown_name_message("key", name, known))
def select(
    function: Callable[..., Any],
    designs: Iterable[Any],
    *,
    maximize: bool = False,
    seed: int | None = None,
    procedure: str = SelectOptions.procedure,
    confidence: float = SelectOptions.confidence,
    delta: float | None = None,
    first_stage: int = SelectOptions.first_stage,
    budget: int | None = None,
    sigma: float | None = None,
    common_random_numbers: bool = False,
    control: int = 0,
    good: int | None = None,
    keep: int | None = None,
) -> Choice:
    """Finds the design with the lowest expected value, or with `maximize` the highest.

    Args:
        function: One replication, `function(design)` or `function(design, rng)`.
        designs: Objects of any kind. The function is given one at a time.
        seed: A whole number that fixes `rng`. By default a new one is drawn.
        procedure: A name from `golden-region list`.
        confidence: The probability that the procedure is to reach.
        delta: The smallest difference worth detecting. Indifference-zone procedures need it.
        first_stage: Replications of every design before any decision.
        budget: The most calls of `function`. Allocation rules need it. Others stop at 1,000,000.
        sigma: The known, common deviation of one replication. "bechhofer" needs it.
        common_random_numbers: Whether the j-th replication of every design gets the same `rng`.
        control: The number of the design that "mcc" compares with.
        good: For "ordinal", how many of the truly best count as good enough.
        keep: For "ordinal", how many to keep.

    Raises:
        InputError: A `ValueError` for a bad argument, or one that the procedure cannot take.

    An exception from `function`, or Ctrl-C, passes through with each design's observations so
    far as its `partial_result`.
    """
    arguments, simulate = locals(), as_simulator(function)
    options = SelectOptions.parse({key: arguments[key] for key in SelectOptions.declarations()})
    if isinstance(designs, str | Mapping) or not isinstance(designs, Iterable):
        raise InputError(f"designs must be a list, not {quote(designs)}")
    candidates, sign = list(designs), -1.0 if require_bool("maximize", maximize) else 1.0
    streams = Streams(BasicOptions.parse_one("seed", seed_or_new(seed)))
    observed, spent = [list[float]() for _ in candidates], 0

    def replicate(batch: Ints) -> Floats:
        nonlocal spent
        values = np.empty(len(batch))
        for row, number in enumerate(batch.tolist()):
            rng = streams.replication(len(observed[number]) if common_random_numbers else spent)
            try:
                values[row] = as_objective(simulate(_protective_copy(candidates[number]), rng))
            except BaseException as error:
                vars(error)["partial_result"] = [np.array(sample) for sample in observed]
                error.add_note(
                    f"In replication {spent + 1}, of {_design_label(candidates, number)}. The "
                    "observations so far are in this exception's partial_result."
                )
                raise
            observed[number].append(values[row])
            spent += 1
        return sign * values

    state = run_procedure(options, len(candidates), replicate)
    ledger, chosen = state.ledger, options.chosen_procedure
    if not ledger.count.any():
        raise InputError(f"all {spent} replications failed: each gave NaN or infinity")
    sentences = [f"{chosen.title} used {spent:,} replications.", *result_remarks(chosen, state)]
    if options.common_random_numbers and not rng_parameter_kind(function):
        sentences.append(NO_RNG_REMARK)
    return Choice(
        best=state.best,
        design=candidates[state.best],
        kept=state.survivors.tolist(),
        means=np.where(ledger.count > 0, sign * ledger.mean, np.nan),
        counts=ledger.count.copy(),
        intervals=_intervals(state, sign),
        observations=[np.array(sample) for sample in observed],
        nfev=spent,
        message=" ".join(sentences),
        guarantee=chosen.guarantee(state, _design_label(candidates, state.best)),
    )


def _design_label(designs: list[Any], number: int) -> str:
    """Names a design by index and value, as "design 2" is ambiguous if designs are numbers."""
    design = designs[number]
    design = design.item() if isinstance(design, np.generic) else design
    value = f" ({quote(design)})" if isinstance(design, str | int | float) else ""
    return f"designs[{number}]{value}"


def _protective_copy(design: Any) -> Any:
    """Copies a mutable design, so that a function which overwrites it changes nothing."""
    return copy.copy(design) if isinstance(design, np.ndarray | list | dict) else design


def _intervals(state: SelectionState, sign: float) -> Floats | None:
    """Returns the intervals in the user's sign, with NaN for a design that took no part."""
    if state.intervals is None:
        return None
    axes = state.intervals.ndim - 1
    intervals = np.full((*[state.ledger.size] * axes, 2), np.nan)
    intervals[np.ix_(*[state.designs] * axes)] = np.sort(sign * state.intervals) + 0.0
    return intervals
