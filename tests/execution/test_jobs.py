import threading

from workbench.execution.jobs import ROTA


def test_jobs_take_turns_off_the_callers_thread():
    turns, threads, go, over = [], set(), threading.Event(), threading.Event()

    def job(name):
        go.wait(30)
        turns.append(name)
        threads.add(threading.current_thread())
        if len(turns) == 8:
            over.set()
        return turns.count(name) < 4

    ROTA.submit(lambda: job("a"))
    ROTA.submit(lambda: job("b"))
    go.set()
    assert over.wait(30)
    assert "".join(turns) in ("abababab", "babababa")
    assert threading.current_thread() not in threads
