"""Each way of getting at the player gives a working page."""

import os
import shutil
import subprocess
import sys

import numpy as np
import pytest
from playwright.sync_api import expect

import workbench
from tests.browser.harness import free_port, serving, serving_app
from tests.support import ROOT

SHORT = {"budget": 200}


def check_explore(app):
    app.open(SHORT)
    app.rerun(app.page.get_by_role("button", name="Plateau").click)
    app.check_points(app.local_trace(), 30)


def test_panel_serve_serves_the_apps(visitor):
    port = str(free_port())
    apps = sorted((ROOT / "apps").glob("*.py"))
    command = [sys.executable, "-m", "panel", "serve", *apps, "--address", "127.0.0.1"]
    origin = ["--port", port, "--allow-websocket-origin", f"127.0.0.1:{port}"]
    with serving(*command, *origin):
        check_explore(visitor(f"http://127.0.0.1:{port}/explore"))


@pytest.fixture(scope="module")
def install_folder(tmp_path_factory):
    """The installed copies take turns in one environment, so its libraries are compiled once."""
    return tmp_path_factory.mktemp("installed")


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_copy_serves_the_app(source, visitor, install_folder):
    uv = os.environ.get("UV") or shutil.which("uv")
    if not os.environ.get("CI") and not (uv and (ROOT / ".git").exists()):
        pytest.skip("this needs uv and a git checkout")

    def run(*arguments):
        subprocess.run([uv, "-q", *arguments], cwd=install_folder, check=True)

    run("export", "--project", ROOT, "--frozen", "--no-emit-project", "--no-hashes", "-o", "pins")
    run("venv", "--allow-existing", "--python", sys.executable, "env")
    run("pip", "uninstall", "--python", "env", "golden-region-workbench")
    assert not list(install_folder.glob("env/*/golden-region*"))
    package = f"git+{ROOT.as_uri()}"
    if source == "wheel":
        run("build", "--wheel", "--out-dir", install_folder, ROOT)
        (package,) = install_folder.glob("*.whl")
    run("pip", "install", "--python", "env", "--constraint", "pins", package)
    command = next(install_folder.glob("env/*/golden-region*"))
    with serving_app(command=command, cwd=install_folder) as server:
        app = visitor(server.url).open(SHORT)
        app.check_points(app.local_trace(), 30)


def serve_with_show(result, folder):
    result.save(folder / "run.npz")
    program = (
        "import webbrowser, workbench; webbrowser.open = lambda url: None; "
        "workbench.show(workbench.load('run.npz'))"
    )
    return serving(sys.executable, "-c", program, cwd=folder)


def test_show_plays_a_users_run_with_failures_and_odd_names(visitor, tmp_path):
    def cost(x, rng):
        return np.nan if x[0] > 0.7 else ((x - 0.3) ** 2).sum() + 0.1 * rng.normal()

    with pytest.warns(UserWarning, match="NaN"):
        result = workbench.minimize(cost, {"<b>x</b>": (0, 1), "=1+1": (0, 1)}, budget=200, seed=1)
    with serve_with_show(result, tmp_path) as server:
        app = visitor(server.url).visit(server.url)
        expect(app["x-name"]).to_have_text("<b>x</b>")
        expect(app["y-name"]).to_have_text("=1+1")
        expect(app["legend"]).to_contain_text("Failed")
        expect(app["curves"]).not_to_contain_text("True value")
        expect(app["pin"]).to_be_hidden()
        app["last"].click()
        expect(app["caption"]).to_contain_text(f"{result.nfail} of 200 replications failed")
        expect(app["shading"]).to_contain_text("Lighter ground")


def test_show_opens_a_hundred_thousand_observations(visitor, tmp_path):
    result = workbench.minimize(
        lambda x, rng: x.sum() + rng.normal(), [(0, 1)] * 2,
        budget=100_000, seed=1, method="random", options={"replications": 10},
    )  # fmt: skip
    with serve_with_show(result, tmp_path) as server:
        app = visitor(server.url).visit(server.url)
        app["last"].click()
        expect(app["position"]).to_contain_text("100,000 / 100,000")
