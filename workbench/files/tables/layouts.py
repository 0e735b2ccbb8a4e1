"""Finds which columns of a table of replications name the designs, and which hold the values."""

import re
from collections.abc import Sequence
from dataclasses import replace

from workbench.core.errors import InputError
from workbench.files.tables.cells import Cell, clean_text, name_key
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
_SET_LAYOUT = (
    'set layout to "long" (a column of designs and one of values) or "wide" (a column each)'
)

# The sheet, its column of design names, and its columns of values. In the wide layout there is no
# column of names: each column of values is a design.
Layout = tuple[Sheet, SheetColumn | None, list[SheetColumn]]


def is_design_or_value_name(cell: Cell, chosen: Sequence[str] = ()) -> bool:
    """Returns whether it is a usual name for either column, or one that the user has `chosen`."""
    key = name_key(cell)
    is_chosen = not key.isdigit() and any(key == name_key(clean_text(name)) for name in chosen)
    return is_chosen or bool(_DESIGN_NAME.fullmatch(key) or _VALUE_NAME.fullmatch(key))


def find_layout(sheet: Sheet, layout: str | None, design: str | None, value: str | None) -> Layout:
    """Follows the user's options, or else infers the layout. An ambiguous table is refused."""
    if len(sheet.columns) < 2:
        raise InputError(
            f"there is only one column from row {sheet.rows[0].number} on, and at least two "
            "designs are needed; separate columns with commas, semicolons or tabs"
        )
    names_columns = design is not None or value is not None
    if not names_columns and (by_rows := _row_per_design_layout(sheet, layout)):
        return by_rows
    if names_columns or layout == "long":
        return _long_layout(sheet, design, value, explicit=True)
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
    most_varied = sorted(columns, key=lambda column: len(column.counts))[-1:]
    suspects = [c for c in sheet.columns if (len(columns) > 1 and c in columns) or c.is_grouped]
    if labels := next((column for column in suspects if column.may_hold_labels(most_varied)), None):
        raise InputError(
            f"the numbers in {labels} repeat from row {sheet.rows[0].number} on, so they could be "
            f"designs or values; {_SET_LAYOUT}"
        )
    return _wide_layout(sheet, explicit=False)


def _non_index_columns(sheet: Sheet) -> list[SheetColumn]:
    return [column for column in sheet.columns if not (sheet.header and column.is_index)]


def _row_per_design_layout(sheet: Sheet, layout: str | None) -> Layout | None:
    """Recognizes rows of a name and values, under no header or one that numbers the runs."""
    first, *rest = sheet.columns
    rest = [column for column in rest if not STATISTIC_NAME.fullmatch(column.key)]
    if len(rest) < 2 or first.has_repeats or any(column.is_text for column in rest):
        return None
    header = SheetColumn("", 0, [column.key for column in rest])
    names_runs = all(NUMBERED_RUN.fullmatch(column.key) for column in rest)  # Run 1, Run 2, …
    counts_runs = header.is_row_counter and layout != "wide"  # 1, 2, …
    holds_names = first.is_text and not first.is_index
    row = sheet.rows[0].number
    if holds_names and not sheet.header:
        if all(re.search(r": -?\d[\d.]*$", name) for name in first.counts):
            raise InputError(f"row {row} has a value in its name; separate them as the values are")
        return sheet, first, rest
    if not (names_runs or counts_runs):
        return None
    if _DESIGN_NAME.fullmatch(first.key) or (holds_names and (names_runs or not first.name)):
        return sheet, first, rest
    is_about_runs = first.is_index or is_number(first.name) or NUMBERED_RUN.fullmatch(first.key)
    if not is_about_runs and first.is_integer and layout != "wide":
        raise InputError(
            f'from row {row} on, each row could be a design; if so, name {first} "design", '
            'or else set layout to "wide"'
        )
    return None


