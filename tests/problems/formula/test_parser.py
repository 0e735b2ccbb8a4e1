"""Checks parsed formulas against values from `math`, and the error for each bad formula."""

import pickle
from math import cos, e, erf, exp, log, pi, sin, sqrt

import numpy as np
import pytest

from workbench.core.errors import InputError
from workbench.problems.formula import FormulaError, parse
from workbench.scenarios.scenario import Scenario

x, y = 0.7, -1.9

VALUES = [
    (x * x, ["x^2", "x**2", "x²", "x.^2", "x^{2}", "pow(x, 2)", "x x", "𝑥²", "ｘ＾２", "=x^2"]),
    (x * x, ["z = x^2", "f(x, y) = x^2", " x\u00a0^\n2\u200b", "POWER(x; 2)", "(-x)^2"]),
    (-(x * x), ["-x^2", "−x²", "–x**2", "0 - x^2", "+-x^2"]),
    (2 * x, ["2x", "2 x", "2×x", "2·x", "2(x)", "[2]{x}", "x÷½", "2.x", "x--x"]),
    (x * y, ["xy", "yx", "x y", "x(y)", "x·y", "(x)(y)"]),
    (2 * pi * x, ["2pi x", "2πx", "2pix", "2*math.pi*x", "2PI()*x", "2xπ"]),
    (sin(x) ** 2, ["sin^2(x)", "sin²x", "sin(x)^2", "SIN(x)²", "np.sin(x)**2", "sin^2 x"]),
    (sin(2 * x) * cos(y), ["sin 2x cos y", "sin(2x)cos(y)", "sin 2x * cosy", "Sin[2 x] Cos[y]"]),
    (x * exp(-x), ["xe^-x", "x e^(-x)", "xexp(-x)", "x/eˣ"]),
    (sqrt(x) / 2, ["√x/2", "√(x)/2", "x^0.5/2", "x^(1/2)/2"]),
    (log(x) + 1, ["ln x + 1", "log(x) + 1", "lnx + log10(10)", "ln(x e)"]),
    (abs(abs(y) - 3) * x, ["||y| - 3|x", "|x||3 - |y||", "abs(abs y - 3) x"]),
    (3 * x * x * y, ["3x^2y", "3x²y", "3 x^2 y"]),
    (512, ["2^3^2", "2⁹", "5.12e2", "5120E−1", "0.512 * 1_000"]),
    (2 ** -(x * x), ["2^-x^2"]),
    (2 * e - x, ["2e-x", "2e - x"]),
    (1 / x / y, ["1/x/y", "x⁻¹/y", "1/(xy)"]),
    (1 - x - y, ["1-x-y"]),
    (sin(x * x), ["sin x^2"]),
    (exp(x) * sin(x), ["e^x sin(x)"]),
    (erf(x), ["erf x"]),
    (-2, ["⌊y⌋", "floor(y)", "round(-1.5)", "∛(-8)", "min(x, y, -2)", "2sign(y)", "⌈y⌉ - 1"]),
    (3, ["round(2.5)", "mod(-1, 4)", "max(0,3)", "if(x>0,3,4)", "if(y >= 0, ln(y), 3)"]),
    (1, ["x > y", "x ≠ y", "x != y", "(0 < x)(x <= 1)", "x == x", "log2(2)"]),
]


def test_every_spelling_gives_the_expected_value():
    for value, texts in VALUES:
        for text in texts:
            assert parse(text, "xy")(np.array([x, y])) == pytest.approx(value, rel=1e-14), text


BAD_FORMULAS = [
    ("y + 1/2x", "1/2x", "write (1/2)*x or 1/(2*x)"),
    ("x/2(y+1)", "x/2(y+1)", "write (x/2)*(y+1) or x/(2*(y+1))"),
    ("1/xy", "1/xy", "write (1/x)*y or 1/(x*y)"),
    ("e^-2x", "e^-2x", "write e^(-2*x) or e^-2*x"),
    ("2^xy", "2^xy", "write 2^(x*y) or 2^x*y"),
    ("sin x/2", "sin x/2", "write sin(x/2) or sin(x)/2"),
    ("√2x", "√2x", "write √(2*x) or √(2)*x"),
    ("sin^-1(x)", "sin", "asin(x) for the inverse"),
    ("|2|x|-1|", "|", "write abs"),
    ("x + 1,5", "1,5", "write 1.5"),
    ("sin(1,500x)", "1,500", "write 1.500 or 1500"),
    ("max(x, 0,5)", "0,5", "write 0.5, or put a space"),
    ("x, y", ",", "only between a function's arguments"),
    ("sqr(x)", "sqr", "did you mean sqrt?"),
    ("X + 1", "X", "did you mean x?"),
    ("x2", "x2", "did you mean x^2?"),
    ("x + speed", "speed", "the variables are x, y"),
    ("x 2", "2", "a sign is missing"),
    ("1.2.3", ".3", "a sign is missing"),
    ("2(x + (y)", "(", "never closed"),
    ("(x]", "]", "')' is needed"),
    ("x)", ")", "closes nothing"),
    ("x * * y", "*", "missing before '*'"),
    ("x +", "+", "missing after '+'"),
    ("x²^3", "^", "put brackets"),
    ("", "", "empty"),
    ("sin + x", "sin", "is a function"),
    ("log(x, 2)", "log", "ln(x)/ln(base)"),
    ("x + y = 1", "=", "not an equation"),
    ("0 < x < 1", "<", "two things at a time"),
    ("x % 2", "%", "mod(a, b)"),
    ("minimize x", "minimize", "a setting of its own"),
    ("1e999", "1e999", "too large"),
    ("x\0", "\0", "U+0000"),
    ("x.real", ".", "cannot be used"),
    ("__import__(x)", "__import__", "unknown function"),
    ("x" + " " * 2000, " ", "2,000 characters"),
    ("(" * 900 + "x", "(", "nested 40 deep"),
    ("-" * 1900 + "x", "-", "nested 40 deep"),
    ("x^" * 900 + "x", "x", "nested 40 deep"),
    ("sin " * 400 + "x", "sin", "nested 40 deep"),
    ("x+" * 501 + "x", "x", "500 operations"),
]


