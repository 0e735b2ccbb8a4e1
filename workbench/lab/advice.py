"""What to run next and what is best so far. The same table and seed give the same advice."""

from collections.abc import Callable, Generator
from dataclasses import dataclass, field

import numpy as np

from workbench.core.arrays import Bools, Floats, one_blas_thread
from workbench.core.errors import InputError
from workbench.core.space import Space
from workbench.lab.batch import Batch, Suggestion
from workbench.lab.dials import settable
from workbench.lab.evidence import MAX_ROWS, Evidence, Rows
from workbench.lab.reasons import Reasons
from workbench.metamodels.layered import predict

MAX_COUNT = 24


@dataclass(frozen=True)
class Best:
    x: Floats
    value: float
    rows: list[int] = field(default_factory=list)


@dataclass
class Advice:
    used: Bools
    """Which rows count. `notes` say why the others do not."""
    notes: list[str]
    suggestions: list[Suggestion] = field(default_factory=list)
    measured: Best | None = None
    estimated: Best | None = None
    standing: list[str] = field(default_factory=list)
    """The best so far, in sentences."""
    metamodel: Callable[[Floats], Floats] | None = None
    """Predicts the result at rows of settings."""


def advise(space: Space, maximize: bool, rows: Rows, count: int, seed: int = 0) -> Advice:
    *_, advice = advising(space, maximize, rows, count, seed)
    return advice


def advising(
    space: Space, maximize: bool, rows: Rows, count: int, seed: int = 0
) -> Generator[Advice, None, None]:
    """The same in short stages. It yields the advice as it grows."""
    if not 1 <= count <= MAX_COUNT:
        raise InputError(f"count must be from 1 to {MAX_COUNT}, not {count}")
    if seed < 0:
        raise InputError(f"seed must be 0 or more, not {seed}")
    evidence = Evidence(space, maximize, rows)
    advice = Advice(evidence.used, evidence.notes)
    with one_blas_thread():
        batch = Batch(evidence, seed)
    _judge(advice, evidence, batch)
    for made in range(count):
        yield advice
        if len(rows.numbers) + made == MAX_ROWS:
            advice.notes.append(f"No more can be suggested: a table holds {MAX_ROWS} rows at most.")
            break
        with one_blas_thread():
            suggestion = batch.next()
        if suggestion is None:
            advice.notes.append("No more can be suggested: every setting is planned or has failed.")
            break
        advice.suggestions.append(suggestion)
    yield advice


def _judge(advice: Advice, evidence: Evidence, batch: Batch) -> None:
    ledger, space, reasons = evidence.ledger, evidence.space, Reasons(evidence)
    measured = np.count_nonzero(ledger.count)
    if measured:
        best = ledger.best
        advice.measured = Best(evidence.x(best), evidence.mean(best), evidence.numbers(best))
        advice.standing.append(reasons.measured())
    if basins := batch.search.basins:
        leader, fit = basins.leader, batch.search.survey.model.packed()
        # With no noise known, the search's answer would only restate the best reading.
        noisy = bool(ledger.pooled_variance)
        unit, value = (leader.answer, leader.estimate) if noisy else (leader.centre, leader.value)
        tried = np.flatnonzero((ledger.x == unit).all(axis=1))
        x = evidence.x(int(tried[0])) if len(tried) else settable(space, unit[None])[0]
        advice.estimated = Best(x, evidence.sign * value)
        advice.metamodel = lambda x: evidence.sign * predict(fit, space.to_unit(x))
        advice.standing += [reasons.estimated(x, advice.estimated.value), reasons.caution()]
    elif measured < batch.needed:
        advice.standing.append(
            f"A model needs results at {batch.needed} different settings, and the table has "
            f"{measured or 'none'}."
        )
    else:
        advice.standing.append("All settings gave the same result, so there is no model yet.")
