import logging
import socket
import sys
from types import SimpleNamespace

import pytest
from bokeh.server.connection import ServerConnection

import workbench
from workbench.cli import main
from workbench.ui.server import _is_news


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
