"""Ordinal optimization (Ho, Sreenivas and Vakili 1992): keep a few, and aim only at a good one."""

import math
from dataclasses import replace

import numpy as np

from workbench.core.arrays import Floats
from workbench.selection.state import SelectionState

POSTERIOR_DRAWS = 2000
DEFAULT_GOOD_SHARE = 0.2


def blind_pick_alignment(k: int, good: int) -> Floats:
    """Entry s - 1: the chance that s of k designs, picked blindly, hold one of the `good` best."""
    return 1 - np.cumprod((1 - good / np.arange(k, 0, -1)).clip(0))


def horse_race(contest: SelectionState) -> None:
    """Keeps the best sample means. Under like noise, that does no worse than a blind pick."""
    terms, k = contest.params, contest.k
    good = min(terms.good or math.ceil(DEFAULT_GOOD_SHARE * k), k)
    alignment = blind_pick_alignment(k, good)
    size = min(terms.keep or int(np.argmax(alignment >= 1 - terms.alpha - 1e-12)) + 1, k)
    contest.params, contest.constant = replace(terms, good=good, keep=size), alignment[size - 1]
    means = np.array([sample.mean() for sample in contest.samples(0, terms.first_stage)])
    kept = means.argsort(kind="stable").argsort() < size
    if size < k and means[kept].max() == means[~kept].min():
        contest.violations.append("Designs tie at the edge of the selected set: no guarantee.")
    centres, variances, counts = contest.summary()
    if counts.min() > 1:
        # Draws of what the true means may be. The seed is fixed: this is a quadrature.
        errors = np.random.default_rng(0).standard_t(
            counts - 1, (min(POSTERIOR_DRAWS, 10**6 // k + 1), k)
        )
        truths = centres - centres.min() + errors * np.sqrt(variances / counts)
        last_good = np.partition(truths, good - 1)[:, good - 1]
        contest.estimated_pcs = float(np.mean(truths[:, kept].min(axis=1) <= last_good))
    contest.keep(kept)
