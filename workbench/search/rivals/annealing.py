"""Simulated annealing under noise: Algorithms 1 and 2 of Prudius and Andradóttir (2005).

The local and global neighbourhoods are the paper's, and keep its answer: the best sample mean
(step 4). The narrowing one, which passes from global to local over the budget, is not in the paper.
"""

import math
from collections import deque
from statistics import median

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.ledger import LARGEST_VALUE
from workbench.core.options import choice, number
from workbench.search.rivals.centre_answer import ANSWERS, CentreAnswerOptions, CentreAnswerSearch
from workbench.search.scripted import BatchResult, Script

NEIGHBOURHOODS = {"narrowing": "Narrowing", "local": "Local", "global": "Global"}
WINDOW = 20
"""How many of the latest iterations set the automatic cooling constant and the centre."""
COOLING_FACTOR = 0.25
MAX_DRAWS, UNREPAIRED_DRAWS, FAILURE_AVOIDING_DRAWS = 64, 16, 4
"""Draws for one candidate: in all, before repair is tried, and while failures are avoided."""


class AnnealingOptions(CentreAnswerOptions):
    """Holds the options of both variants of simulated annealing."""

    neighbourhood: str = choice(
        "narrowing", NEIGHBOURHOODS, "Neighbourhood",
        "Where a candidate is drawn. Local: within the radius, and within 1 for an integer. "
        "Global: anywhere. Narrowing: a box that shrinks from global to local over the budget.",
        symbol="N", common=True,
    )  # fmt: skip
    cooling: float | None = number(
        None, (0, LARGEST_VALUE), "Cooling constant",
        "The temperature in iteration n is C / log(n + 10), in the objective's units. "
        "Auto: a quarter of the median of the latest 20 differences between the two points.",
        symbol="C", common=True, unset="auto", stops=(0, 0.1, 0.3, 1, 3, 14, 20, 100, 312, 565),
    )  # fmt: skip
    radius: float = number(
        0.03, (0, 1), "Radius",
        "Half the side of the local neighbourhood, as a share of a continuous variable's range.",
        closed=(False, True), stops=(0.01, 0.02, 0.03, 0.05, 0.1, 0.2, 0.5),
        when={"neighbourhood": ("narrowing", "local")},
    )  # fmt: skip
    answer: str = choice(
        "centre", ANSWERS, "Answer",
        "The centre of the latest current points is the answer only while no single point is "
        "clearly better. The local and global neighbourhoods always give the best sample mean.",
        when={"neighbourhood": ("narrowing",)},
    )  # fmt: skip


def acceptance_probability(loss: float, temperature: float) -> float:
    """Returns step 3's G, for a candidate that seems worse than the current point by `loss`."""
    if loss <= 0:
        return 1.0
    return math.exp(-loss / temperature) if temperature else 0.0


class Annealing(CentreAnswerSearch):
    """Runs Algorithm 1, which compares two points on this iteration's replications alone."""

    title = "Simulated annealing"
    Options = AnnealingOptions
    renews_common_numbers = True

    def uses_centre(self) -> bool:
        return self.options.neighbourhood == "narrowing" and super().uses_centre()

    def script(self) -> Script[None]:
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
            result = yield np.array([current, candidate])  # Step 2
            y_current, y_candidate = self._estimates(result)
            if math.isfinite(y_candidate - y_current):
                differences.append(abs(y_candidate - y_current))
                cooling = options.cooling
                if cooling is None:
                    cooling = COOLING_FACTOR * median(differences)
                accepted = self._accepts_move(y_current, y_candidate, cooling / math.log(n + 10))
            else:
                accepted = y_current == math.inf
                if accepted:
                    sketch.report("The current point has only failed, so the move is accepted.")
                else:
                    sketch.report("The neighbour failed, so the move is rejected.")
            current, n = result.x[int(accepted)], n + 1
            # Each iteration adds the point left, then the point kept.
            path.extend(result.points[[int(not accepted), int(accepted)]].tolist())
            if n % (WINDOW // 4) == 0:
                points = np.array(path)
                self.update_centre(self.ledger.x[points[1::2]].mean(axis=0), points)

    def _estimates(self, result: BatchResult) -> list[float]:
        """Returns this iteration's two means. Earlier replications stand in for any that failed."""
        return np.where(result.y < np.inf, result.y, self.ledger.mean[result.points]).tolist()

    def _accepts_move(self, y_current: float, y_candidate: float, temperature: float) -> bool:
        probability = acceptance_probability(y_candidate - y_current, temperature)
        accepted = self.rng.random() < probability  # Step 3
        sign = self.context.sign
        self.sketch.report(
            "With {} against the current {} at temperature {}, the move has probability {} and is "
            + ("accepted." if accepted else "rejected."),
            sign * y_candidate, sign * y_current, temperature, probability,
        )  # fmt: skip
        return accepted

    def _neighbourhood(self, x: Floats, n: int) -> tuple[Floats, Floats]:
        """Returns a box's corners. It holds whole cells, so that each integer is equally likely."""
        options, steps = self.options, self.domain.integer_steps
        radius: float | Floats = 1.0
        if options.neighbourhood == "narrowing":
            progress = min(2 * n * options.replications / self.context.budget, 1)
            # More variables make a far candidate less likely to be good, so the box shrinks sooner.
            radius = options.radius ** (progress ** (1.5 / math.sqrt(self.dimension)))
        elif options.neighbourhood == "local":
            radius = np.where(steps, 0, options.radius)
        cells = np.maximum(np.round(radius / np.where(steps, steps, 1)), 1)
        half_side = np.where(steps, (cells + 0.5) * steps, radius)
        return np.maximum(x - half_side, 0), np.minimum(x + half_side, 1)

    def _sample_candidate(self, x: Floats, low: Floats, high: Floats) -> Floats:
        """Draws another feasible design from the box, or from anywhere if those are rare."""
        domain, is_global = self.domain, self.options.neighbourhood == "global"
        for draw in range(MAX_DRAWS):
            if is_global or (draw >= MAX_DRAWS / 2 and domain.constraints):
                candidate = domain.sample(1, self.rng)
            else:
                candidate = domain.snap(low + (high - low) * self.rng.random((1, self.dimension)))
                if draw >= UNREPAIRED_DRAWS:
                    candidate = domain.repair(candidate, x)
                elif not domain.is_feasible(candidate)[0]:
                    continue
            avoided = draw < FAILURE_AVOIDING_DRAWS and self.ledger.near_failure(candidate)[0]
            if (candidate != x).any() and not avoided:
                return candidate[0]
        return x


class AveragedAnnealing(Annealing):
    """Runs Algorithm 2, whose step 2 compares the means of all replications so far."""

    title = "Simulated annealing with averaging"

    def _estimates(self, result: BatchResult) -> list[float]:
        return self.ledger.mean[result.points].tolist()
