"""Which column holds which variable, and which the result."""

import re
import unicodedata
from collections.abc import Sequence

from workbench.core.errors import InputError, quote
from workbench.files.experiments.readings import is_blank, is_failed
from workbench.files.tables import Column, Sheet
from workbench.files.tables.cells import Cell, key, listing, tidy
from workbench.files.tables.numbers import is_number
from workbench.files.tables.sheet import choose

RESULT = "result"

_UNIT = re.compile(r"\([^()]*\)|\[[^\[\]]*\]|\{[^{}]*\}")
_ASIDE = re.compile(
    r"notes?|comments?|remarks?|reason|date|timestamp|operator|who|by|status"
    r"|(exp|experiment|batch|lot|run|sample)\.?(no|nr|number|id|#)\.?|exp|experiment"
)


def plain(name: Cell) -> str:
    """Equal for names that differ in case, spacing, or a unit in brackets."""
    whole = unicodedata.normalize("NFKC", key(tidy(name) if isinstance(name, str) else name))
    return re.sub(r"[\s_-]+", "", _UNIT.sub("", whole[:200])) or whole


def column_of(sheet: Sheet, name: str) -> Column | None:
    exact = [c for c in sheet.columns if key(c.name) == key(tidy(name))]
    found = exact or [c for c in sheet.columns if plain(c.name) == plain(name)]
    if found[1:]:
        names = listing([column.name for column in found])
        raise InputError(f"{quote(name)} could be any of the columns {names}; give its full name")
    return found[0] if found else None


def variable_columns(sheet: Sheet, names: Sequence[str]) -> list[Column]:
    found = {name: column_of(sheet, name) for name in names}
    if lacking := [name for name, column in found.items() if column is None]:
        there = listing([column.name for column in sheet.columns if column.name])
        raise InputError(f"there is no column for {listing(lacking)}; the columns are {there}")
    columns = [column for column in found.values() if column]
    if shared := [name for name, column in found.items() if column and columns.count(column) > 1]:
        raise InputError(f"the variables {listing(shared)} match the same column; give full names")
    return columns


def may_measure(column: Column) -> bool:
    """Whether it holds figures, or nothing yet, and neither numbers the rows nor annotates them."""
    cells = [cell for cell in column.cells if not is_blank(cell)]
    figures = sum(is_number(cell) or is_failed(cell) for cell in cells)
    aside = not column.name or column.is_index or _ASIDE.fullmatch(plain(column.name))
    return not aside and 2 * figures >= len(cells)


def result_column(sheet: Sheet, variables: list[Column], name: str | None) -> Column:
    others = [column for column in sheet.columns if column not in variables]
    if name is not None:
        named = column_of(sheet, name) or sheet.column(name, "result")
        if named in variables:
            raise InputError(f"{named} cannot be both a variable and the result")
        return named
    possible = [column for column in others if may_measure(column)]
    found = [column for column in others if plain(column.name) == RESULT]
    found = found or [c for c in possible if not all(map(is_blank, c.cells))] or possible
    if len(found) == 1:
        return found[0]
    if not others:
        raise InputError(f"there is no column for the results; add one, named {RESULT!r} say")
    doubt = "several columns could hold the results" if found else "no column of results was found"
    raise InputError(f"{doubt}; {choose('result', found or others)}")
