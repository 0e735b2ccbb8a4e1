"""Which columns of a table of replications name the designs, and which hold the values."""

import re
from typing import NamedTuple

from workbench.core.errors import InputError
from workbench.files.tables.cells import Cell, name_key
from workbench.files.tables.columns import NUMBERED_RUN, SheetColumn
from workbench.files.tables.numbers import is_number
from workbench.files.tables.sheet import Sheet, choice_hint
from workbench.files.tables.summaries import STATISTIC_NAME, SUMMARY_NAME

_DESIGN_NAME = re.compile(
    r"(design|system|alternative|scenario|config(uration)?|policy|treatment|variant|option|group"
    r"|candidate|name|label)s?([ _.-]?(name|id|no\.?|number|#))?"
)
_VALUE_NAME = re.compile(r"(value|result|output|response|outcome|measurement)s?( ?[(\[].*)?")
_METRIC_NAME = re.compile(r"metric|measure|kpi|variable|statistic|quantity|indicator|units?")
_COMMENT_NAME = re.compile(r"(comment|note|remark)s?")
_LAYOUT_HINT = (
    'set layout to "long" (a column of designs and one of values) or "wide" (a column each)'
)


class TableLayout(NamedTuple):
    """Without `design`, each of `values` is a design."""

    sheet: Sheet
    design: SheetColumn | None
    values: list[SheetColumn]


def is_design_or_value_name(cell: Cell) -> bool:
    return bool(_DESIGN_NAME.fullmatch(name_key(cell)) or _VALUE_NAME.fullmatch(name_key(cell)))


def find_layout(
    sheet: Sheet, layout: str | None, design: str | None, value: str | None
) -> TableLayout:
    if len(sheet.columns) < 2:
        raise InputError(
            f"there is only one column from row {sheet.rows[0].number} on, and at least two "
            "designs are needed; separate columns with commas, semicolons or tabs"
        )
    if design is not None or value is not None:
        return _long_layout(sheet, design, value, explicit=True)
    if by_rows := _row_per_design_layout(sheet, layout):
        return by_rows
    if layout == "long":
        return _long_layout(sheet, None, None, explicit=True)
    if layout == "wide":
        return _wide_layout(sheet, explicit=True)
    columns = _non_index_columns(sheet)
    if any(column.is_text or is_design_or_value_name(column.name) for column in columns):
        return _long_layout(sheet, None, None, explicit=False)
    if not sheet.header:
        raise InputError(
            f"row {sheet.rows[0].number} holds only numbers, so there may be no header; add one, "
            'or set layout to "wide" if these numbers name the designs, or to "long" if the '
            "first column does"
        )
    varied = sorted(columns, key=lambda column: len(column.counts))[-1:]
    suspects = [c for c in sheet.columns if (len(columns) > 1 and c in columns) or c.is_grouped]
    if labels := next((column for column in suspects if column.may_hold_labels(varied)), None):
        raise InputError(
            f"the numbers in {labels} repeat from row {sheet.rows[0].number} on, so they could be "
            f"designs or values; {_LAYOUT_HINT}"
        )
    return _wide_layout(sheet, explicit=False)


def _non_index_columns(sheet: Sheet) -> list[SheetColumn]:
    return [column for column in sheet.columns if not (sheet.header and column.is_index)]


def _row_per_design_layout(sheet: Sheet, layout: str | None) -> TableLayout | None:
    """A name, then values: with no header, or with one that numbers the replications."""
    first, *rest = sheet.columns
    rest = [column for column in rest if not STATISTIC_NAME.fullmatch(name_key(column.name))]
    if len(rest) < 2 or first.has_repeats or any(column.is_text for column in rest):
        return None
    names = [name_key(column.name) for column in rest]
    headed = bool(_DESIGN_NAME.fullmatch(name_key(first.name)))
    named = first.is_text and not first.is_index
    runs = all(map(NUMBERED_RUN.fullmatch, names))
    counted = SheetColumn("", 0, list[Cell](names)).is_row_counter and layout != "wide"
    row = sheet.rows[0].number
    if named and not sheet.header:
        if all(re.search(r": -?\d[\d.]*$", name) for name in first.counts):
            raise InputError(f"row {row} has a value in its name; separate them as the values are")
        return TableLayout(sheet, first, rest)
    if (runs and (headed or named)) or (counted and (headed or (named and not first.name))):
        return TableLayout(sheet, first, rest)
    odd = not (
        first.is_index or is_number(first.name) or NUMBERED_RUN.fullmatch(name_key(first.name))
    )
    if (runs or counted) and odd and first.is_integer and layout != "wide":
        raise InputError(
            f'from row {row} on, each row could be a design; if so, name {first} "design", '
            'or else set layout to "wide"'
        )
    return None


