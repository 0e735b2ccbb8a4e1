"""`golden-region export` writes a saved run as a standalone HTML player."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from workbench.cli.flags import Json
from workbench.cli.printing import print_json
from workbench.core.errors import InputError
from workbench.files.atomic import check_writable, write_atomically
from workbench.files.runs import read_run


def export(
    run: Annotated[Path, Argument(help="A run file or a checkpoint.")],
    out: Annotated[Path, Argument(help="The HTML file to write.")],
    as_json: Json = False,
) -> None:
    """Write a run as one HTML file that plays offline."""
    check_writable(out)
    trace = read_run(run)
    if out.exists() and out.samefile(run):
        raise InputError(f"cannot write {out}: it is the run itself")
    if out.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"cannot write {out}: its name must end in .html")

    from workbench.ui.player.export import HtmlExport
    from workbench.ui.server.runs.recording import RunSnapshot

    page = HtmlExport(RunSnapshot(trace))
    for _ in page.build(str(run)):
        pass
    with write_atomically(out) as file:
        file.write(page.content)
    if as_json:
        print_json({"out": str(out), "bytes": len(page.content), "notes": page.notes})
    else:
        print(f"Wrote {out} ({len(page.content) / 1e6:.2f} MB).", *page.notes)
