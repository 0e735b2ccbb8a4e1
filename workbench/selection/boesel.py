"""Screen-and-continue, after Boesel, Nelson and Kim (2003)."""

import math
from collections.abc import Generator

import numpy as np
from scipy.special import stdtrit

from workbench.core.arrays import Bools, Floats, Ints
from workbench.core.ledger import Ledger
from workbench.selection import ocba
from workbench.selection.constants import rinott
from workbench.selection.protocol import Report


def pairwise_error(alpha: float, k: int) -> float:
    """1 - p^(1/(k-1)) at p = √(1 - α): screen and second stage each get that confidence."""
    return -math.expm1(math.log1p(-alpha) / (2 * (k - 1)))


def screen(means: Floats, variances: Floats, counts: Ints, error: float) -> Bools:
    """The extended screen: i is out if m_i > m_j + √(t_i² S_i²/n_i + t_j² S_j²/n_j) for some j."""
    sizes, which = np.unique(counts, return_inverse=True)
    slack = stdtrit(sizes - 1, min(error, 0.5))[which] ** 2 * variances / counts
    # A design beaten in both mean and slack screens out nobody that its better would not.
    order = means.argsort()
    rivals = order[slack[order] <= np.minimum.accumulate(slack[order])]
    keep = np.ones(len(means), dtype=bool)
    for rival in rivals[np.unique(slack[rivals], return_index=True)[1]]:
        keep &= means - means[rival] <= np.sqrt(slack + slack[rival])
    return keep


def screen_and_continue(
    ledger: Ledger, designs: Ints, alpha: float, delta: float, allowance: int, width: int = 1
) -> Generator[Ints, None, Report]:
    """Runs in full if its demand fits the allowance. If not, OCBA spends that on the survivors."""
    if len(designs) < 2:
        return Report(designs, 0, True, math.nan)
    single = designs[ledger.count[designs] < 2]
    if len(single) > allowance:
        yield from ocba.spend(ledger, designs, allowance, width)
        return Report(designs, len(single), False, math.nan)
    failures = ledger.failures
    yield single
    allowance -= len(single)
    designs = designs[ledger.count[designs] >= 2]
    if len(designs) < 2:
        return Report(designs, len(single), False, math.nan)

    counts, variances = ledger.count[designs], ledger.variance[designs]
    error = pairwise_error(alpha, len(designs))
    keep = screen(ledger.mean[designs], variances, counts, error)
    # Rinott's constant for two designs, at the original k and the smallest sample of all.
    h = rinott(2, error, int(counts.min()))
    survivors = designs[keep]
    sizes = np.ceil(np.minimum(h * np.sqrt(variances[keep]) / delta, 1e100) ** 2)
    more = np.maximum(sizes - counts[keep], 0) * (len(survivors) > 1)
    fits = more.sum() <= allowance
    if fits:
        yield survivors.repeat(more.astype(np.int64))
    else:
        yield from ocba.spend(ledger, survivors, allowance, width)
    complete = bool(fits) and ledger.failures == failures
    return Report(survivors, len(single) + float(more.sum()), complete, h)
