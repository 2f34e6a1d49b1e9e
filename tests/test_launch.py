"""The ways to start the app."""

import importlib.util
import socket

import pytest

from riskcore import cli
from tests.serving import ROOT


@pytest.fixture
def run(tmp_path, monkeypatch):
    """``run.py`` in a folder of its own, with an environment that is there and a pip that only takes notes."""
    (tmp_path / "run.py").write_bytes((ROOT / "run.py").read_bytes())
    (tmp_path / "requirements.txt").write_text("a==1")
    spec = importlib.util.spec_from_file_location("run", tmp_path / "run.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    module.PYTHON.parent.mkdir(parents=True)
    module.PYTHON.touch()
    module.PYTHON.with_name("pip").touch()
    module.calls, module.status = [], 0
    monkeypatch.setattr(
        module.subprocess, "call", lambda command, **_: module.calls.append(command) or module.status
    )
    return module


def test_it_installs_once_and_again_when_the_requirements_change(run):
    run.set_up("requirements.txt")
    run.set_up("requirements.txt")
    assert len(run.calls) == 1
    (run.ROOT / "requirements.txt").write_text("a==2")
    run.set_up("requirements.txt")
    assert len(run.calls) == 2


def test_a_failed_installation_is_named_and_tried_again(run):
    run.status = 1
    for _ in range(2):
        with pytest.raises(SystemExit, match="Check the network"):
            run.set_up("requirements.txt")
    assert len(run.calls) == 2


def test_a_port_in_use_gives_one_line(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert cli.main(["--port", str(taken.getsockname()[1])]) == 2
    assert "Try another --port" in capsys.readouterr().err
