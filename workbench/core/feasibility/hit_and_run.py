"""Hit-and-run: spreading points evenly over a set that is too small to hit by chance."""

from collections.abc import Callable

import numpy as np

from workbench.core.arrays import Bools, Floats

MAX_SHRINKS = 40

MembershipTest = Callable[[Floats], tuple[Floats, Bools]]
"""Gives the design that each row of the cube stands for, and whether it is in the set."""


def step(
    x: Floats, moves: Floats, peers: Floats, judge: MembershipTest, rng: np.random.Generator
) -> Floats:
    """Moves each row to a random point of the set on a random line through it.

    The line's chord of the cube shrinks towards the row until a draw falls in the set, as in
    Neal's slice sampler (2003). Lines follow one of the `moves`, the difference of two, or the
    difference of two `peers`: points of the set, which lie along it however thin it is.
    """
    count, x = len(x), x.copy()
    if not len(moves):
        return x
    (one, two), kind = rng.integers(len(moves), size=(2, count)), rng.random((count, 1))
    first, second = peers[rng.integers(len(peers), size=(2, count))]
    lines = np.where(kind < 0.4, first - second, moves[one] - (kind > 0.7) * moves[two])
    lines = np.where(lines.any(axis=1, keepdims=True), lines, moves[one])
    lines /= abs(lines).max(axis=1, keepdims=True)
    moving = abs(lines) > 1e-12
    ends = np.array([-x, 1 - x]) / np.where(moving, lines, 1)
    low = np.where(moving, ends.min(axis=0), -np.inf).max(axis=1)
    high = np.where(moving, ends.max(axis=0), np.inf).min(axis=1)
    rows = np.arange(count)
    for _ in range(MAX_SHRINKS):
        along = low + (high - low) * rng.random(len(rows))
        trial, inside = judge(x[rows] + along[:, None] * lines[rows])
        x[rows[inside]] = trial[inside]
        low, high = np.where(along < 0, along, low), np.where(along < 0, high, along)
        rows, low, high = rows[~inside], low[~inside], high[~inside]
        if not len(rows):
            break
    return x
