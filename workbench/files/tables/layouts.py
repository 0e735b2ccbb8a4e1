"""Which columns of a table of replications name the designs, and which hold the values."""

import re
from typing import NamedTuple

from workbench.core.errors import InputError
from workbench.files.tables.cells import Cell, key
from workbench.files.tables.columns import NUMBERED, Column
from workbench.files.tables.numbers import is_number
from workbench.files.tables.sheet import Sheet, choose
from workbench.files.tables.summaries import STATISTIC, SUMMARY

_DESIGN = re.compile(
    r"(design|system|alternative|scenario|config(uration)?|policy|treatment|variant|option|group"
    r"|candidate|name|label)s?([ _.-]?(name|id|no\.?|number|#))?"
)
_VALUE = re.compile(r"(value|result|output|response|outcome|measurement)s?( ?[(\[].*)?")
_MEASURE = re.compile(r"metric|measure|kpi|variable|statistic|quantity|indicator|units?")
_COMMENTS = re.compile(r"(comment|note|remark)s?")
_LAYOUT = 'set layout to "long" (a column of designs and one of values) or "wide" (a column each)'


class Layout(NamedTuple):
    """Without `design`, each of `values` is a design."""

    sheet: Sheet
    design: Column | None
    values: list[Column]


def is_heading(cell: Cell) -> bool:
    return bool(_DESIGN.fullmatch(key(cell)) or _VALUE.fullmatch(key(cell)))


def find_layout(sheet: Sheet, layout: str | None, design: str | None, value: str | None) -> Layout:
    if len(sheet.columns) < 2:
        raise InputError(
            f"there is only one column from row {sheet.rows[0].number} on, and at least two "
            "designs are needed; separate columns with commas, semicolons or tabs"
        )
    if design is not None or value is not None:
        return _long(sheet, design, value, sure=True)
    if by_rows := _row_per_design(sheet, layout):
        return by_rows
    if layout == "long":
        return _long(sheet, None, None, sure=True)
    if layout == "wide":
        return _wide(sheet, sure=True)
    columns = _unindexed(sheet)
    if any(column.is_text or is_heading(column.name) for column in columns):
        return _long(sheet, None, None, sure=False)
    if not sheet.header:
        raise InputError(
            f"row {sheet.rows[0].number} holds only numbers, so there may be no header; add one, "
            'or set layout to "wide" if these numbers name the designs, or to "long" if the '
            "first column does"
        )
    varied = sorted(columns, key=lambda column: len(column.tally))[-1:]
    suspects = [c for c in sheet.columns if (len(columns) > 1 and c in columns) or c.in_blocks]
    if labels := next((column for column in suspects if column.may_label(varied)), None):
        raise InputError(
            f"the numbers in {labels} repeat from row {sheet.rows[0].number} on, so they could be "
            f"designs or values; {_LAYOUT}"
        )
    return _wide(sheet, sure=False)


def _unindexed(sheet: Sheet) -> list[Column]:
    return [column for column in sheet.columns if not (sheet.header and column.is_index)]


def _row_per_design(sheet: Sheet, layout: str | None) -> Layout | None:
    """A name, then values: with no header, or with one that numbers the replications."""
    first, *rest = sheet.columns
    rest = [column for column in rest if not STATISTIC.fullmatch(key(column.name))]
    if len(rest) < 2 or first.repeats or any(column.is_text for column in rest):
        return None
    names = [key(column.name) for column in rest]
    headed = bool(_DESIGN.fullmatch(key(first.name)))
    named = first.is_text and not first.is_index
    runs = all(map(NUMBERED.fullmatch, names))
    counted = Column("", 0, list[Cell](names)).counts_rows and layout != "wide"
    row = sheet.rows[0].number
    if named and not sheet.header:
        if all(re.search(r": -?\d[\d.]*$", name) for name in first.tally):
            raise InputError(f"row {row} has a value in its name; separate them as the values are")
        return Layout(sheet, first, rest)
    if (runs and (headed or named)) or (counted and (headed or (named and not first.name))):
        return Layout(sheet, first, rest)
    odd = not (first.is_index or is_number(first.name) or NUMBERED.fullmatch(key(first.name)))
    if (runs or counted) and odd and first.is_whole and layout != "wide":
        raise InputError(
            f'from row {row} on, each row could be a design; if so, name {first} "design", '
            'or else set layout to "wide"'
        )
    return None