def _wide_layout(sheet: Sheet, *, explicit: bool) -> Layout:
    """Takes each column of numbers for a design. `explicit` says that the user chose the layout."""
    if not sheet.header:
        sheet.notes.append(f"Row {sheet.rows[0].number} was read as the designs' names.")
        sheet = replace(sheet, header=sheet.rows[0], rows=sheet.rows[1:])
    assert sheet.header
    columns = [column for column in _non_index_columns(sheet) if column.numbers]
    if len(columns) > 1 + explicit and columns[0].is_row_counter and len(sheet.rows) > 2:
        # A first column of 1, 2, 3, … is an index, unless a design could have given those values.
        is_only_counter = len(sheet.rows) > 4 and not any(c.is_row_counter for c in columns[1:])
        if is_only_counter or not all(column.is_integer for column in columns):
            columns = columns[1:]
    for column in columns:
        if not column.name:
            raise InputError(f"{column} has no name in row {sheet.header.number}; name it")
        if not explicit and SUMMARY_NAME.fullmatch(column.key):
            raise InputError(
                f"{column} in row {sheet.header.number} looks like a summary; delete it, or set "
                'layout to "wide" if it is a design'
            )
    return sheet, None, columns


def _long_layout(sheet: Sheet, design: str | None, value: str | None, *, explicit: bool) -> Layout:
    """Finds one column of design names and one of values, where the user has not named them."""
    values = None if value is None else sheet.find_column(value, "value")
    labels = None if design is None else sheet.find_column(design, "design")
    labels = labels or _find_design_column(sheet, values, explicit)
    if labels is values:
        raise InputError(f"design and value are both set to {labels}")
    values = values or _find_value_column(sheet, labels, explicit)
    is_labelled = labels.is_text and is_design_or_value_name(labels.name)
    if not (explicit or labels.has_repeats or "" in labels.cells or is_labelled):
        raise InputError(
            f"nothing in {labels} repeats from row {sheet.rows[0].number} on, so it may not name "
            f"designs; {_SET_LAYOUT}"
        )
    for column in sheet.columns:
        if column not in (labels, values):
            _check_can_ignore(sheet, column, values)
    return sheet, labels, [values]


def _find_design_column(sheet: Sheet, values: SheetColumn | None, explicit: bool) -> SheetColumn:
    rest = [c for c in sheet.columns if c is not values and not _VALUE_NAME.fullmatch(c.key)]
    filled = [c for c in _non_index_columns(sheet) if c in rest and c.non_missing]
    candidates = (
        [column for column in rest if _DESIGN_NAME.fullmatch(column.key)]
        or [column for column in filled if column.is_text]
        or [column for column in filled if column.may_hold_labels(sheet.columns[:20])]
        or [column for column in rest if column.is_grouped and column.may_hold_labels([])]
        or rest
    )
    if len(candidates) == 1 or (explicit and len(candidates) == len(sheet.columns) == 2):
        return candidates[0]
    or_wide = "" if explicit else ', or set layout to "wide" if each column is a design'
    raise InputError(
        f"row {sheet.top_row.number} does not show which column names the designs; "
        f"{choice_hint('design', candidates or sheet.columns)}{or_wide}"
    )


def _find_value_column(sheet: Sheet, labels: SheetColumn, explicit: bool) -> SheetColumn:
    rest = [column for column in sheet.columns if column is not labels]
    numeric = [c for c in _non_index_columns(sheet) if c in rest and c.numbers and not c.is_text]
    candidates = [column for column in rest if _VALUE_NAME.fullmatch(column.key)] or numeric or rest
    if len(candidates) == 1:
        return candidates[0]
    or_wide = "" if explicit else ', or set layout to "wide" if each is a design'
    or_rows = "" if labels.has_repeats else "; if each row is a design, head them Run 1, Run 2, …"
    raise InputError(
        f"row {sheet.top_row.number} has several columns that could hold the values; "
        f"{choice_hint('value', candidates)}{or_wide}{or_rows}"
    )


def _check_can_ignore(sheet: Sheet, column: SheetColumn, values: SheetColumn) -> None:
    """Refuses an unused column that would change what the values mean."""
    follows_values = sheet.separator == "," and column.position == values.position + 1
    both_integer = column.numbers and column.is_integer and values.is_integer
    if follows_values and both_integer and _COMMENT_NAME.fullmatch(column.key):
        raise InputError(
            f"{column} in row {sheet.top_row.number} heads numbers, which may be the decimals of "
            "the values; put quotation marks around decimal commas, or delete the column"
        )
    if _METRIC_NAME.fullmatch(column.key) and len(column.counts) > 1:
        raise InputError(
            f"{column} in row {sheet.top_row.number} shows that the values are of several kinds; "
            "keep the rows of one, or delete the column"
        )
