"""The app as docs/classroom.md serves it: behind a real nginx, under a prefix, with a password."""

import os
import re
import shutil
import socket
import subprocess
from contextlib import contextmanager
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

import workbench
from tests.browser.harness import free_port, serving_app
from tests.support import ROOT
from tests.ui.fake_browser import wait_until

NGINX = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")
CONFIGURATION = """
daemon off; master_process off; pid nginx.pid; error_log stderr; events {{}}
http {{
  access_log off; client_body_temp_path body; proxy_temp_path proxy; fastcgi_temp_path fastcgi;
  uwsgi_temp_path uwsgi; scgi_temp_path scgi;
  server {{ listen 127.0.0.1:{port}; {block} }}
}}
"""


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def proxy(folder, port, app_port):
    manual = (ROOT / "docs/classroom.md").read_text("utf-8")
    block = re.search(r"```nginx\n(.*?)```", manual, re.S)[1].replace("5006", str(app_port))
    (folder / "nginx.conf").write_text(CONFIGURATION.format(port=port, block=block))
    with subprocess.Popen([NGINX, "-e", "stderr", "-p", folder, "-c", "nginx.conf"]) as process:
        try:
            wait_until(lambda: listening(port))
            yield
        finally:
            process.kill()


@pytest.mark.skipif(not (NGINX or os.environ.get("CI")), reason="this needs nginx")
def test_logging_in_running_a_simulator_and_coming_back_after_a_lost_connection(visitor, tmp_path):
    port, model = free_port(), ROOT / "assets/problems/clinic.py"
    flags = ["--prefix", "class", "--origin", f"127.0.0.1:{port}", "--basic-auth", "open sesame"]
    with serving_app(f"{model}:simulate", *flags) as server:
        assert re.fullmatch(r"http://127\.0\.0\.1:\d+/class/", server.url)
        app, app_port = visitor(f"http://127.0.0.1:{port}/class/"), urlsplit(server.url).port
        page = app.page
        with proxy(tmp_path, port, app_port):
            page.goto(app.url + "explore?problem=my-simulate&budget=60")
            for password in ("open barley", "open sesame"):
                page.get_by_label("Your name").fill("Ada")
                page.get_by_label("Password").fill(password)
                page.get_by_role("button", name="Enter").click()
                if "barley" in password:
                    expect(page.get_by_role("alert")).to_contain_text("wrong")
            expect(app["state"]).to_contain_text("Nothing is simulated until you press Run")
            app["go"].click()
            expect(app["state"]).to_contain_text("Finished after 60 replications")
            app.expect(done="true")
            expect(app["background"]).not_to_have_value("surface")
            app.seek(7)
            app["file"].locator("summary").click()
            with page.expect_download() as download:
                app["download"].click()
            download.value.save_as(tmp_path / "mine.npz")
            assert workbench.load(tmp_path / "mine.npz").nfev == 60
            assert app.errors == []

        expect(page.locator("#connection")).to_contain_text("is lost")
        app["forward"].click()
        app.expect(step=8)
        with proxy(tmp_path, port, app_port):
            expect(page.locator("#connection")).to_contain_text("is back")
            app.errors[:] = [error for error in app.errors if "REFUSED" not in error]
            expect(app["state"]).to_contain_text("Finished after 60 replications")
            app.expect(step=8)
            app["upload"].set_input_files(tmp_path / "mine.npz")
            expect(app["opened"]).to_contain_text("mine.npz")
            expect(app["live"]).to_be_hidden()

            page.get_by_role("link", name="Sign out").click()
            expect(page.get_by_role("main")).to_contain_text("You are signed out")
            link = f"{app.url}learn?lesson=space&unused={'%22a' * 3000}"  # No cookie holds this.
            page.goto(link)
            page.get_by_label("Your name").fill("Ada")
            page.get_by_label("Password").fill("open sesame")
            with page.expect_response(link):
                page.get_by_role("button", name="Enter").click()
            expect(page.locator("#contents")).to_have_value("space")
            page.goto("about:blank")
        assert "Traceback" not in server.output()
