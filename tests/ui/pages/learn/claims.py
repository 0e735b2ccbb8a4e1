"""Each thing that a lesson says about its runs, in the lesson's words, with a check of it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tests.ui.pages.learn.outcomes import LessonSample
from workbench.search.golden.scores import Criterion

LOW, RIGHT, HIGH = "Too low", "Right", "Too high"
WITH_REASONS = ("metamodel", "coefficients")
"""The lessons whose checks read the reasons for each step."""
DIP, FUNNEL = (3, 6.5), (1.3, 1.3)
IN_NEEDLE = 5.9
"""No design outside the needle is below 6."""


class Usually(NamedTuple):
    """True of the seed on show, and of three quarters of the others."""

    words: str
    check: Callable[[dict], bool]

    def judge(self, shown, sample):
        share, seen = np.mean([self.check(runs) for runs in sample]), self.check(shown)
        return seen and share >= 0.75, f"{share:.0%}{'' if seen else ', but not the seed on show'}"


class Shown(NamedTuple):
    """About the seed on show alone."""

    words: str
    check: Callable[[dict], bool]

    def judge(self, shown, sample):
        return bool(self.check(shown)), "the seed on show"


class Overall(NamedTuple):
    """About a mean, a median or a share of all the seeds."""

    words: str
    check: Callable[[LessonSample], bool]

    def judge(self, shown, sample):
        return bool(self.check(sample)), "overall"


def about(values, stated, rounding=0.1):
    """Within the text's rounding and 2.5 standard errors, so more seeds make it stricter."""
    error = np.std(values, ddof=1) / np.sqrt(len(values))
    return abs(np.mean(values) - stated) <= rounding + 2.5 * error


def made_by(run, criterion):
    return run.draws["point"][run.draws["criterion"] == criterion]


def model_lands_lower(run):
    modelled = made_by(run, Criterion.METAMODEL)
    return np.median(run.gaps[modelled]) < np.median(np.delete(run.gaps, modelled)) / 4