def _wide_layout(sheet: Sheet, *, explicit: bool) -> TableLayout:
    if not sheet.header:
        sheet.notes.append(f"Row {sheet.rows[0].number} was read as the designs' names.")
        sheet = sheet.with_first_row_as_header()
    assert sheet.header
    columns = [
        c for c in _non_index_columns(sheet) if c.non_missing and not (c.is_text and not c.numbers)
    ]
    if len(columns) > 1 + explicit and columns[0].is_row_counter and len(sheet.rows) > 2:
        long = len(sheet.rows) > 4 and not any(c.is_row_counter for c in columns[1:])
        if long or not all(column.is_integer for column in columns):
            columns = columns[1:]
    for column in columns:
        if not column.name:
            raise InputError(f"{column} has no name in row {sheet.header.number}; name it")
        if not explicit and SUMMARY_NAME.fullmatch(name_key(column.name)):
            raise InputError(
                f"{column} in row {sheet.header.number} looks like a summary; delete it, or set "
                'layout to "wide" if it is a design'
            )
    return TableLayout(sheet, None, columns)


def _long_layout(
    sheet: Sheet, design: str | None, value: str | None, *, explicit: bool
) -> TableLayout:
    values = None if value is None else sheet.find_column(value, "value")
    labels = (
        _find_design_column(sheet, values, explicit)
        if design is None
        else sheet.find_column(design, "design")
    )
    if labels is values:
        raise InputError(f"design and value are both set to {labels}")
    rest = [column for column in sheet.columns if column is not labels]
    row = (sheet.header or sheet.rows[0]).number
    if not values:
        numeric = [
            c for c in _non_index_columns(sheet) if c in rest and c.numbers and not c.is_text
        ]
        found = [c for c in rest if _VALUE_NAME.fullmatch(name_key(c.name))] or numeric
        if len(found := found or rest) > 1:
            wide = "" if explicit else ', or set layout to "wide" if each is a design'
            rows = (
                "" if labels.has_repeats else "; if each row is a design, head them Run 1, Run 2, …"
            )
            raise InputError(
                f"row {row} has several columns that could hold the values; "
                f"{choice_hint('value', found)}{wide}{rows}"
            )
        values = found[0]
    headed = labels.is_text and is_design_or_value_name(labels.name)
    if not (explicit or labels.has_repeats or "" in labels.cells or headed):
        raise InputError(
            f"nothing in {labels} repeats from row {sheet.rows[0].number} on, so it may not name "
            f"designs; {_LAYOUT_HINT}"
        )
    _check_ignored_columns(sheet, [column for column in rest if column is not values], values, row)
    return TableLayout(sheet, labels, [values])


def _check_ignored_columns(
    sheet: Sheet, ignored: list[SheetColumn], values: SheetColumn, row: int
) -> None:
    for column in ignored:
        beside = sheet.separator == "," and column.position == values.position + 1
        digits = column.numbers and column.is_integer and values.is_integer
        if beside and digits and _COMMENT_NAME.fullmatch(name_key(column.name)):
            raise InputError(
                f"{column} in row {row} heads numbers, which may be the decimals of the values; "
                "put quotation marks around decimal commas, or delete the column"
            )
        if _METRIC_NAME.fullmatch(name_key(column.name)) and len(column.counts) > 1:
            raise InputError(
                f"{column} in row {row} shows that the values are of several kinds; "
                "keep the rows of one, or delete the column"
            )


def _find_design_column(sheet: Sheet, values: SheetColumn | None, explicit: bool) -> SheetColumn:
    rest = [
        c for c in sheet.columns if c is not values and not _VALUE_NAME.fullmatch(name_key(c.name))
    ]
    plain = [
        column for column in _non_index_columns(sheet) if column in rest and column.non_missing
    ]
    found = (
        [column for column in rest if _DESIGN_NAME.fullmatch(name_key(column.name))]
        or [column for column in plain if column.is_text]
        or [column for column in plain if column.may_hold_labels(sheet.columns[:20])]
        or [column for column in rest if column.is_grouped and column.may_hold_labels([])]
        or rest
    )
    if explicit and len(found) == len(sheet.columns) == 2:
        return found[0]
    if len(found) != 1:
        raise InputError(
            f"row {(sheet.header or sheet.rows[0]).number} does not show which column names the "
            f"designs; {choice_hint('design', found or sheet.columns)}"
            + ("" if explicit else ', or set layout to "wide" if each column is a design')
        )
    return found[0]
