import socket

import pytest

import workbench
from workbench.cli import main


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
