import asyncio
import logging
import socket
import sys
import threading
from types import SimpleNamespace

import panel as pn
import pytest
from bokeh.document import Document
from bokeh.server.connection import ServerConnection
from panel.io.state import set_curdoc
from panel.util import edit_readonly

import workbench
from workbench.cli import main
from workbench.ui.common.shell import page_shell
from workbench.ui.server import auth
from workbench.ui.server.serving import _is_news
from workbench.ui.server.session import confine_to_loop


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


def test_only_complaints_about_closed_tabs_are_kept_from_the_log():
    def record(message, act=None):
        try:
            act and act()
        except AssertionError:
            return logging.LogRecord("", logging.ERROR, "", 0, message, (), sys.exc_info())
        return logging.LogRecord("", logging.WARNING, "", 0, message, (), None)

    def fault():
        raise AssertionError

    closed = SimpleNamespace(_session=None)
    assert not _is_news(record("error", lambda: ServerConnection.session.fget(closed)))
    assert not _is_news(record("Failed sending message as connection was closed"))
    assert _is_news(record("error", fault))
    assert _is_news(record("something else"))


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--origin", "a b"], "--origin must be a host"),
        (["--basic-auth", ""], "needs a password"),
        (["--basic-auth", "missing.json"], "cannot read missing.json"),
        (["--basic-auth", "list.json"], "must give each name a password"),
    ],
)
def test_a_bad_door_is_refused_before_serving(flags, words, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "list.json").write_text('["ada"]')
    assert main(["serve", "--no-browser", "--port", "0", *flags]) == 2
    assert words in capsys.readouterr().err


def test_a_full_server_says_so(monkeypatch):
    monkeypatch.setattr(auth, "_open", set(range(auth.MAX_SESSIONS - 1)))
    page = auth.limit_sessions(lambda: "the page")
    assert page() == "the page"
    assert "which is its limit" in page().object


def test_a_page_does_not_follow_other_visitors_events():
    page = page_shell("Explore", pn.Spacer(), on_theme=lambda _: None)
    with edit_readonly(pn.state):
        pn.state.is_simulating = True
        followed, pn.state.is_simulating = page.busy, False
    assert not followed


def test_a_new_page_waits_for_those_who_await_a_first_result(monkeypatch):
    class Work:
        pass

    async def arrive():
        turnstile, work = auth.SessionThrottle(), Work()
        await turnstile.on_session_created(None)
        auth.AWAITING_FIRST_RESULT.add(work)
        second = asyncio.create_task(turnstile.on_session_created(None))
        for _ in range(3 * auth.FEWEST_NAPS):
            await asyncio.sleep(auth.NAP)
        assert not second.done()
        auth.AWAITING_FIRST_RESULT.clear()
        await second
        auth.AWAITING_FIRST_RESULT.add(work)
        await turnstile.on_session_created(None)  # But not for ever.

    monkeypatch.setattr(auth, "AWAITING_FIRST_RESULT", set())
    asyncio.run(asyncio.wait_for(arrive(), 60))


def test_other_threads_reach_a_document_in_order_and_only_through_its_loop():
    calls, session = [], SimpleNamespace(destroyed=False)
    document = Document()
    document._session_context = lambda: session
    document.add_next_tick_callback = lambda what: calls.append((what, threading.get_ident()))

    async def send():
        with set_curdoc(document):
            confine_to_loop()
        await asyncio.to_thread(lambda: list(map(document.add_next_tick_callback, "ab")))
        session.destroyed = True
        await asyncio.to_thread(document.add_next_tick_callback, "c")

    asyncio.run(send())
    assert calls == [(what, threading.get_ident()) for what in "ab"]
