"""The ways to start the app."""

import errno
import importlib.util
import os
import re
import socket
import subprocess
import sys
import tomllib
import venv

import pytest
from packaging.requirements import Requirement

from riskcore import cli
from tests.serving import ROOT

MISSING = "ERROR: Could not find a version that satisfies the requirement a==1 (from versions: {})\n"
MISSING += "ERROR: No matching distribution found for a==1"
OFFLINE = "WARNING: Retrying (Retry(total=4)) after connection broken by 'NewConnectionError'\n"


@pytest.fixture
def run(tmp_path, monkeypatch):
    """``run.py`` in a folder of its own. Its environments are real, but their pip only replays ``pip_says``."""
    (tmp_path / "run.py").write_bytes((ROOT / "run.py").read_bytes())
    (tmp_path / "requirements.txt").write_text("a==1")
    (tmp_path / "requirements-dev.txt").write_text("b==1")
    spec = importlib.util.spec_from_file_location("run", tmp_path / "run.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    module.done, module.pip_says = [], ""
    create, really_run = venv.create, subprocess.run

    def make(home, **options):
        module.done.append("made")
        create(home, **options | {"with_pip": False})
        (next(home.glob("**/site-packages")) / "pip.py").touch()

    def pip(command, **options):
        if "install" not in command:
            return really_run(command, **options)
        module.done.append("installed")
        if isinstance(module.pip_says, BaseException):
            raise module.pip_says
        return subprocess.CompletedProcess(command, bool(module.pip_says), module.pip_says.encode())

    monkeypatch.setattr(venv, "create", make)
    monkeypatch.setattr(subprocess, "run", pip)
    return module


def steps(run):
    run.done.clear()
    run.pip_says = ""
    run.set_up("requirements.txt")
    return run.done


def test_it_installs_once_and_again_when_the_requirements_change(run):
    assert steps(run) == ["made", "installed"]
    assert steps(run) == []
    (run.ROOT / "requirements.txt").write_text("a==2")
    assert steps(run) == ["installed"]


def test_another_python_or_a_broken_one_means_a_new_environment(run, monkeypatch):
    steps(run)
    run.PYTHON.unlink()
    assert steps(run) == ["made", "installed"]
    monkeypatch.setattr(sys, "version", "3.99.0")
    assert steps(run) == ["made", "installed"]


def test_a_set_up_that_was_cut_short_is_begun_afresh(run):
    steps(run)
    run.pip_says = KeyboardInterrupt()
    with pytest.raises(KeyboardInterrupt):
        run.set_up("requirements-dev.txt")
    assert steps(run) == ["made", "installed"]


@pytest.mark.parametrize(
    ("said", "cause"),
    [
        (OFFLINE + MISSING.format("none"), "Check the network"),
        (MISSING.format("none"), "no wheel of a==1 for Python 3"),
        (OFFLINE + MISSING.format("2, 3"), "no wheel of a==1"),
        ("OSError: [Errno 28] No space left on device", "disk is full"),
        ("ERROR: something new", "something new"),
    ],
)
def test_a_failed_installation_names_its_cause_and_is_not_reused(run, said, cause):
    run.pip_says = said
    with pytest.raises(SystemExit, match=cause):
        run.set_up("requirements.txt")
    assert steps(run) == ["made", "installed"]


def test_asking_for_the_tests_with_no_network_leaves_the_app_working(run):
    steps(run)
    run.pip_says = OFFLINE + MISSING.format("none")
    with pytest.raises(SystemExit, match="network"):
        run.set_up("requirements-dev.txt")
    assert steps(run) == []


def test_a_read_only_folder_and_a_python_without_venv_are_told_apart(run, monkeypatch):
    def refuse(*_):
        raise OSError(errno.EROFS, "Read-only file system")

    monkeypatch.setattr(run.Path, "mkdir", refuse)
    with pytest.raises(SystemExit, match="folder is read-only"):
        steps(run)
    monkeypatch.setitem(sys.modules, "ensurepip", None)
    with pytest.raises(SystemExit, match=r"python3\.\d+-venv"):
        steps(run)


def test_ctrl_c_ends_a_command_quietly(monkeypatch, capsys):
    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(cli, "launch", interrupted)
    assert cli.main([]) == 130 and capsys.readouterr() == ("", "")


def test_output_sent_to_a_file_is_utf_8_whatever_the_code_page(tmp_path):
    file = tmp_path / "prices.csv"
    file.write_text("Date,Şişe\n2020-01-06,100\n2020-01-07,110\n2020-01-08,121\n", encoding="utf-8")
    command, windows = [sys.executable, "-m", "riskcore", "risk", file], {"PYTHONIOENCODING": "cp1252"}
    output = subprocess.check_output(command, cwd=ROOT, env=os.environ | windows).decode("utf-8")
    assert "Şişe" in output and "−10" in output


def test_the_wheel_takes_ranges_around_the_pins_bar_libraries_whose_internals_are_used():
    def read(name):
        return (ROOT / name).read_text(encoding="utf-8")

    pins = dict(re.findall(r"^(\S+)==(\S+)", read("requirements.txt"), re.MULTILINE))
    needs = [Requirement(line) for line in tomllib.loads(read("pyproject.toml"))["project"]["dependencies"]]
    assert {need.name for need in needs} == set(pins), "list each library in both files"
    assert all(pins[need.name] in need.specifier for need in needs)
    table = read("docs/architecture.md").partition("## Libraries' internals")[2].partition("\n## ")[0]
    listed = {name.lower() for name in re.findall(r"^\| ([\w-]+) \|", table, re.MULTILINE)} - {"library"}
    assert {need.name for need in needs if "==" in str(need.specifier)} == listed


def test_a_port_in_use_gives_one_line(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert cli.main(["--port", str(taken.getsockname()[1])]) == 2
    assert "Try another --port" in capsys.readouterr().err
