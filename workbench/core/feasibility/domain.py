"""The designs that may be simulated. Searches see integers and constraints only through this."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from workbench.core.arrays import Bools, Floats, one_blas_thread
from workbench.core.feasibility import find_feasible, hit_and_run
from workbench.core.feasibility.constraints import Constraint, Linear
from workbench.core.feasibility.equalities import LinearEqualities
from workbench.core.space import Space

MAX_ENUMERATED = 5000
"""A box with no more designs than this is checked design by design."""
POOL_SIZE = 192
MAX_PROBE_ROUNDS = 10
MIN_ACCEPTANCE_RATE = 0.02
"""A set that fills this much of the box is sampled by rejection, and a smaller one by walking."""
BISECTIONS = 10


class Domain:
    """Points are rows on the unit cube. An empty or tiny feasible set is refused at once."""

    def __init__(self, space: Space, constraints: Sequence[Constraint] = ()) -> None:
        self.constraints = tuple(constraints)
        self.integer_steps = space.integer_steps
        """The spacing of each axis's whole values, or 0 for a continuous axis."""
        self.is_continuous_box = not (self.constraints or self.integer_steps.any())
        self.all_designs: Floats | None = None
        """Every feasible design, if they are few enough to list."""
        self.centre = space.snap(np.full(space.dimension, 0.5))
        """A feasible point, well inside if the set is convex."""
        self._space = space
        self._cheapest_first = sorted(constraints, key=lambda c: not isinstance(c, Linear))
        self._acceptance_rate = 1.0
        self._pool = self.centre[None]
        if not self.is_continuous_box or not space.dimension:
            with one_blas_thread():
                self._find_pool_and_centre(np.random.default_rng(0))

    def snap(self, x: Floats) -> Floats:
        """Clipped to the cube and moved to whole values. Equal designs give identical rows."""
        return self._space.snap(x)

    def is_feasible(self, x: Floats) -> Bools:
        """Whether each snapped row satisfies the constraints."""
        holds = np.ones(len(x), dtype=bool)
        if self.constraints:
            user = self._space.to_user(x)
            for constraint in self._cheapest_first:
                holds[holds] = (constraint.violation(user[holds]) <= 0).all(axis=1)
        return holds

    def sample(self, count: int, rng: np.random.Generator) -> Floats:
        """Snapped feasible rows: uniform, or about uniform if the set has little volume."""
        if not self.constraints:
            return self.snap(rng.random((count, len(self.integer_steps))))
        if self.all_designs is not None:
            return self.all_designs[rng.integers(len(self.all_designs), size=count)]
        found = self._pool[:0]
        for _ in range(8 if self._acceptance_rate >= MIN_ACCEPTANCE_RATE else 0):
            tries = math.ceil((count - len(found)) / self._acceptance_rate)
            x = self.snap(rng.random((tries, len(self.integer_steps))))
            found = np.vstack([found, x[self.is_feasible(x)]])
            if len(found) >= count:
                return found[:count]
        starts = self._pool[rng.integers(len(self._pool), size=count - len(found))]
        return np.vstack([found, self.random_walk(starts, 6, rng)])

    def random_walk(
        self,
        x: Floats,
        steps: int,
        rng: np.random.Generator,
        within: Callable[[Floats], Bools] | None = None,
    ) -> Floats:
        """Feasible rows after a random walk that stays feasible, and `within` a part if given."""

        def judge(trial: Floats) -> tuple[Floats, Bools]:
            trial = self._equalities.snap(trial)
            inside = within(trial) if within else np.ones(len(trial), dtype=bool)
            inside[inside] = self.is_feasible(trial[inside])
            return trial, inside

        if self.is_continuous_box and within is None:
            return self.sample(len(x), rng)
        for _ in range(steps):
            x = hit_and_run.step(x, self._equalities.directions, self._pool, judge, rng)
        return x

    def repair(self, x: Floats, towards: Floats) -> Floats:
        """Each row snapped and, if infeasible, moved to a feasible point near it.

        Rows are first projected onto any linear equalities. What is still outside is bisected
        back to the boundary, in about the direction of the feasible point `towards`.
        """
        x = self.snap(x)
        if not self.constraints:
            return x
        if self.all_designs is not None and len(self.all_designs) == 1:
            return self.all_designs.repeat(len(x), axis=0)
        rows = np.flatnonzero(~self.is_feasible(x))
        if len(rows) and self._equalities.count:
            x[rows] = self._equalities.snap(self._equalities.project(x[rows]))
            rows = rows[~self.is_feasible(x[rows])]
        if len(rows):
            x[rows] = self._bisect(self._bisection_starts(x[rows], towards), x[rows])
        return x

    def linearize(self, x: Floats) -> tuple[Floats, Floats]:
        """(A, b) such that a short step s from `x` stays feasible if A s <= b, to first order."""
        nudges = np.where(x < 0.5, 1, -1) * np.maximum(self.integer_steps, 1e-7)
        user = self._space.to_user(np.vstack([x, x + np.diag(nudges)]))
        normals, room = [np.eye(len(x)), -np.eye(len(x))], [1 - x, x]
        for constraint in self.constraints:
            values = constraint.values(user)
            with np.errstate(invalid="ignore"):
                slopes = (values[1:] - values[0]).T / nudges
                normals += [slopes, -slopes]
                room += [constraint.high - values[0], values[0] - constraint.low]
        matrix, limits = np.vstack(normals), np.concatenate(room)
        known = np.isfinite(limits) & np.isfinite(matrix).all(axis=1)
        return matrix[known], limits[known]

    def _bisection_starts(self, x: Floats, towards: Floats) -> Floats:
        """A feasible end for each row's bisection, as far inside `towards` as the row is from it.

        Were `towards` itself the end, and on the boundary, every row would fall back onto it, and
        a search could never slide along a constraint.
        """
        towards = self.snap(np.reshape(towards, (1, -1)))
        towards = towards[0] if self.is_feasible(towards)[0] else self.centre
        inwards = self.centre - towards
        shares = np.linalg.norm(x - towards, axis=1) / (np.linalg.norm(inwards) or 1.0)
        bases = self._equalities.snap(towards + np.minimum(shares, 1)[:, None] * inwards)
        return np.where(self.is_feasible(bases)[:, None], bases, towards)

    def _bisect(self, inside: Floats, outside: Floats) -> Floats:
        best = inside
        for _ in range(BISECTIONS):
            middle = (inside + outside) / 2
            trial = self._equalities.snap(middle)
            holds = self.is_feasible(trial)[:, None]
            best = np.where(holds, trial, best)
            inside, outside = np.where(holds, middle, inside), np.where(holds, outside, middle)
        return best

    def _find_pool_and_centre(self, rng: np.random.Generator) -> None:
        """Finds the set and a pool of points spread over it. No run's seed has a part in this."""
        space = self._space
        self._equalities = LinearEqualities(
            [c for c in self.constraints if isinstance(c, Linear)], space
        )
        if self.integer_steps.all() and math.prod(map(int, space.widths)) <= MAX_ENUMERATED:
            self._pool = self.all_designs = self._enumerate()
        elif self.constraints:
            self._fill_pool(rng)
            if not len(self._equalities.directions):  # The equalities leave one design.
                self._pool = self.all_designs = self._pool[:1]
        if self.constraints:
            middle = self._equalities.snap(self._pool.mean(axis=0, keepdims=True))
            nearest = self._pool[np.linalg.norm(self._pool - middle, axis=1).argmin()]
            inside = len(self._pool) > 1 and self.is_feasible(middle)[0]
            self.centre = middle[0] if inside else nearest

    def _enumerate(self) -> Floats:
        sizes = self._space.widths.astype(int)
        every = self.snap((np.array(list(np.ndindex(*sizes))) + 0.5) / sizes)
        designs = every[self.is_feasible(every)]
        if not len(designs):
            user = self._space.to_user(every)
            raise find_feasible.infeasible_error(
                self.constraints, lambda c: bool((c.violation(user) <= 0).all(axis=1).any()), True
            )
        return designs

    def _fill_pool(self, rng: np.random.Generator) -> None:
        size, hits, tried = len(self.integer_steps), self._pool[:0], 0
        while len(hits) < POOL_SIZE and tried < MAX_PROBE_ROUNDS * POOL_SIZE:
            x = self._equalities.snap(rng.random((POOL_SIZE, size)))
            hits, tried = np.vstack([hits, x[self.is_feasible(x)]]), tried + POOL_SIZE
        # Points that were moved onto an equality are not uniform on it.
        self._acceptance_rate = 0.0 if self._equalities.count else len(hits) / tried
        if self._acceptance_rate >= MIN_ACCEPTANCE_RATE:
            self._pool = hits
            return
        if not len(hits):
            hits = find_feasible.find_points(self.constraints, self._space, rng)
        self._pool = np.resize(hits, (POOL_SIZE, size))
        for _ in range(40 + 4 * size):
            self._pool = self.random_walk(self._pool, 1, rng)
        spread = self._pool[:, self.integer_steps == 0] @ self._equalities.tangents
        if spread.size:
            least = np.linalg.svd(spread - spread.mean(axis=0), compute_uv=False).min()
            if (
                least * math.sqrt(12 / POOL_SIZE) < find_feasible.MIN_WIDTH
            ):  # An even spread's width.
                raise find_feasible.too_thin_error(self.constraints)
