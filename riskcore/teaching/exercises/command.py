"""``riskcore exercises``: homework as a file."""

import argparse
from pathlib import Path

from riskcore import words
from riskcore.errors import InputError
from riskcore.teaching.exercises.homework import homework
from riskcore.teaching.exercises.table import KINDS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out",
        required=True,
        type=Path,
        metavar="FILE",
        help=".xml for Moodle; .html for sheets and their key",
    )
    parser.add_argument("--count", type=int, default=1, metavar="N", help="variants of each kind; default: 1")
    parser.add_argument(
        "--seed", type=int, default=0, metavar="S", help="another gives other variants; default: 0"
    )
    parser.add_argument(
        "--only",
        choices=KINDS,
        action="append",
        metavar="KIND",
        help=f"may be repeated; one of {', '.join(KINDS)}",
    )


def run(arguments: argparse.Namespace) -> str:
    path, suffix = arguments.out, arguments.out.suffix.lower()
    if suffix not in (".xml", ".html"):
        raise InputError(f"--out must end in .xml, for Moodle, or .html, to print. {path.name} does not.")
    chosen = homework(arguments.only or (), arguments.count, arguments.seed)
    text = chosen.moodle() if suffix == ".xml" else chosen.printable()
    try:
        path.write_bytes(text.encode())
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Give --out another place.") from None
    wrote = f"Wrote {words.count(chosen.count * len(chosen.kinds), 'question')} to {path}."
    if suffix == ".xml":
        return f"{wrote} Import it into a question bank as Moodle XML."
    return f"{wrote} The key follows the sheets, so hand out the printed sheets and not the file."
