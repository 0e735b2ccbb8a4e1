"""`golden-region select` finds the best design in a file of replications."""

import math
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from workbench.cli.flags import Decimal, Json, Maximize, Sheet
from workbench.cli.printing import print_json, print_notes, print_table, printable
from workbench.files.replications import parse_replications
from workbench.files.tables import MAX_BYTES
from workbench.files.text import read_bytes
from workbench.selection.review import DataReview, ReviewOptions, review_data
from workbench.selection.standalone import format_count


def select(
    file: Annotated[Path, Argument(help="Replications: CSV, TSV or xlsx, long or wide.")],
    maximize: Maximize = False,
    delta: Annotated[
        float | None,
        Option(help="The smallest difference worth detecting. Default: half a noise deviation."),
    ] = None,
    confidence: Annotated[float, Option(help="For the final pick.")] = ReviewOptions.confidence,
    equal_variances: Annotated[
        bool, Option("--equal-variances", help="Assume that all designs are equally noisy.")
    ] = False,
    layout: Annotated[str | None, Option(help="long or wide, if the file is ambiguous.")] = None,
    decimal: Decimal = None,
    sheet: Sheet = None,
    design: Annotated[str | None, Option(help="The long form's column of names.")] = None,
    value: Annotated[str | None, Option(help="The long form's column of results.")] = None,
    as_json: Json = False,
) -> None:
    """Find the best design in a table of replications, and what it takes to be sure."""
    options = ReviewOptions.parse({
        "maximize": maximize, "delta": delta, "confidence": confidence,
        "equal_variances": equal_variances,
    })  # fmt: skip
    content = read_bytes(file, MAX_BYTES)
    table = parse_replications(
        content, str(file), layout=layout, decimal=decimal, sheet=sheet, design=design, value=value
    )
    review = review_data(table.names, table.values, options)
    print_notes(*table.notes)
    designs = _design_rows(review)
    if as_json:
        print_json({
            "best": review.names[review.best],
            "ruled_out": [row["name"] for row in designs if row["ruled_out"]],
            **options.to_dict() | {"delta": review.delta},
            "interval_confidence": review.interval_confidence,
            "designs": designs,
            "message": " ".join(review.sentences()),
        })  # fmt: skip
        return
    print_table(
        ["Design", "Standing", "Replications", "Mean", "Deviation", "MCB low", "MCB high", "More"],
        [_format_row(row, number == review.best) for number, row in enumerate(designs)],
        left_aligned=2,
    )
    print("\nMCB: an interval for the design's mean less the best of the others' means.")
    print("\n".join(map(printable, review.sentences())))


def _design_rows(review: DataReview) -> list[dict[str, Any]]:
    return [
        {
            "name": name,
            "count": int(review.counts[i]),
            "mean": float(review.means[i]),
            "deviation": float(review.deviations[i]),
            "interval": review.intervals[i].tolist(),
            "ruled_out": bool(review.ruled_out[i]),
            "more": int(review.more_replications[i]),
        }
        for i, name in enumerate(review.names)
    ]


def _format_row(row: dict[str, Any], is_best: bool) -> list[str]:
    standing = "best so far" if is_best else "ruled out" if row["ruled_out"] else "still in"
    spreads = [row["deviation"], *row["interval"]]
    spreads = [f"{value:.4g}" if math.isfinite(value) else "-" for value in spreads]
    count, more = format_count(row["count"]), format_count(row["more"])
    return [row["name"], standing, count, f"{row['mean']:.6g}", *spreads, more]
