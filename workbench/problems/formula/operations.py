"""The operations that a formula may use. Each propagates NaN, except from a branch not taken."""

import math
import operator
from collections.abc import Callable
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from scipy.special import erf

MAX_ARGUMENTS = 100


class Operation(NamedTuple):
    """Holds a vectorized function and how many arguments it takes."""

    function: Callable[..., Any]
    min_arguments: int = 1
    max_arguments: int = 1


def _comparison(compare: Callable[[Any, Any], Any]) -> Operation:
    return Operation(lambda a, b: np.where(np.isnan(a) | np.isnan(b), np.nan, compare(a, b)), 2, 2)


def _power(a: Any, b: Any) -> Any:
    """Returns a^b, and NaN for NaN^0 and 1^NaN, which IEEE 754 makes 1."""
    if isinstance(b, float) and abs(b) > 0:
        return np.power(a, b)
    return np.where(np.isnan(a) | np.isnan(b), np.nan, np.power(a, b))


def _if_else(test: Any, if_true: Any, if_false: Any) -> Any:
    return np.where(np.isnan(test), np.nan, np.where(test != 0, if_true, if_false))


def _round(a: Any) -> Any:
    """Rounds halves away from zero, as on paper and in spreadsheets."""
    whole = np.trunc(a)
    return whole + np.sign(a) * (np.abs(a - whole) >= 0.5)


COMPARISONS = {
    "<": _comparison(operator.lt), "≤": _comparison(operator.le), "==": _comparison(operator.eq),
    ">": _comparison(operator.gt), "≥": _comparison(operator.ge), "≠": _comparison(operator.ne),
}  # fmt: skip
FUNCTIONS = {
    "sin": Operation(np.sin), "cos": Operation(np.cos), "tan": Operation(np.tan),
    "asin": Operation(np.arcsin), "acos": Operation(np.arccos), "atan": Operation(np.arctan),
    "sinh": Operation(np.sinh), "cosh": Operation(np.cosh), "tanh": Operation(np.tanh),
    "exp": Operation(np.exp), "ln": Operation(np.log),
    "log10": Operation(np.log10), "log2": Operation(np.log2),
    "sqrt": Operation(np.sqrt), "cbrt": Operation(np.cbrt), "erf": Operation(erf),
    "abs": Operation(np.abs), "sign": Operation(np.sign),
    "floor": Operation(np.floor), "ceil": Operation(np.ceil), "round": Operation(_round),
    "min": Operation(lambda *values: reduce(np.minimum, values), 2, MAX_ARGUMENTS),
    "max": Operation(lambda *values: reduce(np.maximum, values), 2, MAX_ARGUMENTS),
    "mod": Operation(lambda a, b: a - b * np.floor(a / b), 2, 2),
    "pow": Operation(_power, 2, 2),
    "if": Operation(_if_else, 3, 3),
}  # fmt: skip
OPERATIONS = FUNCTIONS | COMPARISONS | {
    "+": Operation(operator.add, 2, 2), "-": Operation(operator.sub, 2, 2),
    "*": Operation(operator.mul, 2, 2), "/": Operation(operator.truediv, 2, 2),
    "^": FUNCTIONS["pow"], "negative": Operation(operator.neg),
}  # fmt: skip
SPELLINGS = {name: name for name in FUNCTIONS} | {
    "log": "ln", "arcsin": "asin", "arccos": "acos", "arctan": "atan", "fabs": "abs",
    "sgn": "sign", "ceiling": "ceil", "minimum": "min", "maximum": "max", "power": "pow",
    "where": "if",
}  # fmt: skip
CONSTANTS = {"π": math.pi, "e": math.e}
