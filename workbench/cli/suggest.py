"""`golden-region suggest` proposes the next experiments from a file of results."""

import os
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from typer import Argument, Option

from workbench.cli.flags import Bounds, Decimal, Integer, Json, Maximize, Sheet
from workbench.cli.printing import print_json, print_notes, print_table, printable
from workbench.cli.variables import read_variables
from workbench.core.errors import InputError
from workbench.core.space import Space
from workbench.files.atomic import check_writable, write_atomically
from workbench.files.experiments.appending import append_rows
from workbench.files.experiments.table import ExperimentTable, parse_experiments
from workbench.files.tables import MAX_BYTES
from workbench.files.text import read_bytes
from workbench.lab import Advice, advise
from workbench.lab.rounding import format_exact


def suggest(
    file: Annotated[
        Path, Argument(help="The experiments so far: CSV, TSV or xlsx. It need not exist yet.")
    ],
    bounds: Bounds = None,
    integer: Integer = None,
    maximize: Maximize = False,
    count: Annotated[int, Option(help="How many experiments to suggest.")] = 4,
    result: Annotated[str | None, Option(help="The column of results, if in doubt.")] = None,
    seed: Annotated[int, Option(help="Another seed gives other suggestions.")] = 0,
    decimal: Decimal = None,
    sheet: Sheet = None,
    as_json: Json = False,
    out: Annotated[
        Path | None,
        Option(help="Write the table with the new rows added: to a new file, or to FILE itself."),
    ] = None,
) -> None:
    """Suggest the next experiments from a table of the results so far."""
    if not (variables := read_variables(bounds, integer)):
        raise InputError("give each variable's range, as in --bounds temperature=20:90")
    space = Space.from_bounds(**variables)
    content = read_bytes(file, MAX_BYTES) if file.exists() else b""
    table = parse_experiments(
        content, str(file), space.names, result=result, decimal=decimal, sheet=sheet
    )
    advice = advise(space, maximize, table.rows, count, seed)
    notes = [] if file.exists() else [f"There is no file {file}, so this starts a new table."]
    notes += table.notes + advice.notes
    if out:
        notes.append(_write_table(table, advice, file, out))
    print_notes(*notes)
    if as_json:
        print_json(_json_report(table.result.name, space, maximize, advice) | {"notes": notes})
        return
    results = table.rows.results[advice.is_used]
    print(
        f"{'Maximizing' if maximize else 'Minimizing'} {printable(table.result.name)}: "
        f"{np.isfinite(results).sum()} measured, {np.isinf(results).sum()} failed, "
        f"{np.isnan(results).sum()} planned."
    )
    print("\n".join(map(printable, advice.summary)), end="\n\n")
    numbered = list(enumerate(advice.suggestions, 1))
    print_table(["Next", *space.names], [[str(i), *map(format_exact, s.x)] for i, s in numbered])
    print("".join(f"\n{i}. {suggestion.reason}" for i, suggestion in numbered))


def _write_table(table: ExperimentTable, advice: Advice, file: Path, out: Path) -> str:
    """Writes the table with the suggestions appended, and returns a note that says so.

    No data is ever lost: the input is only added to, and no other file is replaced.
    """
    check_writable(out)
    content, keeps_layout = append_rows(table, [suggestion.x for suggestion in advice.suggestions])
    if out.suffix.lower() in (".xlsx", ".xlsm", ".xls", ".ods"):
        raise InputError(f"--out writes text, not a workbook: name a new file, as {out.stem}.csv")
    if out.exists() and file.exists() and out.samefile(file):
        if not os.access(file, os.W_OK):
            raise InputError(f"{file} is read-only: name a new file")
        if not keeps_layout:
            raise InputError(f"rows cannot be added to {file} as it is laid out: name a new file")
    elif out.exists() and read_bytes(out, MAX_BYTES) not in (b"", content):
        raise InputError(f"{out} exists and may hold results: name a new file, or delete it")
    mode = out.stat().st_mode if out.exists() else None
    with write_atomically(out) as target:
        target.write(content)
    if mode is not None:
        out.chmod(mode)
    added = len(advice.suggestions)
    rows = f"{added} new row{'s' * (added != 1)}"
    return f"Wrote {out} with {rows}{'' if keeps_layout else ', as a CSV of the table alone'}."


def _json_report(column: str, space: Space, maximize: bool, advice: Advice) -> dict[str, Any]:
    def by_name(x: Any) -> dict[str, float]:
        values = zip(space.names, x.tolist(), space.is_integer, strict=True)
        return {name: int(value) if is_integer else value for name, value, is_integer in values}

    measured, predicted = advice.best_measured, advice.best_predicted
    return {
        "result": column,
        "maximize": maximize,
        "suggestions": [
            {"x": by_name(s.x), "kind": s.kind, "predicted": s.predicted, "reason": s.reason}
            for s in advice.suggestions
        ],
        "best_measured": measured
        and {"x": by_name(measured.x), "value": measured.value, "rows": measured.row_numbers},
        "best_predicted": predicted and {"x": by_name(predicted.x), "value": predicted.value},
        "message": " ".join(advice.summary),
    }
