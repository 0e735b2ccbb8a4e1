"""Simulated annealing under noise: Algorithms 1 and 2 of Prudius and Andradóttir (2005).

The local and global neighbourhoods are the paper's, and keep its answer: the best sample mean
(step 4). The narrowing one, which passes from global to local over the budget, is our own.
"""

import math
from collections import deque
from statistics import median

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.ledger import LARGEST_VALUE
from workbench.core.options import choice, number, with_default
from workbench.search.rivals.centre_answer import ANSWERS, CentreAnswerOptions, CentreAnswerSearch
from workbench.search.scripted import BatchResult, Script

NEIGHBOURHOODS = {"narrowing": "Narrowing", "local": "Local", "global": "Global"}
WINDOW = 20
"""The iterations behind the automatic cooling constant, and behind the centre."""
COOLING_FACTOR = 0.25
MAX_DRAWS, UNREPAIRED_DRAWS, FAILURE_AVOIDING_DRAWS = 64, 16, 4
"""Draws of a candidate in all, before any is pulled in, and that keep away from failures."""


class AnnealingOptions(CentreAnswerOptions):
    replications: int = with_default(CentreAnswerOptions, "replications", 1)
    neighbourhood: str = choice(
        "narrowing", NEIGHBOURHOODS, "Neighbourhood",
        "Where a candidate is drawn. Local: within the radius, and within 1 for an integer. "
        "Global: anywhere. Narrowing: a box that shrinks from global to local over the budget.",
        symbol="N", group="Method", common=True,
    )  # fmt: skip
    cooling: float | None = number(
        None, (0, LARGEST_VALUE), "Cooling constant",
        "The temperature in iteration n is C / log(n + 10), in the objective's units. "
        "Auto: a quarter of the median of the latest 20 differences between the two points.",
        symbol="C", group="Method", common=True, unset="auto",
        stops=(0, 0.1, 0.3, 1, 3, 14, 20, 100, 312, 565),
    )  # fmt: skip
    radius: float = number(
        0.03, (0, 1), "Radius",
        "Half the side of the local neighbourhood, as a share of a continuous variable's range.",
        closed=(False, True), group="Method", stops=(0.01, 0.02, 0.03, 0.05, 0.1, 0.2, 0.5),
        when={"neighbourhood": ("narrowing", "local")},
    )  # fmt: skip
    answer: str = choice(
        "centre", ANSWERS, "Answer",
        "The centre of the latest current points is the answer only while no single point is "
        "clearly better. The local and global neighbourhoods always give the best sample mean.",
        group="Method", when={"neighbourhood": ("narrowing",)},
    )  # fmt: skip


def acceptance_probability(loss: float, temperature: float) -> float:
    """Step 3's G, for a candidate that seems worse than the current point by `loss`."""
    if loss <= 0:
        return 1.0
    return math.exp(-loss / temperature) if temperature else 0.0


class Annealing(CentreAnswerSearch):
    title = "Simulated annealing"
    Options = AnnealingOptions
    renews_common_numbers = True

    def uses_centre(self) -> bool:
        return self.options.neighbourhood == "narrowing" and super().uses_centre()

    def script(self) -> Script:
        options, sketch = self.options, self.sketch
        current = self.domain.sample(1, self.rng)[0]  # Step 0
        differences, path = deque[float](maxlen=WINDOW), deque[int](maxlen=2 * WINDOW)
        n = 0
        while True:
            low, high = self._neighbourhood(current, n)
            candidate = self._sample_candidate(current, low, high)  # Step 1
            sketch.rings("Current point", current)
            sketch.arrows("Move on trial", current, candidate)
            sketch.boxes("Neighbourhood", low, high)
            sketch.announce("Iteration {} tries the current point, then a neighbour.", n + 1)
            outcome = yield np.array([current, candidate])  # Step 2
            here, there = self._estimates(outcome)
            if math.isfinite(there - here):
                differences.append(abs(there - here))
                cooling = (
                    COOLING_FACTOR * median(differences)
                    if options.cooling is None
                    else options.cooling
                )
                moves = self._accepts_move(here, there, cooling / math.log(n + 10))
            else:
                moves = here == math.inf
                sketch.report(
                    "The current point has only failed, so the move is accepted." if moves
                    else "The neighbour failed, so the move is rejected."
                )  # fmt: skip
            current, n = outcome.x[int(moves)], n + 1
            # Each iteration adds the point left, then the point kept.
            path.extend(outcome.points[[int(not moves), int(moves)]].tolist())
            if n % (WINDOW // 4) == 0:
                points = np.array(path)
                self.update_centre(self.ledger.x[points[1::2]].mean(axis=0), points)

    def _estimates(self, outcome: BatchResult) -> list[float]:
        """This iteration's means. Earlier replications stand in for any that failed."""
        return np.where(outcome.y < np.inf, outcome.y, self.ledger.mean[outcome.points]).tolist()

    def _accepts_move(self, here: float, there: float, temperature: float) -> bool:
        chance = acceptance_probability(there - here, temperature)
        moves = self.rng.random() < chance  # Step 3
        self.sketch.report(
            "With {} against the current {} at temperature {}, the move has probability {} and is "
            + ("accepted." if moves else "rejected."),
            self.context.sign * there, self.context.sign * here, temperature, chance,
        )  # fmt: skip
        return moves

    def _neighbourhood(self, x: Floats, n: int) -> tuple[Floats, Floats]:
        """A box's corners. On an integer axis it holds whole cells, so each is as likely."""
        options, steps = self.options, self.domain.integer_steps
        radius: float | Floats = 1.0
        if options.neighbourhood == "narrowing":
            spent = min(2 * n * options.replications / self.context.budget, 1)
            # More variables make a far candidate less likely to be good, so the box shrinks sooner.
            radius = options.radius ** (spent ** (1.5 / math.sqrt(self.dimension)))
        elif options.neighbourhood == "local":
            radius = np.where(steps, 0, options.radius)
        cells = np.maximum(np.round(radius / np.where(steps, steps, 1)), 1)
        reach = np.where(steps, (cells + 0.5) * steps, radius)
        return np.maximum(x - reach, 0), np.minimum(x + reach, 1)

    def _sample_candidate(self, x: Floats, low: Floats, high: Floats) -> Floats:
        """Uniform over the box's other feasible designs, or any near one if those are rare."""
        domain = self.domain
        for tried in range(MAX_DRAWS):
            if self.options.neighbourhood == "global" or (
                tried >= MAX_DRAWS / 2 and domain.constraints
            ):
                other = domain.sample(1, self.rng)
            else:
                other = domain.snap(low + (high - low) * self.rng.random((1, self.dimension)))
                if tried >= UNREPAIRED_DRAWS:
                    other = domain.repair(other, x)
                elif not domain.is_feasible(other)[0]:
                    continue
            shunned = tried < FAILURE_AVOIDING_DRAWS and self.ledger.near_failure(other)[0]
            if (other != x).any() and not shunned:
                return other[0]
        return x


class AveragedAnnealing(Annealing):
    title = "Simulated annealing with averaging"

    def _estimates(self, outcome: BatchResult) -> list[float]:
        """The means of all replications so far: Algorithm 2's step 2."""
        return self.ledger.mean[outcome.points].tolist()