def later_in_funnel(run):
    return np.mean(run.away(FUNNEL)[run.points // 2 :] < 2.5)


def halving_costs_fourfold(run):
    """Only the first clean-up is compared, so the run may end just after that begins."""
    halved = run.again({"selection.gamma": 0.5, "budget": 110})
    needed = run.cleanups["needed"][0]
    return 3.5 * needed < halved.cleanups["needed"][0] < 4.5 * needed


# fmt: off
CLAIMS = {
    "luck": [
        Usually("estimate is usually below −3", lambda r: r[LOW].estimate < -3),
        Usually("did visit a better point than its answer", lambda r: r[LOW].hit < r[LOW].gap),
        Usually("One replication each: 1,000 points", lambda r: r[LOW].points == 1000),
        Overall("averages about 3.4", lambda s: about(s.values(LOW, "value"), 3.4)),
        Usually("only 200 points, but luck counts for less",
                lambda r: r[RIGHT].points == 200 and r[RIGHT].luck < r[LOW].luck),
        Overall("averages about 2.4", lambda s: about(s.values(RIGHT, "value"), 2.4)),
        Usually("picks the best of its ten points",
                lambda r: r[HIGH].points == 10 and np.isclose(r[HIGH].gap, r[HIGH].hit)),
        Overall("averages about 4.5", lambda s: about(s.values(HIGH, "value"), 4.5)),
        Overall("ten are too few", lambda s: s.ranking(s.mean) == [RIGHT, LOW, HIGH]),
    ],
    "space": [
        Overall("about 13 regions stay empty", lambda s: about(s.values(LOW, "empty"), 13)),
        Usually("seldom more than eight", lambda r: r[RIGHT].empty <= 8),
        Overall("about three on average", lambda s: about(s.values(RIGHT, "empty"), 3, 0.5)),
        Usually("wider holes than 36 regions do", lambda r: r[LOW].hole > r[RIGHT].hole),
        Usually("most draws go to a region that is still empty", lambda r: r[RIGHT].empty < 9),
        Usually("the wide holes are back", lambda r: r[HIGH].hole > r[RIGHT].hole),
        Usually("No two points now lie close together",
                lambda r: r["With candidates"].closest > max(0.07, r[RIGHT].closest)),
    ],
    "saturation": [
        Usually("Nearly all go into one basin", lambda r: r[HIGH].basins.max() >= 90),
        Shown("as with the opening seed", lambda r: r[HIGH].basins.argmax() > 0),
        Overall("in more than half of the runs it is not the deepest",
                lambda s: np.mean(s.values(HIGH, "basins").argmax(axis=1) > 0) > 0.5),
        Usually("spread evenly over all four basins, and none is searched closely",
                lambda r: r[LOW].basins.min() >= 18 and np.sum(r[LOW].gaps < 1) <= 1),
        Usually("saturates it, and moves on to others",
                lambda r: r[RIGHT].basins.max() < 60 and r[RIGHT].closest < r[LOW].closest),
        Overall("median result is the best of the three",
                lambda s: s.ranking(s.median)[0] == RIGHT),
        Overall("On average that is the worst of the three",
                lambda s: s.ranking(s.mean)[-1] == HIGH),
    ],
    "metamodel": [
        Usually("The metamodel chooses nearly every point",
                lambda r: len(made_by(r[HIGH], Criterion.METAMODEL)) > 0.9 * r[HIGH].points),
        Usually("settles in the wide dip, where the true value is 6",
                lambda r: 6 <= r[HIGH].value < 6.5),
        Usually("most points fall on ground more than 20 above the optimum",
                lambda r: np.median(r[LOW].gaps) > 20),
        Usually("they land far lower than the others", lambda r: model_lands_lower(r[RIGHT])),
        Overall("the median run hits a better point",
                lambda s: s.median(RIGHT, "hit") < s.median(LOW, "hit")),
        Usually("most points crowd into the wide dip",
                lambda r: np.median(r[HIGH].away(DIP)) < 2.5),
        Usually("usually stumble on the needle", lambda r: r["Needle, no model"].gap < IN_NEEDLE),
        Overall("they do better without the model",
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
        Overall("about as good without it",
                lambda s: about(s.values("Off") - s.values(RIGHT), 0)),
    ],
    "schedules": [
        Usually("Usually over 1,000", lambda r: r[LOW].cleanups["needed"][0] > 1000),
        Overall("often more than the whole budget",
                lambda s: np.median([r[LOW].cleanups["needed"][0] for r in s]) > 1500),
        Usually("half the γ costs about four times as many",
                lambda r: halving_costs_fourfold(r[LOW])),
        Usually("the search sees 40 points at most", lambda r: r[LOW].points <= 40),
        Overall("its answer is the worst of the three", lambda s: s.ranking(s.mean)[-1] == LOW),
        Usually("the first clean-up is nearly free, and over 100 points are seen",
                lambda r: r[RIGHT].cleanups["needed"][0] < 10 and r[RIGHT].points > 100),
        Usually("a later one needs hundreds",
                lambda r: 200 < r[RIGHT].cleanups["needed"].max() < 1000),
        Usually("every clean-up runs in full", lambda r: r[HIGH].cleanups["complete"].all()),
        Usually("no two points differ by γ",
                lambda r: np.ptp(r[HIGH].gaps) < r[HIGH].cleanups["gamma"].min()),
        Overall("about as good as with 10", lambda s: about(s.values(HIGH) - s.values(RIGHT), 0)),
    ],
    "theorem": [
        Usually("Usually outside", lambda r: r["Uncapped"].gap > IN_NEEDLE),
        Usually("take nearly all of the budget, and the search sees 50 points at most",
                lambda r: r["Uncapped"].points <= 50
                and r["Uncapped"].cleanups["spent"].sum() >= 2800),
        Usually("it usually misses the needle",
                lambda r: r["Capped, small budget"].hit > IN_NEEDLE),
        Usually("Capped clean-ups are cut short",
                lambda r: r["Capped"].cleanups["complete"].mean() < 0.1),
        Usually("over 600 points are seen, and the needle is usually found",
                lambda r: r["Capped"].points > 600 and r["Capped"].gap < IN_NEEDLE),
        Usually("the budget ends in the middle of one",
                lambda r: not r["Uncapped"].cleanups["complete"][-1]),
    ],
    "rivals": [
        Overall("averages about 2.5", lambda s: about(s.values("Published"), 2.5)),
        Overall("it averages about 0.6", lambda s: about(s.values("Genetic"), 0.6)),
        Usually("usually beats the published method",
                lambda r: r["Genetic"].gap < r["Published"].gap),
        Overall("median answer is the worst of the four",
                lambda s: s.ranking(s.median)[-1] == "Random"),
        Usually("fewer than half of its later ones lie in the funnel",
                lambda r: later_in_funnel(r["Published"]) < 0.5),
        Usually("most of its later points lie there",
                lambda r: later_in_funnel(r["Genetic"]) > 0.5),
        Usually("ends below 0.2, ahead of the other three",
                lambda r: r["Tuned"].gap == min(0.2, *(run.gap for run in r.values()))),
    ],
}
# fmt: on


def check_claims(name, lesson, seeds):
    """The runs of the seed on show, those of `seeds`, and each claim with how it fared."""
    detail, own = name in WITH_REASONS, lesson.scenario.plan.basics.seed
    shown, *others = LessonSample.of(
        lesson, [own, *(seed for seed in seeds if seed != own)], detail
    )
    sample = LessonSample(others)
    return shown, sample, [(claim.words, *claim.judge(shown, sample)) for claim in CLAIMS[name]]
