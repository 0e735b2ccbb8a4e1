"""Provides the fixture that the tests of the command line share."""

import pytest

from workbench.cli import main


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Returns a runner of `golden-region` in an empty folder: (status, stdout, stderr)."""
    monkeypatch.chdir(tmp_path)
    return lambda *arguments: (main(list(map(str, arguments))), *capsys.readouterr())
