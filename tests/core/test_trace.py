import numpy as np
from numpy.testing import assert_array_equal

from workbench.core.trace import FlagLog, Trace


def test_a_table_grows_by_rows_and_by_blocks():
    table = Trace({}).table("t")
    table.add(step=0, x=[0.5, 1.5])
    table.extend(100, step=1, x=np.ones((100, 2)))
    assert table["step"].dtype == np.int32
    assert_array_equal(table["step"], [0] + [1] * 100)
    assert_array_equal(table["x"], [[0.5, 1.5]] + [[1, 1]] * 100)


def test_a_snapshot_grows_apart():
    trace = Trace({})
    for value in (1.0, np.nan, 3.0):
        trace.table("t").add(value=value)
    snapshot = trace.snapshot()
    assert snapshot == trace
    trace["t"].add(value=4.0)
    snapshot["t"].add(value=5.0)
    assert (trace["t"]["value"][-1], snapshot["t"]["value"][-1]) == (4, 5)
    assert snapshot != trace


def test_flags_are_kept_as_their_changes():
    trace = Trace({})
    log = FlagLog(trace, "flags")
    for step, flags in enumerate([[0, 1], [0, 1, 0], [1, 0, 0]]):
        log.record(step, np.array(flags, dtype=bool))
    rows = np.column_stack([trace["flags"][key] for key in ("step", "point", "flag")])
    assert_array_equal(rows, [[0, 1, 1], [2, 0, 1], [2, 1, 0]])
