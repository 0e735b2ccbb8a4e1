"""A parsed formula: steps for a stack, which give its value or the text of how it was read."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from workbench.core.arrays import Floats
from workbench.problems.formula.operations import COMPARISONS, CONSTANTS, OPERATIONS

_COMPARISON, _SUM, _NEGATIVE, _QUOTIENT, _PRODUCT, _POWER, _ATOM = range(7)
_RAISE = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
_NAMED = {value: name for name, value in CONSTANTS.items()}


class Instruction(NamedTuple):
    name: str
    """One of the operations, or "number" or "variable"."""
    detail: Any
    """How many values the operation takes, or the number, or the variable's place."""


@dataclass(frozen=True)
class Formula:
    names: tuple[str, ...]
    instructions: tuple[Instruction, ...]
    notes: tuple[str, ...] = ()
    """The conventions that this formula relies on."""

    def __call__(self, x: Floats) -> Floats:
        """The value at each point along the last axis, or NaN where it has no finite one."""
        x = np.asarray(x, dtype=float)
        columns, stack = x.T, list[Any]()
        with np.errstate(all="ignore"):
            for name, detail in self.instructions:
                if name == "variable":
                    stack.append(columns[detail])
                elif name == "number":
                    stack.append(detail)
                else:
                    stack[-detail:] = [OPERATIONS[name].act(*stack[-detail:])]
        values = np.full(columns.shape[1:], np.nan)
        np.copyto(values, stack[0], where=np.isfinite(stack[0]))
        return values.T

    def __str__(self) -> str:
        """With every product written out, and brackets wherever a reader could be in doubt."""
        stack = list[tuple[str, int]]()
        for name, detail in self.instructions:
            if name == "variable":
                stack.append((self.names[detail], _ATOM))
            elif name == "number":
                constant = _NAMED.get(detail)
                digits = repr(float(detail)).removesuffix(".0")
                stack.append(
                    (constant if constant and constant not in self.names else digits, _ATOM)
                )
            else:
                stack[-detail:] = [_written(name, stack[-detail:])]
        return stack[0][0]


def _written(name: str, parts: list[tuple[str, int]]) -> tuple[str, int]:
    def part(place: int, least: int) -> str:
        text, rank = parts[place]
        return text if rank >= least else f"({text})"

    if name in COMPARISONS:
        return f"{part(0, _SUM)} {name} {part(1, _SUM)}", _COMPARISON
    match name:
        case "+" | "-":
            return f"{part(0, _SUM)} {name.replace('-', '−')} {part(1, _QUOTIENT)}", _SUM
        case "negative":
            return f"−{part(0, _ATOM)}", _NEGATIVE
        case "*" if parts[0][1] == _NEGATIVE:
            return f"{part(0, _NEGATIVE)}·{part(1, _POWER)}", _NEGATIVE
        case "*":
            return f"{part(0, _PRODUCT)}·{part(1, _POWER)}", _PRODUCT
        case "/" if parts[0][1] == _NEGATIVE:
            return f"{part(0, _NEGATIVE)}/{part(1, _POWER)}", _SUM
        case "/":
            return f"{part(0, _POWER)}/{part(1, _POWER)}", _QUOTIENT
        case "^":
            power = part(1, _ATOM)
            whole = power.isascii() and power.isdigit()
            return part(0, _ATOM) + (power.translate(_RAISE) if whole else f"^{power}"), _POWER
    return f"{name}({', '.join(text for text, _ in parts)})", _ATOM
