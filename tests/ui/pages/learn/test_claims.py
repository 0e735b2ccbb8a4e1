"""The lessons' claims about their runs hold. tests/benchmarks/lessons.py uses many more seeds."""

import pytest

from tests.ui.pages.learn.claims import CLAIMS, check_claims
from workbench.ui.pages.learn.course import BUILT_IN_LESSONS, read_course

LESSONS = read_course(BUILT_IN_LESSONS)
SEEDS = dict.fromkeys(LESSONS, 12) | {"schedules": 48}
"""The schedules' mean answers differ by less than one answer's spread, so they need more."""


@pytest.mark.parametrize("name", LESSONS)
def test_the_claims_are_in_the_lessons_words(name):
    lesson = LESSONS[name]
    question, descriptions = lesson.question, [setting.description for setting in lesson.settings]
    texts = [" ".join(text.split()) for text in (question.text, question.answer, *descriptions)]
    quotes = [claim.quote for claim in CLAIMS[name]]
    assert [quote for quote in quotes if not any(quote in text for text in texts)] == []
    assert [text for text in texts[1:] if not any(quote in text for quote in quotes)] == []


@pytest.mark.parametrize("name", LESSONS)
@pytest.mark.slow
def test_the_claims_hold(name):
    *_, results = check_claims(name, LESSONS[name], range(1, 2 + SEEDS[name]))
    assert [(quote, evidence) for quote, holds, evidence in results if not holds] == []
