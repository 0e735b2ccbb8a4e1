"""Subset selection from one stage: screens that keep the best design, and ordinal optimization."""

import math
from dataclasses import replace

import numpy as np
from scipy.special import stdtrit

from workbench.core.arrays import Bools, Floats, Ints
from workbench.selection.comparisons import hsu_widths
from workbench.selection.constants import split_error
from workbench.selection.state import SelectionState, within_widths

POSTERIOR_DRAWS = 2000
DEFAULT_GOOD_SHARE = 0.2


def gupta(state: SelectionState) -> None:
    """Keeps Gupta's (1965) subset, which assumes a common variance."""
    state.keep(within_widths(state.ledger.mean[state.survivors], hsu_widths(state)))


def extended_screen(state: SelectionState) -> None:
    """Keeps the subset of Boesel, Nelson and Kim (2003), for unequal variances and sample sizes."""
    state.keep(screen(*state.summary(), split_error(state.params.alpha, state.k - 1)))


def squared_t_quantiles(counts: Ints, error: float) -> Floats:
    """Returns each design's t², for a comparison of two designs at this error rate."""
    sizes, size_index = np.unique(counts, return_inverse=True)
    return stdtrit(sizes - 1, min(error, 0.5))[size_index] ** 2


def screen(means: Floats, variances: Floats, counts: Ints, error: float) -> Bools:
    """Returns which designs i have m_i ≤ m_j + √(t_i² S_i²/n_i + t_j² S_j²/n_j) for every j."""
    slack = squared_t_quantiles(counts, error) * variances / counts
    # A design j can be skipped if another has both a lower mean and less slack.
    order = means.argsort()
    rivals = order[slack[order] <= np.minimum.accumulate(slack[order])]
    kept = np.ones(len(means), dtype=bool)
    for rival in rivals[np.unique(slack[rivals], return_index=True)[1]]:
        kept &= means - means[rival] <= np.sqrt(slack + slack[rival])
    return kept


def blind_pick_alignment(k: int, good: int) -> Floats:
    """Returns, for s = 1 to k, the probability that s random designs include a `good` best one."""
    return 1 - np.cumprod((1 - good / np.arange(k, 0, -1)).clip(0))


def ordinal(state: SelectionState) -> None:
    """Keeps the best sample means: the horse race rule of Ho, Sreenivas and Vakili (1992).

    It aims only at a good design. With one noise distribution, it is no worse than a blind pick.
    """
    params, k = state.params, state.k
    good = min(params.good or math.ceil(DEFAULT_GOOD_SHARE * k), k)
    alignment = blind_pick_alignment(k, good)
    size = min(params.keep or int(np.argmax(alignment >= 1 - params.alpha - 1e-12)) + 1, k)
    state.params, state.constant = replace(params, good=good, keep=size), alignment[size - 1]
    first_means = np.array([sample.mean() for sample in state.samples(0, params.first_stage)])
    kept = first_means.argsort(kind="stable").argsort() < size
    if size < k and first_means[kept].max() == first_means[~kept].min():
        state.violations.append("Designs tie at the edge of the selected set: no guarantee.")
    means, variances, counts = state.summary()
    if counts.min() > 1:
        rng = np.random.default_rng(0)  # The seed is fixed because this is a quadrature.
        t = rng.standard_t(counts - 1, (min(POSTERIOR_DRAWS, 10**6 // k + 1), k))
        posterior = means - means.min() + t * np.sqrt(variances / counts)
        worst_good = np.partition(posterior, good - 1)[:, good - 1]
        state.estimated_pcs = float(np.mean(posterior[:, kept].min(axis=1) <= worst_good))
    state.keep(kept)
