import pytest

from workbench.cli import main


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Runs `golden-region` in an empty folder. Gives its exit status, stdout and stderr."""
    monkeypatch.chdir(tmp_path)
    return lambda *arguments: (main(list(map(str, arguments))), *capsys.readouterr())
