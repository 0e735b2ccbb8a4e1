"""Every claim that a lesson makes about its runs, quoted from the lesson, with a check of it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tests.ui.pages.learn.outcomes import LessonSample
from workbench.search.golden.scores import Criterion

LOW, RIGHT, HIGH = "Too low", "Right", "Too high"
OPENS = "As Explore opens"
DETAILED_LESSONS = ("metamodel", "coefficients")
"""The lessons whose checks need the details of each step."""
NOT_ON_SHOW = ", but not the seed on show"
DIP, FUNNEL = (3, 6.5), (1.3, 1.3)
IN_NEEDLE = 5.9
"""No design outside the needle is below 6."""


class Usually(NamedTuple):
    """A claim that holds for the lesson's opening seed, and for three quarters of other seeds."""

    quote: str
    check: Callable[[dict], bool]

    def check_on(self, opening, sample):
        share, holds = np.mean([self.check(runs) for runs in sample]), self.check(opening)
        return holds and share >= 0.75, f"{share:.0%}{'' if holds else NOT_ON_SHOW}"


class OpeningSeed(NamedTuple):
    """A claim about the lesson's opening seed alone."""

    quote: str
    check: Callable[[dict], bool]

    def check_on(self, opening, sample):
        return bool(self.check(opening)), "the seed on show"


class Overall(NamedTuple):
    """A claim about a share of all the seeds, which no one seed can contradict."""

    quote: str
    check: Callable[[LessonSample], bool]

    def check_on(self, opening, sample):
        return bool(self.check(sample)), "overall"


class Ranked(NamedTuple):
    """A claim that orders settings by a mean or a median. The opening seed has that order too."""

    quote: str
    check: Callable[[LessonSample], bool]

    def check_on(self, opening, sample):
        holds = self.check(LessonSample([opening]))
        return holds and self.check(sample), f"overall{'' if holds else NOT_ON_SHOW}"


class Average(NamedTuple):
    """A claim that a mean is about `stated`. The opening seed is within a deviation of that.

    It allows the text's rounding and 2.5 standard errors, so more seeds make it stricter.
    """

    quote: str
    values: Callable[[LessonSample], np.ndarray]
    stated: float
    rounding: float = 0.1

    def check_on(self, opening, sample):
        values, [shown] = self.values(sample), self.values(LessonSample([opening]))
        mean, deviation = np.mean(values), np.std(values, ddof=1)
        is_about = abs(mean - self.stated) <= self.rounding + 2.5 * deviation / np.sqrt(len(values))
        is_typical = abs(shown - self.stated) <= self.rounding + deviation
        return is_about and is_typical, f"{mean:.2f}{'' if is_typical else NOT_ON_SHOW}"


def points_chosen_by(run, criterion):
    return run.draws["point"][run.draws["criterion"] == criterion]


def model_lands_lower(run):
    modelled = points_chosen_by(run, Criterion.METAMODEL)
    return np.median(run.gaps[modelled]) < np.median(np.delete(run.gaps, modelled)) / 4


