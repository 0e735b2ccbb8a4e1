import threading

from workbench.execution.scheduler import SCHEDULER


def test_jobs_take_turns_off_the_callers_thread():
    turns, threads, go, over = [], set(), threading.Event(), threading.Event()

    def job(name):
        go.wait(30)
        turns.append(name)
        threads.add(threading.current_thread())
        if len(turns) == 8:
            over.set()
        return turns.count(name) < 4

    SCHEDULER.submit(lambda: job("a"))
    SCHEDULER.submit(lambda: job("b"))
    go.set()
    assert over.wait(30)
    assert "".join(turns) in ("abababab", "babababa")
    assert threading.current_thread() not in threads
