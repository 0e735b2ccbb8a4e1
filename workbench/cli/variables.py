"""The flags that describe variables: `--bounds`, `--integer` and `--maximize`."""

import unicodedata
from collections.abc import Sequence
from typing import Annotated, Any

from typer import Option

from workbench.core.errors import Faults, InputError, quote, unknown_name_message
from workbench.core.space import Space

Bounds = Annotated[
    list[str] | None,
    Option("--bounds", metavar="NAME=LOW:HIGH", help="A variable and its range. Repeat for each."),
]
Integer = Annotated[
    list[str] | None,
    Option("--integer", metavar="NAME", help="A variable that takes whole values. Repeatable."),
]
Maximize = Annotated[bool, Option("--maximize", help="Seek the highest value, not the lowest.")]


def read_variables(
    bounds: Sequence[str] | None, integer: Sequence[str] | None, declared: Space | None = None
) -> dict[str, Any]:
    """The keys `bounds` and `integrality`, checked, or no keys if there are no variables.

    With a `declared` box, the flags change its variables and leave the others as they are.
    """
    faults, given = Faults(), dict[str, list[float]]()
    for text in bounds or ():
        with faults.collect():
            name, ends = _range(text)
            if given.setdefault(name, ends) is not ends:
                faults.append(f"--bounds names {quote(name)} twice")
    faults.raise_if_any()
    pairs, whole = given, [_name(name) for name in integer or ()]
    if declared:
        names, low, high = declared.names, declared.low.tolist(), declared.high.tolist()
        faults.extend(
            f"--bounds: {unknown_name_message('variable', n, names)}"
            for n in given
            if n not in names
        )
        pairs = {name: given.get(name, [low[i], high[i]]) for i, name in enumerate(names)}
        whole += [name for i, name in enumerate(names) if declared.is_integer[i]]
    if whole and not pairs:
        raise InputError(f"--integer needs the variable's range: add --bounds {whole[0]}=LOW:HIGH")
    faults.extend(
        f"--integer: {unknown_name_message('variable', n, pairs)}" for n in whole if n not in pairs
    )
    faults.raise_if_any()
    if not pairs:
        return {}
    integrality = [name in whole for name in pairs]
    Space.from_bounds(pairs, integrality)
    return {"bounds": pairs, "integrality": integrality}


def _name(text: str) -> str:
    return unicodedata.normalize("NFC", text.strip())


def _range(text: str) -> tuple[str, list[float]]:
    name, _, span = text.rpartition("=")
    span = span.replace("\N{MINUS SIGN}", "-").strip().strip("[]()")
    between = next((mark for mark in (":", "..") if mark in span), ",")
    try:
        if not name.strip() or "..." in span:  # 1...5 could end at 5 or at .5.
            raise ValueError
        low, high = map(float, span.split(between))
    except ValueError:
        comma = span.count(",") > (between == ",")
        hint = ": write decimals with a point, and no thousands separator" if comma else ""
        raise InputError(
            f"--bounds must be NAME=LOW:HIGH, as in rate=0.5:2, not {quote(text)}{hint}"
        ) from None
    return _name(name), [low, high]