def test_an_error_marks_the_characters_and_gives_advice():
    for text, marked, advice in BAD_FORMULAS:
        with pytest.raises(FormulaError) as caught:
            parse(text, "xy")
        error = pickle.loads(pickle.dumps(caught.value))
        assert text[error.start : error.end] == marked, text
        assert advice in str(error), text
        assert f"at character {error.start + 1}:" in str(error)


def test_variables_are_inferred_from_the_text():
    for text, names in {
        "y + x10 + x2": "x2 x10 y", "x^2 + 2xy": "x y", "a + b + ab": "a b", "cost + t": "cost t",
        "2πr": "r", "sinx + e": "x", "x₁x₂ + x1": "x1 x2", "größe·価格": "größe 価格",
        "price(9 - price)": "price", "x[1] - x[0]": "x[0] x[1]", "f(e, d) = d": "e d",
        "παράμετρος": "παράμετρος",
    }.items():  # fmt: skip
        assert parse(text).names == tuple(names.split()), text


def test_declared_names_decide_how_a_word_is_resolved():
    assert parse("2e + pi + min(min, 9)", ["e", "pi", "min"])(np.array([1, 10, 5])) == 17
    assert parse("ab", ["a", "b", "ab"])(np.array([2, 3, 7])) == 7
    assert parse("de\u0301bit + µ", ["débit", "μ"])(np.array([2, 3])) == 5
    for text, names, advice in [
        ("2e-3", ["e"], r"write 2\*e-3"),
        ("cost", ["t"], r"did you mean cos\(t\)"),
        ("abc", ["a", "ab", "bc", "c"], "could be a bc or ab c"),
        ("x1", ["x1", "x₁"], "spellings of one name"),
    ]:
        with pytest.raises(InputError, match=advice):
            parse(text, names)


def test_the_printed_formula_shows_precedence():
    assert str(parse("-x^2 + 2^3^y + a/b*c + sin 2x")) == "−(x²) + 2^(3^y) + (a/b)·c + sin(2·x)"
    assert "natural logarithm" in parse("LOG(x)").notes[0]
    assert not parse("ln(x)").notes


def test_shapes_are_kept_and_undefined_values_are_nan():
    points = np.arange(24.0).reshape(3, 4, 2)
    copied = pickle.loads(pickle.dumps(parse("x - 2y")))
    assert np.array_equal(copied(points), points[..., 0] - 2 * points[..., 1])
    for shape in [(2,), (0, 2), (3, 4, 2)]:
        assert np.array_equal(parse("7", "xy")(np.zeros(shape)), np.full(shape[:-1], 7))
    assert not np.shares_memory(parse("x", "xy")(points), points)
    for text in [
        "1/0", "ln(x + 1)", "√x", "x^0.5", "9^9^9^9", "mod(x, 0)", "ln(x)^0", "1^ln(x)",
        "ln(x) > 0", "max(ln x, 1)", "if(ln x, 1, 2)",
    ]:  # fmt: skip
        assert np.isnan(parse(text, "x")(np.array([-1.0]))), text


def test_a_scenario_adds_noise_to_the_formula_in_the_order_of_its_bounds():
    table = {"formula": "a - 2b", "bounds": {"b": [0, 9], "a": [0, 9]}}
    _, problem = Scenario.parse({"problem": table, "noise": 3}).start()
    observation = problem.simulate(np.array([1.0, 7.0]), np.random.default_rng(4))
    assert observation == pytest.approx(5 + 3 * np.random.default_rng(4).standard_normal())
    for formula, advice in [("a + c", "character 5: unknown name 'c'"), (3, "must be text")]:
        with pytest.raises(InputError, match=advice):
            Scenario.parse({"problem": table | {"formula": formula}})
