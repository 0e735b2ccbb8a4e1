"""A real-coded genetic algorithm, a rival in section 6 of Kabirian and Olafsson (2009).

The paper gives no details. This one has tournaments, blend crossover and normal mutation, and
the fittest of parents and children survive.
"""

import math

import numpy as np

from workbench.core.arrays import Floats, Ints
from workbench.core.options import integer, number
from workbench.core.space import Space
from workbench.search.initial import feasible_points
from workbench.search.rivals.centre_answer import CentreAnswerOptions, CentreAnswerSearch
from workbench.search.scripted import Script


class GeneticOptions(CentreAnswerOptions):
    """Holds the options of the genetic algorithm."""

    population: int | None = integer(
        None, (2, 10_000), "Population",
        "How many designs live at once. "
        "Auto: 1.25 times the square root of the number of points that the budget buys.",
        symbol="μ", common=True, unset="auto", stops=(4, 8, 12, 20, 30, 50, 100),
    )  # fmt: skip
    children: int | None = integer(
        None, (1, 10_000), "Children per generation",
        "They compete with their parents for a place. Auto: an eighth as many, or at least 4.",
        symbol="λ", unset="auto", stops=(1, 2, 4, 8, 12, 20, 50, 100),
    )  # fmt: skip
    tournament: int = integer(
        2, (1, 100), "Tournament size", "Each parent is the fittest of this many random members.",
        stops=(1, 2, 3, 4, 6, 8),
    )  # fmt: skip
    blend: float = number(
        0.5, (0, 2), "Crossover reach",
        "A child's variable is uniform between its parents', widened by this share on each side.",
        symbol="α", stops=(0, 0.1, 0.25, 0.5, 0.75, 1),
    )  # fmt: skip
    mutation: float = number(
        0.3, (0, 100), "Mutations per child", "How many of a child's variables mutate, on average.",
        common=True, stops=(0, 0.1, 0.2, 0.3, 0.5, 1, 2),
    )  # fmt: skip
    mutation_size: float = number(
        0.2, (0, 1), "Mutation size",
        "A mutation's standard deviation, as a share of the range. For an integer, at least 1.",
        symbol="σ", stops=(0.01, 0.03, 0.1, 0.2, 0.3, 0.5),
    )  # fmt: skip
    retests: int = integer(
        1, (0, 10_000), "Members retested",
        "How many of the fittest are simulated again in each generation, so that luck wears off.",
        stops=(0, 1, 2, 3, 5, 10),
    )  # fmt: skip

    def generation_sizes(self, budget: int) -> tuple[int, int]:
        """Returns the size of the population, and the number of children in a generation."""
        size = self.population or max(round(1.25 * math.sqrt(budget / self.replications)), 6)
        return size, self.children or max(math.ceil(size / 8), 4)

    def detail_size(self, space: Space, budget: int) -> int:
        size, offspring = self.generation_sizes(budget)
        generations = budget // (offspring * self.replications)
        return generations * (size + 2 * offspring) * 2 * space.dimension


class GeneticAlgorithm(CentreAnswerSearch):
    """Evolves a population by (μ + λ) selection, and simulates its fittest members again."""

    title = "Genetic algorithm"
    Options = GeneticOptions
    renews_common_numbers = True

    def script(self) -> Script[None]:
        options, ledger = self.options, self.ledger
        size, offspring = options.generation_sizes(self.context.budget)
        x = feasible_points("latin", 2 * size, self.domain, self.rng)
        self.sketch.announce("The first population is the fittest of {} spread points.", len(x))
        members, generation = np.empty(0, dtype=np.int64), 0
        while True:
            result = yield x
            previous, members = members, self._fittest(np.union1d(members, result.points), size)
            population = ledger.x[members]
            better_half = population[: math.ceil(len(members) / 2)]
            self.update_centre(better_half.mean(axis=0), result.points)
            if generation and self.sketch.enabled and ledger.count[members[0]]:
                newcomers = len(np.setdiff1d(members, previous))
                caption = "New members: {} of {}. The fittest has a mean of {}."
                self.sketch.report(caption, newcomers, len(members), self.user_mean(members[0]))
            generation += 1
            first, second = population[self._select_parents(len(members), offspring)]
            children = self._mutate(self._crossover(first, second))
            children = self.domain.repair(children, population[0])
            x = np.vstack([children, population[: options.retests]])
            self.sketch.rings("Population", population)
            parents = np.vstack([first, second])
            self.sketch.arrows("Parent to child", parents, np.tile(children, (2, 1)))
            caption = "Generation {} breeds children from pairs of tournament winners"
            ending = ", then retests the fittest." if options.retests else "."
            self.sketch.announce(caption + ending, generation)

    def _fittest(self, points: Ints, size: int) -> Ints:
        """Returns the `size` points of lowest mean, best first. A tie goes to the newer point."""
        ranked = self.best_first(points[::-1])[:size]
        observed = ranked[self.ledger.count[ranked] > 0]
        return observed if len(observed) > 1 else ranked

    def _select_parents(self, size: int, offspring: int) -> Ints:
        """Returns two tournament winners' ranks for each child, which differ if `size` > 1."""
        shape = (offspring, self.options.tournament)
        first = self.rng.integers(size, size=shape).min(axis=1)
        second = self.rng.integers(max(size - 1, 1), size=shape).min(axis=1)
        return np.array([first, (second + (second >= first)) % size])

    def _crossover(self, first: Floats, second: Floats) -> Floats:
        alpha = self.options.blend
        return first + self.rng.uniform(-alpha, 1 + alpha, first.shape) * (second - first)

    def _mutate(self, x: Floats) -> Floats:
        mutates = self.rng.random(x.shape) < self.options.mutation / self.dimension
        sd = np.maximum(self.options.mutation_size, self.domain.integer_steps)
        return x + mutates * sd * self.rng.standard_normal(x.shape)