def _wide(sheet: Sheet, *, sure: bool) -> Layout:
    if not sheet.header:
        sheet.notes.append(f"Row {sheet.rows[0].number} was read as the designs' names.")
        sheet = sheet.headed_by_first_row()
    assert sheet.header
    columns = [c for c in _unindexed(sheet) if c.present and not (c.is_text and not c.values)]
    if len(columns) > 1 + sure and columns[0].counts_rows and len(sheet.rows) > 2:
        long = len(sheet.rows) > 4 and not any(c.counts_rows for c in columns[1:])
        if long or not all(column.is_whole for column in columns):
            columns = columns[1:]
    for column in columns:
        if not column.name:
            raise InputError(f"{column} has no name in row {sheet.header.number}; name it")
        if not sure and SUMMARY.fullmatch(key(column.name)):
            raise InputError(
                f"{column} in row {sheet.header.number} looks like a summary; delete it, or set "
                'layout to "wide" if it is a design'
            )
    return Layout(sheet, None, columns)


def _long(sheet: Sheet, design: str | None, value: str | None, *, sure: bool) -> Layout:
    values = None if value is None else sheet.column(value, "value")
    labels = _design(sheet, values, sure) if design is None else sheet.column(design, "design")
    if labels is values:
        raise InputError(f"design and value are both set to {labels}")
    rest = [column for column in sheet.columns if column is not labels]
    row = (sheet.header or sheet.rows[0]).number
    if not values:
        numeric = [c for c in _unindexed(sheet) if c in rest and c.values and not c.is_text]
        found = [c for c in rest if _VALUE.fullmatch(key(c.name))] or numeric
        if len(found := found or rest) > 1:
            wide = "" if sure else ', or set layout to "wide" if each is a design'
            rows = "" if labels.repeats else "; if each row is a design, head them Run 1, Run 2, …"
            raise InputError(
                f"row {row} has several columns that could hold the values; "
                f"{choose('value', found)}{wide}{rows}"
            )
        values = found[0]
    headed = labels.is_text and is_heading(labels.name)
    if not (sure or labels.repeats or "" in labels.cells or headed):
        raise InputError(
            f"nothing in {labels} repeats from row {sheet.rows[0].number} on, so it may not name "
            f"designs; {_LAYOUT}"
        )
    _check_ignored(sheet, [column for column in rest if column is not values], values, row)
    return Layout(sheet, labels, [values])


def _check_ignored(sheet: Sheet, ignored: list[Column], values: Column, row: int) -> None:
    for column in ignored:
        beside = sheet.separator == "," and column.position == values.position + 1
        digits = column.values and column.is_whole and values.is_whole
        if beside and digits and _COMMENTS.fullmatch(key(column.name)):
            raise InputError(
                f"{column} in row {row} heads numbers, which may be the decimals of the values; "
                "put quotation marks around decimal commas, or delete the column"
            )
        if _MEASURE.fullmatch(key(column.name)) and len(column.tally) > 1:
            raise InputError(
                f"{column} in row {row} shows that the values are of several kinds; "
                "keep the rows of one, or delete the column"
            )


def _design(sheet: Sheet, values: Column | None, sure: bool) -> Column:
    rest = [c for c in sheet.columns if c is not values and not _VALUE.fullmatch(key(c.name))]
    plain = [column for column in _unindexed(sheet) if column in rest and column.present]
    found = (
        [column for column in rest if _DESIGN.fullmatch(key(column.name))]
        or [column for column in plain if column.is_text]
        or [column for column in plain if column.may_label(sheet.columns[:20])]
        or [column for column in rest if column.in_blocks and column.may_label([])]
        or rest
    )
    if sure and len(found) == len(sheet.columns) == 2:
        return found[0]
    if len(found) != 1:
        raise InputError(
            f"row {(sheet.header or sheet.rows[0]).number} does not show which column names the "
            f"designs; {choose('design', found or sheet.columns)}"
            + ("" if sure else ', or set layout to "wide" if each column is a design')
        )
    return found[0]