def later_in_funnel(run):
    return np.mean(run.distances_to(FUNNEL)[run.point_count // 2 :] < 2.5)


# fmt: off
CLAIMS = {
    "luck": [
        Usually("estimate is usually below −3", lambda r: r[LOW].estimate < -3),
        Usually("did visit a better point than its answer",
                lambda r: r[LOW].best_hit_gap < r[LOW].gap),
        Usually("One replication each: 1,000 points", lambda r: r[LOW].point_count == 1000),
        Average("averages about 3.4", lambda s: s.values(LOW, "true_value"), 3.4),
        Usually("only 200 points, but luck counts for less",
                lambda r: r[RIGHT].point_count == 200 and r[RIGHT].optimism < r[LOW].optimism),
        Average("averages about 2.4", lambda s: s.values(RIGHT, "true_value"), 2.4),
        Usually("picks the best of its ten points",
                lambda r: r[HIGH].point_count == 10
                and np.isclose(r[HIGH].gap, r[HIGH].best_hit_gap)),
        Average("averages about 4.5", lambda s: s.values(HIGH, "true_value"), 4.5),
        Ranked("ten are too few", lambda s: s.ranking(s.mean) == [RIGHT, LOW, HIGH]),
    ],
    "space": [
        Average("about 13 regions stay empty",
                lambda s: s.values(LOW, "empty_cells"), 13),
        Usually("seldom more than eight", lambda r: r[RIGHT].empty_cells <= 8),
        Average("about three on average",
                lambda s: s.values(RIGHT, "empty_cells"), 3, 0.5),
        Usually("wider holes than 36 regions do",
                lambda r: r[LOW].largest_hole > r[RIGHT].largest_hole),
        Usually("most draws go to a region that is still empty",
                lambda r: r[RIGHT].empty_cells < 9),
        Usually("the wide holes are back", lambda r: r[HIGH].largest_hole > r[RIGHT].largest_hole),
        Usually("No two points now lie close together",
                lambda r: r["With candidates"].min_spacing > max(0.07, r[RIGHT].min_spacing)),
    ],
    "saturation": [
        Usually("Nearly all go into one basin", lambda r: r[HIGH].basin_counts.max() >= 90),
        OpeningSeed("as with the opening seed", lambda r: r[HIGH].basin_counts.argmax() > 0),
        Overall("in more than half of the runs it is not the deepest",
                lambda s: np.mean(s.values(HIGH, "basin_counts").argmax(axis=1) > 0) > 0.5),
        Usually("spread evenly over all four basins, and none is searched closely",
                lambda r: r[LOW].basin_counts.min() >= 18 and np.sum(r[LOW].gaps < 1) <= 1),
        Usually("saturates it, and moves on to others",
                lambda r: r[RIGHT].basin_counts.max() < 60
                and r[RIGHT].min_spacing < r[LOW].min_spacing),
        Ranked("median result is the best of the three",
                lambda s: s.ranking(s.median)[0] == RIGHT),
        Ranked("On average that is the worst of the three",
                lambda s: s.ranking(s.mean)[-1] == HIGH),
    ],
    "metamodel": [
        Usually("The metamodel chooses nearly every point",
                lambda r: len(points_chosen_by(r[HIGH], Criterion.METAMODEL))
                > 0.9 * r[HIGH].point_count),
        Usually("settles in the wide dip, where the true value is 6",
                lambda r: 6 <= r[HIGH].true_value < 6.5),
        Usually("most points fall on ground more than 20 above the optimum",
                lambda r: np.median(r[LOW].gaps) > 20),
        Usually("they land far lower than the others", lambda r: model_lands_lower(r[RIGHT])),
        Ranked("the median run hits a better point",
                lambda s: s.median(RIGHT, "best_hit_gap") < s.median(LOW, "best_hit_gap")),
        Usually("most points crowd into the wide dip",
                lambda r: np.median(r[HIGH].distances_to(DIP)) < 2.5),
        Usually("usually stumble on the needle", lambda r: r["Needle, no model"].gap < IN_NEEDLE),
        Ranked("they do better without the model",
                lambda s: s.mean("Needle, no model") < s.mean(HIGH)),
    ],
    "coefficients": [
        Usually("Still above 0.2", lambda r: 0.2 < r[RIGHT].coefficients[-1, 0] < 0.6),
        Usually("Most quality and metamodel steps fail to beat their mark",
                lambda r: np.nanmedian(r[RIGHT].draws["outcome"]) < 0),
        Usually("s sinks below 0.17", lambda r: r[LOW].coefficients[-1, 0] < 0.17),
        Usually("all three stay between 0.1 and 0.55",
                lambda r: 0.1 < r[RIGHT].coefficients.min() < r[RIGHT].coefficients.max() < 0.55),
        Usually("q swings over most of its range",
                lambda r: np.ptp(r[HIGH].coefficients[:, 1]) > (0.9 - 0.05) / 2),
        Usually("Fixed at 1/3 each", lambda r: np.allclose(r["Off"].coefficients, 1 / 3)),
        Average("about as good without it",
                lambda s: s.values("Off") - s.values(RIGHT), 0),
    ],
    "schedules": [
        Usually("Usually fewer than 250", lambda r: r[LOW].point_count < 250),
        Usually("telling them apart takes hundreds of replications",
                lambda r: r[LOW].cleanups["spent"].max() >= 200),
        Usually("take over half of the budget", lambda r: r[LOW].cleanups["spent"].sum() > 500),
        Ranked("the answer is clearly worse", lambda s: s.mean(LOW) > 1.5 * s.mean(RIGHT)),
        Usually("nearly all clean-ups finish, and over 300 points are seen",
                lambda r: r[RIGHT].cleanups["complete"].mean() > 0.9
                and r[RIGHT].point_count > 300),
        Ranked("the best of the five on average", lambda s: s.ranking(s.mean)[0] == RIGHT),
        Usually("spend nothing, so luck picks the answer and flatters its estimate",
                lambda r: not r[HIGH].cleanups["spent"].any() and r[HIGH].optimism > 1),
        Ranked("it is also clearly worse", lambda s: s.mean(HIGH) > 1.5 * s.mean(RIGHT)),
        Usually("starts cheaply and is soon too low, so fewer than 200 points are seen",
                lambda r: r["Too fast"].cleanups["spent"][0] < 50
                and r["Too fast"].point_count < 200),
        Usually("needs over 100,000 replications, and the search ends at 25 points",
                lambda r: r["Exact"].cleanups["needed"][0] > 100_000
                and r["Exact"].point_count == 25),
    ],
    "theorem": [
        Usually("Usually outside", lambda r: r["Uncapped"].gap > IN_NEEDLE),
        Usually("take nearly all of the budget, and the search sees 50 points at most",
                lambda r: r["Uncapped"].point_count <= 50
                and r["Uncapped"].cleanups["spent"].sum() >= 2800),
        Usually("it usually misses the needle",
                lambda r: r["Capped, small budget"].best_hit_gap > IN_NEEDLE),
        Usually("Capped clean-ups are cut short",
                lambda r: r["Capped"].cleanups["complete"].mean() < 0.1),
        Usually("over 600 points are seen, and the needle is usually found",
                lambda r: r["Capped"].point_count > 600 and r["Capped"].gap < IN_NEEDLE),
        Usually("the budget ends in the middle of one",
                lambda r: not r["Uncapped"].cleanups["complete"][-1]),
    ],
    "rivals": [
        Average("averages about 2.5", lambda s: s.values("Published"), 2.5),
        Average("it averages about 0.6", lambda s: s.values("Genetic"), 0.6),
        Usually("usually beats the published method",
                lambda r: r["Genetic"].gap < r["Published"].gap),
        Ranked("median answer is the worst of the four",
                lambda s: s.ranking(s.median)[-1] == "Random"),
        Usually("fewer than half of its later ones lie in the funnel",
                lambda r: later_in_funnel(r["Published"]) < 0.5),
        Usually("most of its later points lie there",
                lambda r: later_in_funnel(r["Genetic"]) > 0.5),
        Usually("ends below 0.2, ahead of the other three",
                lambda r: r["Tuned"].gap == min(0.2, *(run.gap for run in r.values()))),
    ],
    "opening": [
        Usually("Usually over 10%, but under half", lambda r: 0.1 < r[OPENS].golden_share < 0.5),
        Average("only about 9% of the points",
                lambda s: s.values("The paper", "golden_share"), 0.09, 0.01),
        Usually("no region gets more points than the optimum's",
                lambda r: r[OPENS].golden_share == r[OPENS].cell_shares.max()),
    ],
}
# fmt: on


def check_claims(name, lesson, seeds):
    """Returns the opening seed's runs, those of `seeds`, and each claim's result and evidence."""
    detail, opening_seed = name in DETAILED_LESSONS, lesson.scenario.plan.basics.seed
    opening, *others = LessonSample.of(
        lesson, [opening_seed, *(seed for seed in seeds if seed != opening_seed)], detail
    )
    sample = LessonSample(others)
    return (
        opening,
        sample,
        [(claim.quote, *claim.check_on(opening, sample)) for claim in CLAIMS[name]],
    )
