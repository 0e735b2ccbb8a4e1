"""Declares the flags that several commands share."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from workbench.studies.trial import DEFAULT_POST_REPLICATIONS

Budget = Annotated[int | None, Option(help="Replications in each run.")]
Runs = Annotated[int | None, Option(help="Macroreplications of each setting.")]
Seed = Annotated[int | None, Option(help="The first run's seed.")]
PostReplications = Annotated[
    int | None,
    Option(
        help="Judge answers by this many fresh replications, not by the truth. A simulator of "
        f"your own always is, by {DEFAULT_POST_REPLICATIONS} unless this is given."
    ),
]
Workers = Annotated[int, Option(help="Processes that do the work; -1 for one on each processor.")]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Make the runs on this Dask cluster.")
]
Out = Annotated[
    Path | None, Option(help="Keep every finished run here. Runs already there are not redone.")
]
Json = Annotated[bool, Option("--json", help="Print the result as JSON.")]
Bounds = Annotated[
    list[str] | None,
    Option(metavar="NAME=LOW:HIGH", help="A variable and its range. Repeat for each."),
]
Integer = Annotated[
    list[str] | None, Option(metavar="NAME", help="A variable that takes whole values. Repeatable.")
]
Maximize = Annotated[bool, Option("--maximize", help="Seek the highest value, not the lowest.")]
Decimal = Annotated[str | None, Option(help="The decimal mark, if that is ambiguous.")]
Sheet = Annotated[str | None, Option(help="The sheet of a workbook.")]


def without_unset(**flags: Any) -> dict[str, Any]:
    """Returns only the flags that were on the command line."""
    return {key: value for key, value in flags.items() if value is not None}
