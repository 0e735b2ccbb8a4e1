"""The parser's place in the tokens, the steps it has made, and the limits on both."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from workbench.problems.formula.instructions import Instruction
from workbench.problems.formula.tokens import FormulaError, Token

MAX_DEPTH = 40
MAX_COST = 500
"""Operations. One with many arguments counts for each after the first."""

CLOSERS = {"(": ")", "[": "]", "{": "}", "⌊": "⌋", "⌈": "⌉", "|": "|"}


class TokenCursor:
    def __init__(self, text: str, tokens: list[Token]) -> None:
        self.text, self.tokens, self.at = text, tokens, 0
        self.steps = list[Instruction]()
        self._depth = self._cost = 0

    @property
    def next(self) -> Token:
        return self.tokens[self.at]

    @property
    def last(self) -> Token:
        return self.tokens[self.at - 1]

    def take(self, *kinds: str) -> Token | None:
        if self.next.kind not in kinds:
            return None
        self.at += 1
        return self.last

    def push(self, name: str, detail: Any) -> None:
        self.steps.append(Instruction(name, detail))

    def apply(self, name: str, count: int) -> None:
        self._cost += max(1, count - 1)
        if self._cost > MAX_COST:
            raise self.last.error(f"a formula may have {MAX_COST} operations, and this has more")
        self.push(name, count)

    @contextmanager
    def deeper(self) -> Iterator[None]:
        self._depth += 1
        if self._depth > MAX_DEPTH:
            raise self.next.error(f"a formula may be nested {MAX_DEPTH} deep, and this is deeper")
        yield
        self._depth -= 1

    def since(self, first: Token) -> str:
        """What was typed from this token to the last one taken."""
        return " ".join(self.text[first.start : self.last.end].split())

    def two_ways(self, first: Token, one: str, other: str) -> FormulaError:
        reason = f"{self.since(first)} can be read in two ways: write {one} or {other}"
        return FormulaError(reason, first.start, self.last.end)

    def at_decimal_comma(self) -> FormulaError | None:
        """The mistake that it would be, if the next token is a comma between digits."""
        if self.next.kind != "," or self.text[self.next.start] == ";":
            return None
        before, after = self.last, self.tokens[self.at + 1]
        if not before.kind == after.kind == "number" or after.start != before.end + 1:
            return None
        advice = f"write {before.text}.{after.text}"
        if len(after.text) == 3:
            advice += f" or {before.text}{after.text}"
        return FormulaError(f"a number cannot hold a comma: {advice}", before.start, after.end)

    def no_value(self) -> FormulaError:
        """Why a value cannot begin here."""
        if self.next.kind != "end":
            return self.next.error(f"a number or a name is missing before {self.next.text!r}")
        if not self.at:
            return self.next.error("the formula is empty")
        return self.last.error(f"a number or a name is missing after {self.last.text!r}")

    def no_end(self, opener: Token | None) -> FormulaError:
        """Why the next token cannot close this bracket, or end the formula."""
        token = self.next
        if token.kind == ",":
            stray = token.error("a comma belongs only between a function's arguments")
            return self.at_decimal_comma() or stray
        if token.kind == "=":
            return token.error("give an expression, not an equation; to compare, write ==")
        if not opener:
            return token.error(f"this {token.text!r} closes nothing")
        if token.kind == "end" or opener.kind == "|":
            return opener.error(f"this {opener.text!r} is never closed")
        return token.error(f"{CLOSERS[opener.kind]!r} is needed here, to close {opener.text!r}")
