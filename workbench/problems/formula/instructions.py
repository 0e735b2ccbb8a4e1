"""A parsed formula: instructions for a stack machine, which evaluate it or print it."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from workbench.core.arrays import Floats
from workbench.problems.formula.operations import COMPARISONS, CONSTANTS, OPERATIONS

# Precedences for printing, from the loosest binding to the tightest.
_COMPARISON, _SUM, _NEGATIVE, _QUOTIENT, _PRODUCT, _POWER, _ATOM = range(7)
_TO_SUPERSCRIPT = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
_CONSTANT_NAMES = {value: name for name, value in CONSTANTS.items()}


class Instruction(NamedTuple):
    """Pushes a number or a variable on the stack, or applies an operation to its top values."""

    name: str
    """One of the operations, or "number" or "variable"."""
    argument: Any
    """The operation's count of operands, the number, or the variable's index."""


@dataclass(frozen=True)
class Formula:
    """Evaluates a parsed formula as a vectorized function of the variables in `names`."""

    names: tuple[str, ...]
    instructions: tuple[Instruction, ...]
    notes: tuple[str, ...] = ()
    """Sentences for the user on the conventions that this formula relies on."""

    def __call__(self, x: Floats) -> Floats:
        """Returns the value at each point along the last axis, or NaN where it is not finite."""
        x = np.asarray(x, dtype=float)
        columns, stack = x.T, list[Any]()
        with np.errstate(all="ignore"):
            for name, argument in self.instructions:
                if name == "variable":
                    stack.append(columns[argument])
                elif name == "number":
                    stack.append(argument)
                else:
                    stack[-argument:] = [OPERATIONS[name].function(*stack[-argument:])]
        values = np.full(columns.shape[1:], np.nan)
        np.copyto(values, stack[0], where=np.isfinite(stack[0]))
        return values.T

    def __str__(self) -> str:
        """Returns the text with explicit products, and brackets wherever a reader could doubt."""
        stack = list[tuple[str, int]]()
        for name, argument in self.instructions:
            if name == "variable":
                stack.append((self.names[argument], _ATOM))
            elif name == "number":
                constant = _CONSTANT_NAMES.get(argument)
                digits = repr(float(argument)).removesuffix(".0")
                text = constant if constant and constant not in self.names else digits
                stack.append((text, _ATOM))
            else:
                stack[-argument:] = [_format_operation(name, stack[-argument:])]
        return stack[0][0]


def _format_operation(name: str, operands: list[tuple[str, int]]) -> tuple[str, int]:
    """Returns an operation's text and precedence, from those of its operands."""

    def operand(index: int, min_precedence: int) -> str:
        text, precedence = operands[index]
        return text if precedence >= min_precedence else f"({text})"

    match name:
        case _ if name in COMPARISONS:
            return f"{operand(0, _SUM)} {name} {operand(1, _SUM)}", _COMPARISON
        case "+" | "-":
            return f"{operand(0, _SUM)} {name.replace('-', '−')} {operand(1, _QUOTIENT)}", _SUM
        case "negative":
            return f"−{operand(0, _ATOM)}", _NEGATIVE
        case "*" if operands[0][1] == _NEGATIVE:
            return f"{operand(0, _NEGATIVE)}·{operand(1, _POWER)}", _NEGATIVE
        case "*":
            return f"{operand(0, _PRODUCT)}·{operand(1, _POWER)}", _PRODUCT
        case "/" if operands[0][1] == _NEGATIVE:
            return f"{operand(0, _NEGATIVE)}/{operand(1, _POWER)}", _SUM
        case "/":
            return f"{operand(0, _POWER)}/{operand(1, _POWER)}", _QUOTIENT
        case "^":
            power = operand(1, _ATOM)
            is_integer = power.isascii() and power.isdigit()
            exponent = power.translate(_TO_SUPERSCRIPT) if is_integer else f"^{power}"
            return operand(0, _ATOM) + exponent, _POWER
    return f"{name}({', '.join(text for text, _ in operands)})", _ATOM
