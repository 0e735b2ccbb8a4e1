"""What to run next and what is best so far. The same table and seed give the same advice."""

from collections.abc import Callable, Generator
from dataclasses import dataclass, field

import numpy as np

from workbench.core.arrays import Bools, Floats, one_blas_thread
from workbench.core.errors import InputError
from workbench.core.space import Space
from workbench.lab.batch import BatchPlanner, Suggestion
from workbench.lab.experiments import MAX_ROWS, ExperimentData, Experiments
from workbench.lab.explanations import Explainer
from workbench.lab.rounding import round_settings
from workbench.metamodels.additive_gp import predict

MAX_SUGGESTIONS = 24


@dataclass(frozen=True)
class BestDesign:
    x: Floats
    value: float
    row_numbers: list[int] = field(default_factory=list)


@dataclass
class Advice:
    is_used: Bools
    """Which rows count. `notes` say why the others do not."""
    notes: list[str]
    suggestions: list[Suggestion] = field(default_factory=list)
    best_measured: BestDesign | None = None
    best_predicted: BestDesign | None = None
    summary: list[str] = field(default_factory=list)
    """The best so far, in sentences."""
    metamodel: Callable[[Floats], Floats] | None = None
    """Predicts the result at rows of settings."""


def advise(space: Space, maximize: bool, rows: Experiments, count: int, seed: int = 0) -> Advice:
    *_, advice = advise_in_steps(space, maximize, rows, count, seed)
    return advice


def advise_in_steps(
    space: Space, maximize: bool, rows: Experiments, count: int, seed: int = 0
) -> Generator[Advice, None, None]:
    """The same in short stages. It yields the advice as it grows."""
    if not 1 <= count <= MAX_SUGGESTIONS:
        raise InputError(f"count must be from 1 to {MAX_SUGGESTIONS}, not {count}")
    if seed < 0:
        raise InputError(f"seed must be 0 or more, not {seed}")
    evidence = ExperimentData(space, maximize, rows)
    advice = Advice(evidence.is_used, evidence.notes)
    with one_blas_thread():
        batch = BatchPlanner(evidence, seed)
    _summarize_best(advice, evidence, batch)
    for made in range(count):
        yield advice
        if len(rows.row_numbers) + made == MAX_ROWS:
            advice.notes.append(f"No more can be suggested: a table holds {MAX_ROWS} rows at most.")
            break
        with one_blas_thread():
            suggestion = batch.suggest()
        if suggestion is None:
            advice.notes.append("No more can be suggested: every setting is planned or has failed.")
            break
        advice.suggestions.append(suggestion)
    yield advice


def _summarize_best(advice: Advice, evidence: ExperimentData, batch: BatchPlanner) -> None:
    ledger, space, reasons = evidence.ledger, evidence.space, Explainer(evidence)
    measured = np.count_nonzero(ledger.count)
    if measured:
        best = ledger.best
        advice.best_measured = BestDesign(
            evidence.settings(best), evidence.mean(best), evidence.row_numbers(best)
        )
        advice.summary.append(reasons.best_measured())
    if basins := batch.search.basins:
        leader, fit = basins.leader, batch.search.surrogate.model.to_array()
        # With no noise known, the search's answer would only restate the best reading.
        noisy = bool(ledger.pooled_variance)
        unit, value = (
            (leader.answer, leader.estimate) if noisy else (leader.centre, leader.centre_value)
        )
        tried = np.flatnonzero((ledger.x == unit).all(axis=1))
        x = evidence.settings(int(tried[0])) if len(tried) else round_settings(space, unit[None])[0]
        advice.best_predicted = BestDesign(x, evidence.sign * value)
        advice.metamodel = lambda x: evidence.sign * predict(fit, space.to_unit(x))
        advice.summary += [
            reasons.best_predicted(x, advice.best_predicted.value),
            reasons.noise_caveat(),
        ]
    elif measured < batch.min_model_points:
        advice.summary.append(
            f"A model needs results at {batch.min_model_points} different settings, and the table has "
            f"{measured or 'none'}."
        )
    else:
        advice.summary.append("All settings gave the same result, so there is no model yet.")
