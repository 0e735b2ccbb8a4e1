"""Fuzzes the formula parser with text and trees. FUZZ=20000 tries that many, with a new seed."""

import math
import operator
import os

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from workbench.problems.formula import FormulaError, parse

FUZZ = int(os.environ.get("FUZZ", 0))
fuzz = settings(max_examples=FUZZ or 100, derandomize=not FUZZ, deadline=None, database=None)
POINT = {"x": 0.7, "y": -1.9, "θ": 2.0}
PIECES = [
    *"xyθeπab012.,;+-−*/^()[]{}||²⁻⁽ˣ√⌊⌋<=½₁_ ", "sin", "ln", "max(", "if(", "pi", "np.", "1e3",
    "f(x,y)=", "x[0]", "**", "sin^2",
]  # fmt: skip
TEXTS = st.lists(st.sampled_from(PIECES), max_size=12) | st.lists(
    st.sampled_from(PIECES) | st.integers(0, 0x1FFFF).map(chr), max_size=6
)
SIGNS = {
    "+": (1, operator.add), "-": (1, operator.sub), "*": (2, operator.mul),
    "/": (2, operator.truediv), "^": (4, math.pow),
}  # fmt: skip
CALLS = {"atan": math.atan, "abs": abs, "sqrt": math.sqrt, "ln": math.log}


@fuzz
@given(TEXTS.map("".join), st.booleans())
@example("Ŀ", False)
def test_any_text_is_parsed_or_refused_with_a_position(text, has_names):
    try:
        formula = parse(text, list(POINT) if has_names else None)
    except FormulaError as error:
        assert 0 <= error.start <= error.end <= len(text)
        return
    points = np.linspace(-2, 2, 3 * len(formula.names)).reshape(3, -1)
    assert formula(points).shape == (3,)
    assert not np.isinf(formula(points)).any()
    np.testing.assert_array_equal(parse(str(formula), formula.names)(points), formula(points))


def evaluate(function, *values):
    """Returns the function's value, or None where Python has no finite one."""
    try:
        value = None if None in values else function(*values)
    except (ArithmeticError, ValueError):
        return None
    return value if value is not None and math.isfinite(value) else None


def extend_trees(branches):
    """Returns a strategy for larger trees. A tree is (minimal text, precedence, value)."""

    def text(tree, min_precedence):
        return tree[0] if tree[1] >= min_precedence else f"({tree[0]})"

    def join(sign, a, b):
        precedence, function = SIGNS[sign]
        left, right = (5, 3) if sign == "^" else (precedence, precedence + 1)
        return text(a, left) + sign + text(b, right), precedence, evaluate(function, a[2], b[2])

    def call(name, a):
        return f"{name}({a[0]})", 5, evaluate(CALLS[name], a[2])

    return (
        st.builds(join, st.sampled_from(list(SIGNS)), branches, branches)
        | st.builds(call, st.sampled_from(list(CALLS)), branches)
        | branches.map(lambda a: ("-" + text(a, 3), 3, evaluate(operator.neg, a[2])))
    )


LEAVES = [(text, 5, value) for text, value in (POINT | {"2": 2, "3": 3, "1e-3": 0.001}).items()]


@fuzz
@given(st.recursive(st.sampled_from(LEAVES), extend_trees, max_leaves=8))
def test_a_tree_printed_and_parsed_keeps_its_value(tree):
    text, _, value = tree
    formula, point = parse(text, list(POINT)), np.array(list(POINT.values()))
    assert parse(str(formula), formula.names).instructions == formula.instructions
    np.testing.assert_allclose(formula(np.array([point, point])), formula(point), rtol=1e-9)
    if value is not None:
        assert formula(point) == pytest.approx(value, rel=1e-9, abs=1e-9)
