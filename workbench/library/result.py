"""The answer of a run, read from its trace."""

import math
import os
from pathlib import Path

from workbench.core.arrays import Floats
from workbench.core.trace import Trace
from workbench.files.runs import read_run, write_run


class Result:
    """What a run found, in the user's units and sign. Runs and `load` make these."""

    def __init__(self, trace: Trace) -> None:
        steps = trace["steps"]
        self.trace = trace
        """Every observation and decision, as tables of NumPy columns."""
        self.x: Floats = steps["x"][-1].copy()
        """The best design found."""
        self.fun = float(steps["estimate"][-1])
        """The mean of fresh replications at `x`, unless `message` says that there were none."""
        margin = float(steps["margin"][-1])
        bounded = math.isfinite(margin)
        self.interval = (self.fun - margin, self.fun + margin) if bounded else (-math.inf, math.inf)
        """Student's 95% interval for the true value at `x`. It is exact under normal noise."""
        self.nfev = int(steps["spent"][-1])
        """Calls of the function."""
        self.nfail = int(steps["failed"][-1])
        """Those of them that gave NaN or infinity."""
        self.message: str = trace.about["message"]
        """Why the run ended, and anything else to know about the answer."""
        self.guarantee: str | None = trace.about.get("guarantee")
        """What is proved about `x`, in words, or None if nothing is."""
        listed = trace["shortlist"]["point"] if "shortlist" in trace else None
        self.shortlist: Floats | None = None if listed is None else trace["points"]["x"][listed]
        """The designs that `certify=` compared, as rows."""

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the run to `path`, whole or not at all."""
        write_run(self.trace, Path(path))

    def __repr__(self) -> str:
        x = ", ".join(f"{value:.6g}" for value in self.x)
        low, high = self.interval
        return (
            f"Result(x=[{x}], fun={self.fun:.6g}, interval=({low:.6g}, {high:.6g}), "
            f"nfev={self.nfev}, message={self.message!r})"
        )


def load(path: str | os.PathLike[str]) -> Result:
    """Reads a run that `Result.save`, `checkpoint=` or `golden-region run --out` wrote."""
    return Result(read_run(Path(path)))
