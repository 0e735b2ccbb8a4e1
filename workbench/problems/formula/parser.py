"""The grammar, from the loosest binding to the tightest. What reads two ways is refused."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from workbench.problems.formula.cursor import CLOSERS, TokenCursor
from workbench.problems.formula.instructions import Formula
from workbench.problems.formula.names import resolve_names
from workbench.problems.formula.operations import COMPARISONS, CONSTANTS, FUNCTIONS, SPELLINGS
from workbench.problems.formula.tokens import FormulaError, Token, tokenize

_ROOTS = {"√": "sqrt", "∛": "cbrt"}
_AROUND = {"|": "abs", "⌊": "floor", "⌈": "ceil"}
_NAMES = ("variable", "constant")
_VALUES = ("number", *_NAMES, "function", *_ROOTS, *CLOSERS)
_NOTES = {
    ("function", "log"): "log is the natural logarithm; log10 and log2 are the others.",
    ("constant", "e"): "e is 2.718…",
    **{(sign, sign): "A comparison is 1 where it holds, and 0 elsewhere." for sign in COMPARISONS},
}


def parse(text: str, names: Sequence[str] | None = None) -> Formula:
    """A function of `names`, in that order. Without them, of the variables that it mentions."""
    return _parse(text, None if names is None else tuple(names))


@lru_cache(256)
def _parse(text: str, given: tuple[str, ...] | None) -> Formula:
    tokens, names = resolve_names(tokenize(text), given)
    parser = _Parser(text, tokens, names)
    parser.comparison()
    if parser.next.kind != "end":
        raise parser.no_end(None)
    keys = ((t.kind, t.kind if t.kind in COMPARISONS else t.text) for t in tokens)
    notes = dict.fromkeys(_NOTES[key] for key in keys if key in _NOTES)
    return Formula(tuple(given or names), tuple(parser.steps), tuple(notes))


class _Parser(TokenCursor):
    def __init__(self, text: str, tokens: list[Token], names: list[str]) -> None:
        super().__init__(text, tokens)
        self.names = names
        self.open = [""]

    def comparison(self) -> None:
        self.sum()
        if sign := self.take(*COMPARISONS):
            self.sum()
            self.apply(sign.kind, 2)
        if self.next.kind in COMPARISONS:
            raise self.next.error("compare two things at a time, as in (0 < x)*(x < 1)")

    def sum(self) -> None:
        self.product()
        while sign := self.take("+", "-"):
            self.product()
            self.apply(sign.kind, 2)

    def product(self) -> None:
        first = self.next
        self.signed()
        while self.next.kind in ("*", "/") or self.touching():
            above = self.since(first) if self.next.kind == "/" else ""
            self.take("*", "/")
            divisor = self.next
            self.signed()
            self.apply("/" if above else "*", 2)
            if above and self.touching():
                below, rest = self.since(divisor), self.factor()
                raise self.two_ways(first, f"({above}/{below})*{rest}", f"{above}/({below}*{rest})")

    def touching(self) -> bool:
        """Whether a factor follows with no sign before it."""
        if self.next.kind == "number":
            number = self.next.text
            raise self.next.error(f"a sign is missing before {number}, such as * or ^")
        return self.next.kind in _VALUES and not self.next.kind == self.open[-1] == "|"

    def factor(self) -> str:
        first = self.next
        self.signed()
        return self.since(first)

    def signed(self) -> None:
        with self.deeper():
            if sign := self.take("+", "-"):
                self.signed()
                if sign.kind == "-":
                    self.apply("negative", 1)
            else:
                self.power()

    def power(self) -> None:
        first = self.next
        self.atom()
        if self.next.kind != "^":
            return
        base, fixed = self.since(first), self.steps[-1].name == "number"
        self.take("^")
        power = self.exponent()
        self.apply("^", 2)
        if self.last.kind not in CLOSERS.values() and self.touching():
            close = self.next.start == self.last.end
            # x^2y and e^x sin(x) are products to everyone. e^2x, e^2 x and x^ab are not.
            if (fixed and (close or base == "e")) if self.last.kind == "number" else close:
                rest = self.factor()
                raise self.two_ways(first, f"{base}^({power}*{rest})", f"{base}^{power}*{rest}")

    def exponent(self) -> str:
        if self.last.start != self.next.start:
            return self.factor()
        raised = self.last
        self.atom()
        if self.next.kind == "^":
            raise self.next.error("put brackets around a power to raise it again")
        return raised.text

    def atom(self) -> None:
        if token := self.take("number", "constant"):
            self.push("number", np.float64(CONSTANTS.get(token.text, token.text)))
        elif token := self.take("variable"):
            self.push("variable", self.names.index(token.text))
        elif token := self.take("function", *_ROOTS):
            self.call(token)
        elif token := self.take(*CLOSERS):
            self.open.append(token.kind)
            self.comparison()
            self.close(token)
            if token.kind in _AROUND:
                self.apply(_AROUND[token.kind], 1)
        else:
            raise self.no_value()
        if self.last.text == "π" and [t.kind for t in self.tokens[self.at :][:2]] == ["(", ")"]:
            self.at += 2  # A spreadsheet's PI().

    def close(self, opener: Token) -> None:
        if not self.take(CLOSERS[opener.kind]):
            raise self.no_end(opener)
        self.open.pop()
        if opener.kind == "|" and self.next.kind in _VALUES and self.next.kind != "|":
            bar = next((i for i, t in enumerate(self.tokens) if i > self.at and t.kind == "|"), 0)
            if bar and self.tokens[bar - 1].kind in ("number", *_NAMES, ")"):
                raise self.last.error("this bar could open or close: write abs(…)")

    def call(self, token: Token) -> None:
        name, power = _ROOTS.get(token.kind) or SPELLINGS[token.text], None
        if self.take("^"):
            power = self.power_of_function(token, name)
        if opener := self.take("(", "[", "{"):
            self.apply(name, self.arguments(token, name, opener))
        elif FUNCTIONS[name].least > 1 or self.next.kind not in (*_VALUES, "-"):
            raise token.error(f"{token.text} is a function: write {name}(…)")
        else:
            self.bare_argument(token)
            self.apply(name, 1)
        if power:
            self.push("number", power)
            self.apply("^", 2)

    def power_of_function(self, token: Token, name: str) -> np.float64:
        """sin^2(x). A power of −1 is the inverse to some and the reciprocal to others."""
        opener, number = self.take("(", "{"), self.take("number")
        if not number or not float(number.text):
            inverse = f", or a{name}(x) for the inverse" if f"a{name}" in FUNCTIONS else ""
            raise token.error(f"put this power after the brackets, as in {name}(x)^-1{inverse}")
        if opener and not self.take(CLOSERS[opener.kind]):
            raise self.next.error(f"put this power after the brackets, as in {name}(x)^(1/2)")
        return np.float64(number.text)

    def arguments(self, token: Token, name: str, opener: Token) -> int:
        self.open.append(opener.kind)
        self.comparison()
        count, comma = 1, None
        while self.next.kind == ",":
            comma = comma or self.at_decimal_comma()
            self.take(",")
            self.comparison()
            count += 1
        self.close(opener)
        _, least, most = FUNCTIONS[name]
        if comma and count > least:
            other = ", or put a space after the comma" * (count <= most)
            raise FormulaError(comma.reason + other, comma.start, comma.end)
        if not least <= count <= most:
            wanted = f"{least} to {most}" if most > least else least
            base = ": for another base, write ln(x)/ln(base)" * (name == "ln")
            plural = "s" * (most > 1)
            raise token.error(f"{token.text} takes {wanted} argument{plural}, not {count}{base}")
        return count

    def bare_argument(self, token: Token) -> None:
        """sin 2x is sin(2x), and the argument ends at a sign or at the next function."""
        head, first, root = self.since(token), self.next, token.kind in _ROOTS
        self.signed()
        while not root and self.next.kind in _NAMES:
            self.signed()
            self.apply("*", 2)
        inner = self.since(first)
        divided = not root and self.take("/")
        if divided or (self.touching() and self.next.kind not in ("function", *_ROOTS)):
            rest = ("/" if divided else "*") + self.factor()
            raise self.two_ways(token, f"{head}({inner}{rest})", f"{head}({inner}){rest}")
