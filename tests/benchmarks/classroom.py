"""Thirty visitors at once, on loopback. Every loop here is bounded, and it takes ten minutes.

Each visitor has a seed of its own, so no two share a run: the worst case for the server.
"""

import asyncio
import random
import sys
import threading
import time
from contextlib import suppress

import numpy as np
import psutil
from playwright.sync_api import expect

from tests.benchmarks.measure import report
from tests.benchmarks.page import WATCH_FOR_RERUN
from tests.benchmarks.websocket_visitor import WebSocketVisitor
from tests.browser.driver import PageDriver
from tests.browser.harness import NO_BROWSER, chromium, serving_app

CLASS, JOINING, PERIOD, CHANGES, ROUNDS = 30, 20, 10, 8, 10
NOISE_STOPS = 13
LARGE_COMPARISON = "compare?preset=rivals-generic&runs=500"


def megabytes(server):
    """Resident memory of the server and its workers. Shared pages count for each."""
    process, total = psutil.Process(server.pid), 0
    for member in [process, *process.children(recursive=True)]:
        with suppress(psutil.NoSuchProcess):
            total += member.memory_info().rss
    return total / 1e6


async def attend(student, wait, rng):
    await asyncio.sleep(wait)
    began = time.monotonic()
    await student.join()
    student.joining = time.monotonic() - began
    student.play()
    for turn, stop in enumerate(rng.sample(range(1, NOISE_STOPS + 1), CHANGES), 1):
        await asyncio.sleep(max(began + turn * PERIOD - time.monotonic(), 2))
        student.slide("Noise level", stop)
    with suppress(TimeoutError):
        await student.finish()
    student.leave()


async def lesson(server, students, sizes):
    rng = random.Random(1)
    everyone = asyncio.gather(
        *(attend(student, rng.uniform(0, JOINING), rng) for student in students)
    )
    while not everyone.done():
        sizes.append(megabytes(server))
        await asyncio.wait([everyone], timeout=1)
    await everyone


def browse(app):
    """The real browser's seconds from releasing a slider to the new run's first frame."""
    began, delays = time.monotonic(), []
    for turn in range(CHANGES + JOINING // PERIOD):
        time.sleep(max(began + (turn + 0.5) * PERIOD - time.monotonic(), 0))
        app.root.evaluate(WATCH_FOR_RERUN)
        app.slide("Noise level", (turn + 1.1) / NOISE_STOPS)
        delays.append(app.page.evaluate("window.delay") / 1000)
    return delays


def busy_class(server, browser, comparing):
    first = 100 * (1 + comparing)
    students = [WebSocketVisitor(f"{server.url}?seed={first + n}") for n in range(CLASS)]
    app, sizes = (
        PageDriver(browser.new_page(viewport={"width": 1366, "height": 768}), server.url),
        [],
    )
    if comparing:
        app.page.goto(server.url + LARGE_COMPARISON)
        app.page.get_by_role("button", name="Run", exact=True).click()
    else:
        app.open({"seed": first + CLASS})
    thread = threading.Thread(target=lambda: asyncio.run(lesson(server, students, sizes)))
    thread.start()
    seen = [] if comparing else browse(app)
    thread.join()
    app.page.close()
    delays = [delay for student in students for delay in student.first_frames]
    last = [student.whole_runs[-1] for student in students if student.whole_runs]
    print("Beside a large comparison:" if comparing else "With a real browser among them:")
    report(
        "  95th percentile of seconds to the first frame",
        np.quantile(delays + seen, 0.95),
        at_most=1,
    )
    print(f"  median {np.median(delays):.2f}, slowest {max(delays):.2f}, of {len(delays)} changes")
    if seen:
        print(f"  in the browser: median {np.median(seen):.2f}, slowest {max(seen):.2f}")
    print(f"  the last runs took a median {np.median(last):.1f} s to come whole")
    print(f"  joining took at most {max(student.joining for student in students):.1f} s")
    report("  Changes that got no frame", CLASS * CHANGES - len(delays), at_most=0)
    report("  Last runs that never ended", sum(not s.finished for s in students), at_most=0)
    report("  Visitors dropped", sum(s.dropped for s in students) + len(app.errors), at_most=0)
    report("  Most MB of the server and its workers", max(sizes), at_most=1500)


async def come_and_go(server):
    async def visit(student, wait):
        await asyncio.sleep(wait)
        await student.join(files=False)
        student.play()
        await student.finish()

    sizes = []
    for turn in range(ROUNDS):
        seeds = range(1000 + CLASS * turn, 1000 + CLASS * (turn + 1))
        students = [WebSocketVisitor(f"{server.url}?seed={seed}") for seed in seeds]
        await asyncio.gather(*(visit(s, JOINING * n / CLASS) for n, s in enumerate(students)))
        sizes.append(megabytes(server))
        for student in students:
            student.leave()
    print("MB after each round of joining:", *(f"{size:.0f}" for size in sizes))
    report(
        "The last three rounds ÷ the three before",
        sum(sizes[-3:]) / sum(sizes[-6:-3]),
        at_most=1.05,
    )


if __name__ == "__main__":
    expect.set_options(timeout=120_000)
    wanted = sys.argv[1:] or ["class", "comparison", "rounds"]
    with chromium() as browser:
        if not browser:
            sys.exit(NO_BROWSER)
        with serving_app() as server:
            for name in ("class", "comparison"):
                if name in wanted:
                    busy_class(server, browser, name == "comparison")
    if "rounds" in wanted:
        with serving_app() as server:
            asyncio.run(come_and_go(server))
