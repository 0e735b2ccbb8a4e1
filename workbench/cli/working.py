"""Taking the runs of `compare` and `tune` to their end, and writing their files."""

import sys
from collections.abc import Mapping
from contextlib import ExitStack, closing
from pathlib import Path

from tqdm import tqdm
from typer import Exit

from workbench.api.workers import worker_count
from workbench.core.errors import InputError
from workbench.execution.executors import executor_for
from workbench.files.atomic import check_writable, replacing
from workbench.files.journal import open_journal
from workbench.files.tables import write_csv
from workbench.studies.comparison import Comparison, Rows
from workbench.studies.dispatch import Dispatcher
from workbench.studies.tuning import Tuning


def check_outputs(source: Path | None, outputs: Mapping[str, Path | None]) -> None:
    """Refuses, before any work, a destination that cannot be written or is used twice."""
    taken = {source.resolve(): "the input"} if source else {}
    for flag, path in outputs.items():
        if path is not None:
            check_writable(path)
            if (other := taken.setdefault(path.resolve(), flag)) != flag:
                raise InputError(f"{flag} and {other} are the same file, {path}")


def complete(
    work: Comparison | Tuning, workers: int, scheduler: str | None, out: Path | None
) -> None:
    workers = min(worker_count(workers), work.total)
    if simulated := work.left(costly=True):
        kept = ", less any in the runs already kept" if out and out.exists() else ""
        print(f"This takes up to {simulated:,} simulator replications{kept}.", file=sys.stderr)
    try:
        with ExitStack() as stack:
            journal = stack.enter_context(open_journal(out)) if out else None
            executor, slots = stack.enter_context(executor_for(workers, scheduler))
            bar = stack.enter_context(tqdm(total=work.total, unit=" runs", disable=None))
            dispatcher = Dispatcher(executor, slots, journal)
            for _ in stack.enter_context(closing(work.run(dispatcher))):
                bar.update(work.finished - bar.n)
        if dispatcher.deaths:
            print("A worker died, and its runs were made again.", file=sys.stderr)
    except KeyboardInterrupt:
        kept = f"The same command continues from {out}." if out else "--out would have kept them."
        print(
            f"Interrupted after {work.finished:,} of {work.total:,} runs. {kept}", file=sys.stderr
        )
        raise Exit(130) from None


def save_csv(path: Path | None, table: Rows) -> None:
    if path is not None:
        with replacing(path) as file:
            file.write(write_csv(*table).encode("utf-8-sig"))
