"""Linear equalities on the unit cube: moving points onto them, and the directions along them."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from scipy.linalg import null_space, qr

from workbench.core.arrays import Floats
from workbench.core.errors import InputError
from workbench.core.feasibility.constraints import Linear
from workbench.core.space import Space

PASSES = 6


class LinearEqualities:
    """Rows on integer variables alone define a lattice. Continuous variables meet the others."""

    def __init__(self, constraints: Sequence[Linear], space: Space) -> None:
        self._space = space
        self._integer_axes, self._real_axes = (
            np.flatnonzero(space.integer_steps),
            np.flatnonzero(space.integer_steps == 0),
        )
        rows = [(c, i) for c in constraints for i in np.flatnonzero(c.is_equality)]
        self.count = len(rows)
        matrix = np.array([c.matrix[i] for c, i in rows]).reshape(len(rows), len(space.names))
        targets = np.array([c.low[i] for c, i in rows])
        mixed = np.array([c.has_continuous[i] for c, i in rows], dtype=bool)

        names = " and ".join(dict.fromkeys(c.name for c, i in rows if not c.has_continuous[i]))
        counted = matrix[~mixed][:, space.free_indices[self._integer_axes]]
        self._origin, self._basis = _integer_solutions(
            counted, (targets - matrix @ space.low)[~mixed], names
        )
        self._has_lattice = bool(counted.any())
        self._q, self._r = np.linalg.qr(self._basis)

        scaled, rest = space.matrix_to_unit(matrix)
        norms = np.linalg.norm(scaled, axis=1)
        norms[norms == 0] = 1
        self._matrix, self._targets = scaled / norms[:, None], (targets - rest) / norms
        self._mixed = self._matrix[mixed], self._targets[mixed]
        smooth = self._mixed[0][:, self._real_axes]
        self._inverse = np.linalg.pinv(smooth)
        self.tangents = null_space(smooth) if len(smooth) else np.eye(len(self._real_axes))
        """Orthonormal columns that span the moves left to the continuous axes."""
        self.directions = self._find_directions(smooth)
        """Sparse rows, each a direction in which the equalities keep holding."""

    def project(self, x: Floats) -> Floats:
        """Rows of the cube near `x` that meet the equalities, if need be between whole values."""
        low, loose = self._space.integer_steps / 2, np.ones(x.shape)
        for _ in range(PASSES if self.count else 0):
            # An axis that has run into a bound stays there, and the others make up for it.
            usable = self._matrix * loose[:, None]
            gram = usable @ self._matrix.T + 1e-12 * np.eye(self.count)
            pulls = np.linalg.solve(gram, (self._targets - x @ self._matrix.T)[..., None])
            moved = x + (pulls * usable).sum(axis=1)
            x = moved.clip(low, 1 - low)
            if np.array_equal(x, moved):
                break
            loose *= x == moved
        return x

    def snap(self, x: Floats) -> Floats:
        """Snapped rows near `x` that meet the equalities, unless a bound is in the way."""
        space = self._space
        if self._has_lattice:
            x, sizes = x.copy(), space.widths[self._integer_axes]
            x[:, self._integer_axes] = (
                self._nearest_lattice_point(x[:, self._integer_axes] * sizes - 0.5) + 0.5
            ) / sizes
        x = space.snap(x)
        matrix, targets = self._mixed
        if len(matrix):
            moved = x[:, self._real_axes] + (targets - x @ matrix.T) @ self._inverse.T
            x[:, self._real_axes] = moved.clip(0, 1) + 0.0
        return x

    def _nearest_lattice_point(self, counts: Floats) -> Floats:
        """Babai's nearest plane: a point of the lattice close to each row."""
        left = (counts - self._origin) @ self._q
        steps = np.zeros(left.shape)
        for j in reversed(range(left.shape[1])):
            steps[:, j] = (left[:, j] / self._r[j, j]).round()
            left -= steps[:, j, None] * self._r[:, j]
        return self._origin + steps @ self._basis.T

    def _find_directions(self, smooth: Floats) -> Floats:
        rank = len(self._real_axes) - self.tangents.shape[1]
        order = qr(smooth, pivoting=True)[2] if rank else np.arange(len(self._real_axes))
        tied, loose = self._real_axes[order[:rank]], self._real_axes[order[rank:]]
        counted = np.zeros((self._basis.shape[1], self._space.dimension))
        counted[:, self._integer_axes] = (
            self._basis.T * self._space.integer_steps[self._integer_axes]
        )
        moves = np.vstack([counted, np.eye(self._space.dimension)[loose]])
        matrix = self._mixed[0]
        moves[:, tied] = -moves @ matrix.T @ np.linalg.pinv(matrix[:, tied]).T
        return moves


def _integer_solutions(matrix: Floats, targets: Floats, names: str) -> tuple[Floats, Floats]:
    """The whole solutions of matrix @ k = targets: one of them, and a basis (columns) for the rest.

    Euclid's algorithm on the columns, in Python's unbounded integers.
    """
    basis = list(np.eye(matrix.shape[1], dtype=int).astype(object))
    origin = np.zeros(matrix.shape[1], dtype=object)
    for coefficients, target in zip(matrix, targets, strict=True):
        if not coefficients.any():
            continue
        row, wanted = _scale_to_integers(coefficients, target, names)
        while len(used := [j for j, vector in enumerate(basis) if row @ vector]) > 1:
            least = min(used, key=lambda j: abs(row @ basis[j]))
            for j in set(used) - {least}:
                basis[j] = basis[j] - (row @ basis[j]) // (row @ basis[least]) * basis[least]
        if used:
            pivot = basis.pop(used[0])
            origin = origin + (wanted - int(row @ origin)) // int(row @ pivot) * pivot
        if row @ origin != wanted:
            raise InputError(f"no design is feasible: {names} has no solution in whole numbers")
    # Shorter vectors give shorter moves, and a nearer point when rounding.
    for _ in range(PASSES if len(matrix) else 0):
        for j, vector in enumerate(basis):
            basis = [v if i == j else _shorten(v, vector) for i, v in enumerate(basis)]
            origin = _shorten(origin, vector)
    return origin.astype(float), np.array(basis, dtype=float).reshape(len(basis), len(origin)).T


def _shorten(vector: Floats, by: Floats) -> Floats:
    return vector - round(Fraction(int(vector @ by), int(by @ by))) * by


def _scale_to_integers(coefficients: Floats, target: float, names: str) -> tuple[Floats, Fraction]:
    """The same equation with whole coefficients. Its right side is whole if it nearly is."""
    unit = 1.0 if (coefficients == coefficients.round()).all() else abs(coefficients).max()
    ratios = [Fraction(value).limit_denominator(10**6) for value in coefficients / unit]
    if not np.allclose(np.array(ratios, dtype=float), coefficients / unit, rtol=1e-14, atol=0):
        raise InputError(
            f"{names} is an equality on integer variables, and its coefficients are not in simple "
            "ratios: write it with whole coefficients, or give it some room between lb and ub"
        )
    factor = math.lcm(*(ratio.denominator for ratio in ratios))
    wanted = Fraction(target / unit) * factor
    row = np.array([int(ratio * factor) for ratio in ratios], dtype=object)
    return row, Fraction(round(wanted)) if abs(wanted - round(wanted)) < 1e-6 else wanted
