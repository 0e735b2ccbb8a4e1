"""Tests the server's refusals at the start, its session limit and its throttle."""

import asyncio
import socket
from unittest.mock import MagicMock

import pytest

import workbench
from workbench.cli import main
from workbench.ui.server import serving, throttle


def test_a_port_in_use_is_refused_in_one_line(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert main(["serve", "--no-browser", "--port", str(port)]) == 2
    assert capsys.readouterr().err == (
        f"golden-region: port {port} is in use: choose another with --port\n"
    )


def test_show_refuses_what_is_not_a_result():
    with pytest.raises(ValueError, match=r"result must come from .* not 'run\.npz'"):
        workbench.show("run.npz")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--origin", "a b"], "--origin must be a host"),
        (["--basic-auth", ""], "needs a password"),
        (["--basic-auth", " "], "needs a password"),
        (["--basic-auth", "blank.json"], "must give each name a password"),
        (["--basic-auth", "missing.json"], "cannot read missing.json"),
        (["--basic-auth", "list.json"], "must give each name a password"),
    ],
)
def test_a_bad_origin_or_password_is_refused_before_serving(
    flags, message, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "list.json").write_text('["ada"]')
    (tmp_path / "blank.json").write_text('{"ada": "lovelace", "bob": ""}')
    assert main(["serve", "--no-browser", "--port", "0", *flags]) == 2
    assert message in capsys.readouterr().err


def test_an_empty_password_in_the_environment_is_refused(monkeypatch, capsys):
    monkeypatch.setenv("PANEL_BASIC_AUTH", "")
    assert main(["serve", "--no-browser", "--port", "0"]) == 2
    assert "PANEL_BASIC_AUTH is empty" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("fields", "warns"),
    [
        ({}, False),
        ({"address": "0.0.0.0"}, True),
        ({"origins": ["example.edu"]}, True),
        ({"address": "0.0.0.0", "basic_auth": "sesame"}, False),
    ],
)
def test_a_server_that_others_can_use_without_a_password_says_so(
    fields, warns, monkeypatch, capsys
):
    monkeypatch.setattr(serving, "create_server", MagicMock())
    monkeypatch.setattr(serving, "_free_port", lambda *_: 5006)
    serving.serve({}, serving.ServerConfig(open_browser=False, **fields))
    assert ("No password is set" in capsys.readouterr().err) == warns


def test_a_full_server_refuses_a_new_session(monkeypatch):
    monkeypatch.setattr(throttle, "_open_sessions", set(range(throttle.MAX_SESSIONS - 1)))
    page = throttle.limit_sessions(lambda: "the page")
    assert page() == "the page"
    assert "which is its limit" in page().object


def test_a_new_page_waits_for_those_who_await_a_first_result(monkeypatch):
    async def arrive():
        handler, work = throttle.SessionThrottle(), object()
        await handler.on_session_created(None)
        throttle.AWAITING_FIRST_RESULT.add(work)
        second = asyncio.create_task(handler.on_session_created(None))
        for _ in range(3 * throttle.IDLE_POLLS):
            await asyncio.sleep(throttle.POLL_SECONDS)
        assert not second.done()
        throttle.AWAITING_FIRST_RESULT.clear()
        await second
        throttle.AWAITING_FIRST_RESULT.add(work)
        await handler.on_session_created(None)  # The wait ends after MAX_POLLS even so.

    monkeypatch.setattr(throttle, "AWAITING_FIRST_RESULT", set())
    asyncio.run(asyncio.wait_for(arrive(), 60))
