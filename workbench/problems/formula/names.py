"""What each word of a formula is: a variable, a constant, a function, or several run together."""

import difflib
import re
from collections.abc import Collection, Iterator, Sequence

from workbench.core.errors import InputError, quote
from workbench.problems.formula.operations import FUNCTIONS, SPELLINGS
from workbench.problems.formula.tokens import Token, normalize_name

MAX_RUN = 24
"""A longer word is never taken apart."""

_USUAL = re.compile("[xyzθ][0-9]*")
_LETTER = re.compile(r"[^\W\d](_?[0-9]+|\[[0-9]+\])?")
_GOALS = ("minimize", "minimise", "maximize", "maximise")

Reading = tuple[tuple[str, str], ...]
"""The kind and the text of each piece of a word."""


def resolve_names(
    tokens: list[Token], given: Sequence[str] | None
) -> tuple[list[Token], list[str]]:
    """The tokens with no heading and no bare words, and the variables: given, listed or found."""
    tokens, listed = _without_heading(tokens)
    names = listed if given is None else [normalize_name(name) for name in given]
    if given and names and len(set(names)) < len(names):
        raise InputError(f"two of the variables {quote(list(given))} are spellings of one name")
    words = [(t, tokens[i + 1].kind == "(") for i, t in enumerate(tokens) if t.kind == "word"]
    known = _candidates(words) if names is None else set(names)
    resolved = list[Token]()
    for i, token in enumerate(tokens):
        if token.kind == "word":
            resolved += _pieces(token, tokens[i + 1].kind == "(", known, names)
            continue
        if token.kind == "number" and (e := re.search("[eE]", token.text)) and e[0] in known:
            product = token.text.replace(e[0], f"*{e[0]}")
            raise token.error(f"{e[0]} is a variable here: write {product}, or a power of 10")
        resolved.append(token)
    found = {token.text for token in resolved if token.kind == "variable"}
    return resolved, sorted(found, key=_naturally) if names is None else names


def _without_heading(tokens: list[Token]) -> tuple[list[Token], list[str] | None]:
    """Drops "=", "z =" or "f(x, y) =". The last also lists the variables."""
    kinds = " ".join(token.kind for token in tokens)
    heading = re.match(r"(word (\( word (, word )*\) )?)?= ", kinds)
    if not heading:
        return tokens, None
    count = len(heading[0].split())
    listed = [token.text for token in tokens[1:count] if token.kind == "word"]
    return tokens[count:], list(dict.fromkeys(listed)) or None


def _candidates(words: list[tuple[Token, bool]]) -> set[str]:
    """What may be a variable. Short words come first, as longer ones may be made of them."""
    known = set[str]()
    for token, called in sorted(words, key=lambda word: len(word[0].text)):
        word = token.text
        if _built_in(word) or word.lower() in _GOALS:
            continue
        parts = _USUAL.findall(word)
        if "π" in word and (len(word) == 2 or word.replace("π", "").isascii()):
            parts += filter(_LETTER.fullmatch, word.split("π"))
        if readings := _readings(word, called, known.union(parts)):
            known.update(text for kind, text in readings[0] if kind == "variable")
        elif not called or _LETTER.fullmatch(word):
            known.add(word)
    return known


def _built_in(word: str) -> tuple[str, str] | None:
    if word == "e" or word.lower() in ("pi", "π"):
        return "constant", "e" if word == "e" else "π"
    return ("function", word.lower()) if word.lower() in SPELLINGS else None


def _readings(word: str, called: bool, known: Collection[str]) -> list[Reading]:
    """Up to two ways to read a word. A variable hides a constant, and a function not called."""
    built_in = _built_in(word)
    if word in known and not (called and built_in and built_in[0] == "function"):
        return [(("variable", word),)]
    if built_in or len(word) > MAX_RUN:
        return [(built_in,)] if built_in else []
    tails: dict[int, list[Reading]] = {len(word): [()]}
    for start in reversed(range(len(word))):
        tails[start] = [
            (piece, *tail)
            for end in range(start + 1, len(word) + 1)
            if tails[end] and (piece := _piece(word[start:end], word[end:], called, known))
            for tail in tails[end]
        ][:2]
    return [way for way in tails[0] if any(kind != "constant" for kind, _ in way)]


def _piece(part: str, rest: str, called: bool, known: Collection[str]) -> tuple[str, str] | None:
    """sinx is sin x, but cost is not cos t: only the usual letters may touch a function."""
    if part in known:
        return "variable", part
    if part in ("pi", "π") or (part == "e" and not rest):
        return _built_in(part)
    if part in SPELLINGS and (_USUAL.fullmatch(rest) if rest else called):
        return "function", part
    return None


def _pieces(
    token: Token, called: bool, known: set[str], names: list[str] | None
) -> Iterator[Token]:
    readings = _readings(token.text, called, known)
    if not readings:
        raise token.error(_unknown(token.text, called, names or sorted(known)))
    if len(readings) > 1:
        one, other = (" ".join(text for _, text in reading) for reading in readings)
        raise token.error(f"{token.text} could be {one} or {other}: put * between the names")
    start = token.start
    for place, (kind, text) in enumerate(readings[0], 1):
        width = 2 if text == "π" and token.text.startswith("pi", start - token.start) else len(text)
        end = token.end if place == len(readings[0]) else min(start + width, token.end)
        yield Token(kind, text, start, end)
        start = end


def _unknown(word: str, called: bool, names: list[str]) -> str:
    if word.lower() in _GOALS:
        return f"leave out {word!r}: whether to minimize or maximize is a setting of its own"
    hints = [f"{f}({name})" for name in names for f in SPELLINGS if f + name == word]
    hints += [f"{name}^{word[-1]}" for name in names if word in (name + "2", name + "3")]
    choices = {name.lower(): name for name in [*(SPELLINGS if called else ["pi"]), *names]}
    hints += [choices[c] for c in difflib.get_close_matches(word[:80].lower(), choices, 1, 0.6)]
    if hints:
        advice = f"did you mean {hints[0]}?"
    elif called:
        advice = f"put * after a variable; the functions are {', '.join(FUNCTIONS)}"
    else:
        advice = f"the variables are {', '.join(names[:12])}{', …' * (len(names) > 12)}"
    return f"unknown {'function' if called else 'name'} {quote(word)} ({advice})"


def _naturally(name: str) -> list[tuple[str, int]]:
    """Puts x2 before x10."""
    return [(text, int(digits or -1)) for text, digits in re.findall("([^0-9]*)([0-9]*)", name)]
