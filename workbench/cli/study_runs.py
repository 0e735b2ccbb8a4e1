"""Runs the macroreplications of `compare` and `tune`, and writes their files."""

from collections.abc import Mapping
from contextlib import ExitStack, closing
from pathlib import Path

from tqdm import tqdm
from typer import Exit

from workbench.cli.printing import print_notes
from workbench.core.errors import InputError
from workbench.execution.cluster import open_executor
from workbench.execution.pool import worker_count
from workbench.files.atomic import check_writable, write_atomically
from workbench.files.journal import open_journal
from workbench.files.tables import to_csv
from workbench.studies.comparison import Comparison, CsvTable
from workbench.studies.dispatch import Dispatcher
from workbench.studies.tuning import Tuning


def check_outputs(source: Path | None, outputs: Mapping[str, Path | None]) -> None:
    """Refuses, before any work, a destination that cannot be written or is used twice."""
    used_by = {source.resolve(): "the input"} if source else {}
    for flag, path in outputs.items():
        if path is not None:
            check_writable(path)
            if (other := used_by.setdefault(path.resolve(), flag)) != flag:
                raise InputError(f"{flag} and {other} are the same file, {path}")


def run_to_completion(
    work: Comparison | Tuning, workers: int, scheduler: str | None, out: Path | None
) -> None:
    """Makes every run of `work` that the journal at `out` lacks, with a progress bar."""
    workers = min(worker_count(workers), work.total_runs)
    if simulated := work.remaining_replications(costly=True):
        kept = ", less any in the runs already kept" if out and out.exists() else ""
        print_notes(f"This takes up to {simulated:,} simulator replications{kept}.")
    try:
        with ExitStack() as stack:
            journal = stack.enter_context(open_journal(out)) if out else None
            executor, slots = stack.enter_context(open_executor(workers, scheduler))
            bar = stack.enter_context(tqdm(total=work.total_runs, unit=" runs", disable=None))
            dispatcher = Dispatcher(executor, slots, journal)
            for _ in stack.enter_context(closing(work.run(dispatcher))):
                bar.update(work.finished - bar.n)
        if dispatcher.worker_deaths:
            print_notes("A worker died, and its runs were made again.")
    except KeyboardInterrupt:
        hint = f"The same command continues from {out}." if out else "--out would have kept them."
        print_notes(f"Interrupted after {work.finished:,} of {work.total_runs:,} runs. {hint}")
        raise Exit(130) from None


def save_csv(path: Path | None, table: CsvTable) -> None:
    if path is not None:
        with write_atomically(path) as file:
            file.write(to_csv(*table).encode("utf-8-sig"))
