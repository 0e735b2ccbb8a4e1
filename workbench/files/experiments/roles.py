"""Which column holds which variable, and which the result."""

import re
import unicodedata
from collections.abc import Sequence

from workbench.core.errors import InputError, quote
from workbench.files.experiments.values import is_blank, is_failed
from workbench.files.tables import Sheet, SheetColumn
from workbench.files.tables.cells import Cell, clean_text, format_list, name_key
from workbench.files.tables.numbers import is_number
from workbench.files.tables.sheet import choice_hint

RESULT_NAME = "result"

_UNIT = re.compile(r"\([^()]*\)|\[[^\[\]]*\]|\{[^{}]*\}")
_ANNOTATION_NAME = re.compile(
    r"notes?|comments?|remarks?|reason|date|timestamp|operator|who|by|status"
    r"|(exp|experiment|batch|lot|run|sample)\.?(no|nr|number|id|#)\.?|exp|experiment"
)


def normalize_name(name: Cell) -> str:
    """Equal for names that differ in case, spacing, or a unit in brackets."""
    whole = unicodedata.normalize(
        "NFKC", name_key(clean_text(name) if isinstance(name, str) else name)
    )
    return re.sub(r"[\s_-]+", "", _UNIT.sub("", whole[:200])) or whole


def find_column(sheet: Sheet, name: str) -> SheetColumn | None:
    exact = [c for c in sheet.columns if name_key(c.name) == name_key(clean_text(name))]
    found = exact or [c for c in sheet.columns if normalize_name(c.name) == normalize_name(name)]
    if found[1:]:
        names = format_list([column.name for column in found])
        raise InputError(f"{quote(name)} could be any of the columns {names}; give its full name")
    return found[0] if found else None


def variable_columns(sheet: Sheet, names: Sequence[str]) -> list[SheetColumn]:
    found = {name: find_column(sheet, name) for name in names}
    if lacking := [name for name, column in found.items() if column is None]:
        there = format_list([column.name for column in sheet.columns if column.name])
        raise InputError(f"there is no column for {format_list(lacking)}; the columns are {there}")
    columns = [column for column in found.values() if column]
    if shared := [name for name, column in found.items() if column and columns.count(column) > 1]:
        raise InputError(
            f"the variables {format_list(shared)} match the same column; give full names"
        )
    return columns


def may_hold_measurements(column: SheetColumn) -> bool:
    """Whether it holds figures, or nothing yet, and neither numbers the rows nor annotates them."""
    cells = [cell for cell in column.cells if not is_blank(cell)]
    figures = sum(is_number(cell) or is_failed(cell) for cell in cells)
    aside = (
        not column.name
        or column.is_index
        or _ANNOTATION_NAME.fullmatch(normalize_name(column.name))
    )
    return not aside and 2 * figures >= len(cells)


def result_column(sheet: Sheet, variables: list[SheetColumn], name: str | None) -> SheetColumn:
    others = [column for column in sheet.columns if column not in variables]
    if name is not None:
        named = find_column(sheet, name) or sheet.find_column(name, "result")
        if named in variables:
            raise InputError(f"{named} cannot be both a variable and the result")
        return named
    possible = [column for column in others if may_hold_measurements(column)]
    found = [column for column in others if normalize_name(column.name) == RESULT_NAME]
    found = found or [c for c in possible if not all(map(is_blank, c.cells))] or possible
    if len(found) == 1:
        return found[0]
    if not others:
        raise InputError(f"there is no column for the results; add one, named {RESULT_NAME!r} say")
    doubt = "several columns could hold the results" if found else "no column of results was found"
    raise InputError(f"{doubt}; {choice_hint('result', found or others)}")
