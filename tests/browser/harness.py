"""A real server and a real Chromium, for the browser tests and the benchmarks."""

import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import sync_playwright

COMMAND = shutil.which("golden-region", path=Path(sys.executable).parent)
NO_BROWSER = (
    "No Chromium or Chrome was found. Install one (Debian: `apt-get install chromium`; anywhere: "
    "`uv run playwright install chromium`), or name one in the CHROMIUM environment variable."
)
_BROWSER_NAMES = (
    "chromium", "chromium-browser", "google-chrome", "chrome",
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
)  # fmt: skip
_OFFLINE_FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


@contextmanager
def chromium():
    """Yields the browser, or None if there is none."""
    with sync_playwright() as playwright:
        configured = os.environ.get("CHROMIUM")
        choices = (
            [configured] if configured else [*_BROWSER_NAMES, playwright.chromium.executable_path]
        )
        path = next(filter(None, map(shutil.which, choices)), None)
        yield path and playwright.chromium.launch(executable_path=path, args=_OFFLINE_FLAGS)


@contextmanager
def serving(*command, **keywords):
    """Runs a command that serves. The process has the `url` it printed, and its `output()`."""
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "log")
        with log.open("wb") as file:
            process = subprocess.Popen(command, stdout=file, stderr=file, **keywords)
        process.output = lambda: log.read_text("utf-8")
        try:
            deadline = time.monotonic() + 120
            while not (found := re.search(r"(http://\S+)\s", process.output())):
                assert process.poll() is None, process.output()
                assert time.monotonic() < deadline, process.output()
                time.sleep(0.1)
            process.url = found[1]
            yield process
        finally:
            process.kill()
            process.wait()


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as free:
        return free.getsockname()[1]


def serving_app(*more, command=COMMAND, **keywords):
    return serving(command, "serve", "--no-browser", "--port", "0", *more, **keywords)
