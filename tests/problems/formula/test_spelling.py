"""A variable that resembles another is questioned, unless the two look like a family."""

import pytest

from workbench.problems.formula.spelling import find_misspellings


@pytest.mark.parametrize(
    ("text", "typed", "meant"),
    [
        ("(price-3)^2 + staff*prise", "prise", "price"),
        ("prise + price^2 + price", "prise", "price"),
        ("price + pirce", "pirce", "price"),
        ("price + pric", "pric", "price"),
        ("staff + stafff", "stafff", "staff"),
        ("stock + Stock", "Stock", "stock"),
        ("rate_1 + rtae_1", "rtae_1", "rate_1"),
        ("z = größe + grüße", "grüße", "größe"),
    ],
)
def test_a_slip_is_found_in_place(text, typed, meant):
    [(token, found)] = find_misspellings(text)
    assert (text[token.start : token.end], found) == (typed, meant)


@pytest.mark.parametrize(
    "text",
    [
        "x + y + X",
        "price + staff + stock",
        "rate1 + rate2 + rate12 + rate",
        "rate_a + rate_b",
        "a_rate + b_rate",
        "rateA + rateB",
        "xmin + xmax",
        "f(price, prise) = price + prise",
    ],
)
def test_distinct_numbered_and_listed_names_are_not_questioned(text):
    assert find_misspellings(text) == []
