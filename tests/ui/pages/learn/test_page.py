"""The Learn page's controls, and which run its question is about, without a browser."""

import pytest

from workbench.scenarios.opening import OPENING
from workbench.ui.common.controls import StopSlider
from workbench.ui.common.settings import ScenarioSettings, parse_app_scenario
from workbench.ui.common.sidebar import CompactSidebar
from workbench.ui.pages.learn.controls import LessonControls
from workbench.ui.pages.learn.course import BUILT_IN_LESSONS, read_course
from workbench.ui.pages.learn.page import LearnPage

LESSONS = read_course(BUILT_IN_LESSONS)


def settings_of(lesson):
    settings = ScenarioSettings()
    settings.load_link(lesson.scenario.flatten())
    return settings


@pytest.mark.parametrize("name", LESSONS)
def test_a_moved_slider_still_reaches_every_value_of_its_lesson(name):
    lesson = LESSONS[name]
    settings = settings_of(lesson)
    widgets = LessonControls(settings, pytest.fail, lesson).__panel__().objects
    for key, widget in zip(lesson.controls, widgets, strict=True):
        if isinstance(widget, StopSlider):
            used = {setting.scenario.flatten()[key] for setting in lesson.settings}
            settings.change({key: next(v for v in widget.values if v not in {None, *used})})
            assert used <= set(widget.values)


def test_a_lessons_stops_do_not_reach_other_pages():
    lesson = LESSONS["metamodel"]
    LessonControls(settings_of(lesson), pytest.fail, lesson)
    sidebar = CompactSidebar(ScenarioSettings(), pytest.fail, ["options.metamodel_weight"])
    assert 100 not in sidebar.__panel__().objects[0].values


@pytest.mark.parametrize("message", [{"setting": 1}, {"another": "seed"}])
def test_the_question_is_about_the_opening_run_alone(message):
    page = LearnPage(LESSONS, {})
    assert page.is_opening_run
    page._handle_msg(message)
    assert not page.is_opening_run
    page._handle_msg({"back": "opening"})
    assert page.is_opening_run


def test_the_last_lesson_is_the_run_that_explore_opens_with():
    assert LESSONS["opening"].scenario.flatten() == parse_app_scenario(OPENING).flatten()


def test_the_lesson_on_schedules_has_the_opening_schedule_as_its_right_one():
    [right] = [s.scenario.flatten() for s in LESSONS["schedules"].settings if s.name == "Right"]
    keys = [f"selection.{key}" for key in ("procedure", "alpha", "gamma", "ratio")]
    assert [right[key] for key in keys] == [OPENING[key] for key in keys]
