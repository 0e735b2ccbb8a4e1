"""The three clean-up procedures of Boesel, Nelson and Kim (2003). Sample sizes may be unequal."""

import numpy as np

from workbench.selection.constants import rinott, split_error
from workbench.selection.state import Batches, BoundKind, SelectionState, sample_sizes
from workbench.selection.subsets import screen, squared_t_quantiles
from workbench.selection.two_stage import row_moments

MIN_RESTART_SIZE = 10
"""The smallest first stage after a restart. A smaller one inflates h more than it saves."""


def pairwise_error(alpha: float, k: int) -> float:
    """Returns 1 - p^(1/(k-1)), where the screen and the second stage each get p = √(1 - α)."""
    return split_error(alpha, 2 * (k - 1))


def screen_and_continue(state: SelectionState) -> Batches:
    """Screens, then gives the survivors a second stage that builds on their observations."""
    means, variances, counts = state.summary()
    error = pairwise_error(state.params.alpha, state.k)
    kept = screen(means, variances, counts, error)
    # Rinott's constant for two designs, at the original k and the smallest sample of all.
    state.constant = h = rinott(2, error, int(counts.min()))
    state.keep(kept)
    if len(state.survivors) > 1:
        yield from state.second_stage(sample_sizes(h, variances[kept], state.params.delta))


def screen_restart_select(state: SelectionState) -> Batches:
    """Screens, discards the survivors' observations, and runs Rinott's procedure on them afresh."""
    params = state.params
    state.keep(screen(*state.summary(), pairwise_error(params.alpha, state.k)))
    if len(state.survivors) == 1:
        return
    discarded, n0 = state.counts, max(params.first_stage, MIN_RESTART_SIZE)
    yield from state.replicate_to(state.survivors, discarded + n0, BoundKind.AT_LEAST)
    state.report_stage("restart", discarded=discarded)
    # What follows is independent of the screen, so only its survivors count towards k.
    state.constant = h = rinott(len(state.survivors), split_error(params.alpha, 2), n0)
    _, variances = row_moments(state.samples(discarded))
    yield from state.second_stage(discarded + sample_sizes(h, variances, params.delta))
    state.select_by(np.array([sample.mean() for sample in state.samples(discarded)]))


def sort_and_screen(state: SelectionState) -> Batches:
    """Gives each design its second stage in turn, best first. Each then screens those waiting."""
    designs = state.designs
    means, variances, counts = state.summary()
    error = split_error(state.params.alpha / 2, state.k - 1)
    t2_s2 = squared_t_quantiles(counts, error) * variances
    state.constant = h = rinott(2, error, int(counts.min()))
    sizes = np.maximum(sample_sizes(h, variances, state.params.delta), counts)
    waiting = means.argsort(kind="stable")
    while len(waiting):
        max_need = float((sizes - counts)[waiting].sum())
        current, waiting = waiting[:1], waiting[1:]
        yield from state.replicate_to(designs[current], sizes[current], BoundKind.AT_MOST, max_need)
        state.report_stage("turn", design=int(designs[current[0]]))
        widths = np.sqrt(t2_s2[waiting] / counts[waiting] + t2_s2[current] / sizes[current])
        beaten = means[waiting] - state.ledger.mean[designs[current]] > widths
        if beaten.any():
            state.keep(~np.isin(state.survivors, designs[waiting[beaten]]))
            waiting = waiting[~beaten]
