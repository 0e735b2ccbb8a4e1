"""Text to tokens: numbers, words and signs, however they were typed or pasted."""

import math
import re
import unicodedata
from collections.abc import Iterator
from typing import Any, NamedTuple

from workbench.core.errors import InputError

MAX_LENGTH = 2000

_SAME = {
    "-": "−–—‐‑‒", "*": "×·⋅∙•∗\u0387", "/": "÷∕⁄", "^": "ˆ", ",": ";", "|": "∣│", "≤": "⩽",
    "≥": "⩾", " ": "\u200b\u2060\u2061\u2062\ufeff",
}  # fmt: skip
_PLAIN = {other: plain for plain, others in _SAME.items() for other in others}
_PAIRS = {"**": "^", ".^": "^", ".*": "*", "./": "/", "<=": "≤", ">=": "≥", "!=": "≠", "<>": "≠"}
_SIGNS = "+-*/^,|()[]{}⌊⌋⌈⌉<>≤≥≠=√∛"
_RAISED = re.compile("[⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ⁿˣʸ]+")
_NUMBER = re.compile(r"([0-9]+(_[0-9]{3})*\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_MODULE = re.compile(r"(np|numpy|math|Math)\.(?=[A-Za-z])")
_INDEX = re.compile(r"\[[0-9]+\]")
_ADVICE = {
    "%": "write mod(a, b) for a remainder, or 0.05 for 5%",
    "\\": "LaTeX is not read, so write \\frac{a}{b} as (a)/(b) and \\sin as sin",
    "°": "angles are in radians, so write 30° as 30*pi/180",
    "?": "write if(test, a, b)",
    "&": "multiply comparisons, as in (x > 0)*(y > 0)",
    ".": "a decimal point needs a digit beside it",
}


class FormulaError(InputError):
    """What is wrong with a formula, and the characters that it is about."""

    def __init__(self, reason: str, start: int, end: int) -> None:
        super().__init__(f"formula, at character {start + 1}: {reason}")
        self.reason, self.start, self.end = reason, start, end

    def __reduce__(self) -> tuple[Any, ...]:
        return FormulaError, (self.reason, self.start, self.end)


class Token(NamedTuple):
    kind: str
    """A sign, "number" or "end"; or "word", until it is a "variable", "constant" or "function"."""
    text: str
    start: int
    end: int

    def error(self, reason: str) -> FormulaError:
        return FormulaError(reason, self.start, self.end)


def normalize_name(name: str) -> str:
    """One spelling for x₁ and x1, for the two µ, and for accents however they are composed."""
    return unicodedata.normalize("NFKC", name).replace("·", "")  # Catalan ŀ holds a dot.


def tokenize(text: str) -> list[Token]:
    if len(text) > MAX_LENGTH:
        reason = f"a formula may have {MAX_LENGTH:,} characters, and this has {len(text):,}"
        raise FormulaError(reason, MAX_LENGTH, len(text))
    return [*_scan("".join(map(_plain, text)), 0), Token("end", "", len(text), len(text))]


def _plain(character: str) -> str:
    """One character for one, so that positions hold. Wide and italic forms become plain."""
    if unicodedata.decomposition(character).startswith(("<wide>", "<font>", "<small>")):
        character = normalize_name(character)[0]
    return _PLAIN.get(character, character)


def _scan(text: str, offset: int) -> Iterator[Token]:
    at = 0
    while at < len(text):
        first, pair, start = text[at], text[at : at + 2], offset + at
        if first.isspace():
            at += 1
        elif raised := _RAISED.match(text, at):
            at = raised.end()
            yield Token("^", raised[0], start, offset + at)
            yield Token("(", "(", start, offset + at)
            yield from _scan(normalize_name(raised[0]).replace("−", "-"), start)
            yield Token(")", ")", start, offset + at)
        elif number := _NUMBER.match(text, at):
            at = number.end()
            if math.isinf(float(number[0])):
                raise FormulaError(
                    "this number is too large: the limit is 1e308", start, offset + at
                )
            yield Token("number", number[0], start, offset + at)
        elif unicodedata.decomposition(first).startswith("<fraction>"):
            at += 1
            yield Token("number", repr(unicodedata.numeric(first)), start, start + 1)
        elif pair in _PAIRS or pair == "==":
            at += 2
            yield Token(_PAIRS.get(pair, pair), pair, start, start + 2)
        elif first in _SIGNS:
            at += 1
            yield Token(first, first, start, start + 1)
        elif first.isidentifier():
            begin = module.end() if (module := _MODULE.match(text, at)) else at
            at = _end_of_word(text, begin)
            yield Token("word", normalize_name(text[begin:at]), start, offset + at)
        else:
            shown = repr(first) if first.isprintable() else f"the character U+{ord(first):04X}"
            advice = f": {_ADVICE[first]}" if first in _ADVICE else ""
            raise FormulaError(f"{shown} cannot be used here{advice}", start, start + 1)


def _end_of_word(text: str, start: int) -> int:
    """x[0] is one name, as it is in code that was pasted. sin[0] is not."""
    end = start + 1
    while end < len(text) and not _RAISED.match(text, end):
        if not normalize_name("a" + text[end]).isidentifier():
            break
        end += 1
    index = _INDEX.match(text, end) if end == start + 1 else None
    return index.end() if index else end
