"""The page without a browser: what it runs, says, draws and links to."""

import threading
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import parse_qs

import holoviews as hv
import numpy as np
import pytest

from workbench.studies.dispatch import Dispatcher
from workbench.studies.sharing import Pool
from workbench.studies.trial import Measure
from workbench.ui.common import links
from workbench.ui.common.plots import DARK, Plot
from workbench.ui.common.settings import admit
from workbench.ui.pages.compare import charts
from workbench.ui.pages.compare.page import Compare
from workbench.ui.pages.compare.reading import read
from workbench.ui.pages.compare.scale import Scale
from workbench.ui.pages.compare.showing import VIEWS
from workbench.ui.server import background

WASTEFUL = {"label": "Slow", "method": "random", "options": {"replications": 30}}
UNFIT = {
    "label": "IPA",
    "method": "stochastic-approximation",
    "options": {"gradient": "perturbation-analysis"},
}
STUDY = {"problems": "branin", "methods": ["random", WASTEFUL, UNFIT], "budget": 40, "runs": 9}


@pytest.fixture(autouse=True)
def pool(monkeypatch):
    with ThreadPoolExecutor(1) as executor:
        monkeypatch.setattr(background, "POOL", Pool(executor, 1))
        monkeypatch.setattr(Plot, "show", lambda *_, **__: None)  # Drawing has its own test.
        yield executor


def finished(pool, **fields):
    page = Compare(STUDY | fields, [])
    list(page.comparison.run(Dispatcher(pool, 1)))
    return page


def opened(query):
    return links.from_query({k: [v[0].encode()] for k, v in parse_qs(query).items()})


def test_it_runs_by_itself_only_if_that_is_little_work():
    large = Compare(STUDY | {"runs": 1000}, [])
    large.begin()
    assert (large.runner.running, large.runner.button.label) == (False, "Run")
    small, ended = Compare(STUDY, []), threading.Event()
    small.runner.button.param.watch(lambda event: event.new == "Done" and ended.set(), "label")
    small.begin()
    assert ended.wait(60)
    assert [row["verdict"] for row in small.board.table["rows"]] == ["baseline", "worse", "no fit"]
    assert "must come from inside the simulation" in small.board.table["rows"][2]["words"][2]


def test_the_links_open_the_runs_that_they_name(pool):
    page = finished(pool)
    rows = read(page.comparison, page.showing).rows
    (seeds, usual), (_, slow) = (page.comparison.gaps(0, m, Measure.ANSWER) for m in (0, 1))
    assert slow[np.array(rows[1]["seeds"]) - 1].tolist() == np.quantile(slow, [0, 0.5, 1]).tolist()
    scenario = admit(opened(rows[1]["query"])[0])
    (run, problem), surface = scenario.start(), scenario.subject.surface()
    run.finish(problem)
    assert surface.formula(run.trace["steps"]["x"][-1:]) - surface.best == pytest.approx(slow.min())
    a, b = (opened(opened(rows[1]["race"])[0][side])[0] for side in "ab")
    assert a["seed"] == b["seed"] == seeds[slow - usual == np.median(slow - usual)][0]
    assert (a["options.replications"], b["options.replications"]) == (2, 30)


def test_edits_keep_the_runs_that_still_apply(pool):
    page = finished(pool, baseline=2)
    page.revise(lambda: page.draft.edited("method", 1, "label", "Other"))
    page.revise(lambda: page.draft.changed({"runs": 1000}))
    assert (page.comparison.finished, page.runner.button.label) == (18, "Continue")
    assert not page.revise(lambda: page.draft.edited("method", 1, "options.batch", "<b>"))
    assert "&lt;b&gt;" in page.runner.notice.object
    page.revise(lambda: page.draft.edited("method", 0, "options.batch", 2))
    assert [tally.count for tally in page.comparison.tallies.values()] == [0, 9]
    page.revise(lambda: page.draft.removed("method", 0), without=("method", 0))
    assert page.board.table["rows"][0]["verdict"] == "baseline"
    assert page.board.table["rows"][0]["words"][1] == "Other"


def test_the_address_gives_the_same_page():
    page = Compare({"preset": "hybrid-nrs", "runs": 7, "view": "gaps", "baseline": 2}, [])
    again = Compare(*opened(page.query()))
    assert (again.query(), again.draft.preset) == (page.query(), "hybrid-nrs")
    assert again.draft.study.trials == page.draft.study.trials
    assert not again.runner.notice.visible
    bad = Compare({"baseline": 4, "measure": "hit", "post_replications": 5, "veiw": 1}, [])
    for fault in ("baseline must be at most 3", "needs the truth", "did you mean &#x27;view"):
        assert fault in bad.runner.notice.object


@pytest.mark.parametrize("view", VIEWS)
def test_a_plot_has_the_same_marks_before_and_after_its_runs(pool, view):
    page = Compare(STUDY | {"view": view, "post_replications": 2, "runs": 3}, [])
    before = charts.draw(read(page.comparison, page.showing), DARK)
    list(page.comparison.run(Dispatcher(pool, 1)))
    after = charts.draw(read(page.comparison, page.showing), DARK)
    assert before.keys() == after.keys()
    assert "the best run" in hv.render(after).yaxis.axis_label or view != "curves"


def test_a_log_axis_keeps_a_place_for_zero():
    scale = Scale.around([np.array([0, 0.03, 5, np.nan])], log=True)
    assert scale.put(np.array([0, 0.03])).tolist() == [0.01, 0.03]
    assert 0 < scale.low < 0.01 and scale.high > 5 and "0.01 or less" in scale.note
    assert Scale.around([np.array([0.03, 5])], log=True).note == ""
    assert Scale.around([np.zeros(3)], log=True).low > 0


def test_names_are_moved_apart_in_their_order():
    placed = Scale(False, 0, 10).apart(np.array([5.1, 9, 4.9, 0]), 0.1)
    assert placed == pytest.approx([5.5, 9, 4.5, 0.5])


def test_thinning_keeps_the_shape_and_both_ends():
    gaps = np.append(np.random.default_rng(0).permutation(2991.0 * np.linspace(0, 1, 2991)), np.nan)
    assert gaps[charts.thinned(gaps)] == pytest.approx(np.linspace(0, 2991, charts.MOST_POINTS))
