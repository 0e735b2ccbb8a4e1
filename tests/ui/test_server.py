import logging
import socket
import sys
from types import SimpleNamespace

import panel as pn
import pytest
from bokeh.server.connection import ServerConnection
from panel.util import edit_readonly

import workbench
from workbench.cli import main
from workbench.ui import door
from workbench.ui.server import _is_news
from workbench.ui.shell import shell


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
    monkeypatch.setattr(door, "_open", set(range(door.MAX_TABS - 1)))
    page = door.counted(lambda: "the page")
    assert page() == "the page"
    assert "which is its limit" in page().object


def test_a_page_does_not_follow_other_visitors_events():
    page = shell("Explore", pn.Spacer(), theme=lambda _: None)
    with edit_readonly(pn.state):
        pn.state.busy = True
        followed, pn.state.busy = page.busy, False
    assert not followed
