"""The scripts and style sheets that run in the browser."""

from pathlib import Path

_FOLDER = Path(__file__).with_name("web")


def asset(name: str) -> str:
    return (_FOLDER / name).read_text(encoding="utf-8")


def script(*names: str) -> str:
    return "".join(asset(f"{name}.js") for name in names)
