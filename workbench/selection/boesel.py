"""The three clean-up procedures of Boesel, Nelson and Kim (2003). Sample sizes may be unequal."""

import numpy as np

from workbench.selection.constants import rinott, split_error
from workbench.selection.state import Batches, BoundKind, SelectionState, sample_sizes
from workbench.selection.subsets import screen, squared_t_quantiles
from workbench.selection.two_stage import row_moments

MIN_RESTART_SIZE = 10
"""The least first stage after a restart. A smaller one inflates h more than it saves."""


def pairwise_error(alpha: float, k: int) -> float:
    """1 - p^(1/(k-1)) at p = √(1 - α): screen and second stage each get that confidence."""
    return split_error(alpha, 2 * (k - 1))


def screen_and_continue(contest: SelectionState) -> Batches:
    means, variances, counts = contest.summary()
    error = pairwise_error(contest.params.alpha, contest.k)
    kept = screen(means, variances, counts, error)
    # Rinott's constant for two designs, at the original k and the smallest sample of all.
    contest.constant = h = rinott(2, error, int(counts.min()))
    contest.keep(kept)
    if len(contest.survivors) > 1:
        yield from contest.second_stage(sample_sizes(h, variances[kept], contest.params.delta))


def screen_restart_select(contest: SelectionState) -> Batches:
    terms = contest.params
    contest.keep(screen(*contest.summary(), pairwise_error(terms.alpha, contest.k)))
    if len(contest.survivors) == 1:
        return
    old, size = contest.summary()[2], max(terms.first_stage, MIN_RESTART_SIZE)
    yield from contest.replicate_to(old + size, bound=BoundKind.AT_LEAST)
    contest.report_stage("restart", discarded=old)
    # What follows is independent of the screen, so only its survivors count.
    contest.constant = h = rinott(len(contest.survivors), split_error(terms.alpha, 2), size)
    variances = row_moments(np.array(contest.samples(old)))[1]
    yield from contest.second_stage(old + sample_sizes(h, variances, terms.delta))
    contest.select_by(np.array([sample.mean() for sample in contest.samples(old)]))


def sort_and_screen(contest: SelectionState) -> Batches:
    terms, designs, ledger = contest.params, contest.designs, contest.ledger
    means, variances, counts = contest.summary()
    error = split_error(terms.alpha / 2, contest.k - 1)
    spreads = squared_t_quantiles(counts, error) * variances
    contest.constant = h = rinott(2, error, int(counts.min()))
    sizes = np.maximum(sample_sizes(h, variances, terms.delta), counts)
    waiting = means.argsort(kind="stable")
    while len(waiting):
        turn, most = waiting[:1], float((sizes - counts)[waiting].sum())
        yield from contest.replicate_to(sizes[turn], designs[turn], BoundKind.AT_MOST, most)
        contest.report_stage("turn", design=int(designs[turn[0]]))
        # Its sharpened mean screens all who have not had their turn.
        waiting = waiting[1:]
        widths = np.sqrt(spreads[waiting] / counts[waiting] + spreads[turn] / sizes[turn])
        beaten = means[waiting] - ledger.mean[designs[turn]] > widths
        if beaten.any():
            contest.keep(~np.isin(contest.survivors, designs[waiting[beaten]]))
            waiting = waiting[~beaten]
