"""Says what to run next and what is best so far. The same table and seed give the same advice."""

from collections.abc import Callable, Generator
from dataclasses import dataclass, field

import numpy as np

from workbench.core.arrays import Bools, Floats, one_blas_thread
from workbench.core.errors import InputError
from workbench.core.space import Space
from workbench.lab.batch import BatchPlanner, Suggestion
from workbench.lab.experiments import MAX_ROWS, Experiments, UsableExperiments
from workbench.lab.rounding import round_settings
from workbench.metamodels.additive_gp import predict

MAX_SUGGESTIONS = 24


@dataclass(frozen=True)
class BestDesign:
    """Holds the best settings, their result, and the rows that measured it, if any."""

    x: Floats
    value: float
    row_numbers: list[int] = field(default_factory=list)


@dataclass
class Advice:
    """Holds the suggested experiments and the best so far, in the user's units."""

    is_used: Bools  # For each row. `notes` say why the others are not.
    notes: list[str]
    suggestions: list[Suggestion] = field(default_factory=list)
    best_measured: BestDesign | None = None
    best_predicted: BestDesign | None = None
    summary: list[str] = field(default_factory=list)  # The best so far, in sentences.
    metamodel: Callable[[Floats], Floats] | None = None  # Predicts results at rows of settings.


def advise(space: Space, maximize: bool, rows: Experiments, count: int, seed: int = 0) -> Advice:
    """Returns advice with up to `count` suggestions."""
    *_, advice = advise_in_steps(space, maximize, rows, count, seed)
    return advice


def advise_in_steps(
    space: Space, maximize: bool, rows: Experiments, count: int, seed: int = 0
) -> Generator[Advice, None, None]:
    """Does the work of `advise` in short steps, and yields the growing advice after each."""
    if not 1 <= count <= MAX_SUGGESTIONS:
        raise InputError(f"count must be from 1 to {MAX_SUGGESTIONS}, not {count}")
    if seed < 0:
        raise InputError(f"seed must be 0 or more, not {seed}")
    data = UsableExperiments(space, maximize, rows)
    advice = Advice(data.is_used, data.notes)
    with one_blas_thread():
        planner = BatchPlanner(data, seed)
    _summarize_best(advice, data, planner)
    for suggested in range(count):
        yield advice
        if len(rows.row_numbers) + suggested == MAX_ROWS:
            advice.notes.append(f"No more can be suggested: a table holds {MAX_ROWS} rows at most.")
            break
        with one_blas_thread():
            suggestion = planner.suggest()
        if suggestion is None:
            advice.notes.append("No more can be suggested: every setting is planned or has failed.")
            break
        advice.suggestions.append(suggestion)
    yield advice


def _summarize_best(advice: Advice, data: UsableExperiments, planner: BatchPlanner) -> None:
    """Fills in the best measured and predicted designs, the metamodel and the summary."""
    ledger, space, explain = data.ledger, data.space, planner.explain
    if measured := np.count_nonzero(ledger.count):
        i = ledger.best
        advice.best_measured = BestDesign(data.settings(i), data.mean(i), data.row_numbers(i))
        advice.summary.append(explain.best_measured())
    if basins := planner.search.basins:
        leader, model = basins.leader, planner.search.surrogate.model.to_array()
        if ledger.pooled_variance:
            unit, value = leader.answer, leader.estimate
        else:  # With no noise known, the search's answer would only restate the best result.
            unit, value = leader.centre, leader.centre_value
        tried = np.flatnonzero((ledger.x == unit).all(axis=1))
        x = data.settings(int(tried[0])) if len(tried) else round_settings(space, unit[None])[0]
        advice.best_predicted = BestDesign(x, data.sign * value)
        advice.metamodel = lambda x: data.sign * predict(model, space.to_unit(x))
        advice.summary += [explain.best_predicted(x, data.sign * value), explain.noise_caveat()]
    elif measured < planner.min_model_points:
        advice.summary.append(
            f"A model needs results at {planner.min_model_points} different settings, and the "
            f"table has {measured or 'none'}."
        )
    else:
        advice.summary.append("All settings gave the same result, so there is no model yet.")
