"""``riskcore risk FILE``: its flags, and the text that it prints."""

import argparse
import sys
from typing import Any

from riskcore import words
from riskcore.errors import InputError

_HINTS = ("sheet", "column", "kind", "percent", "decimal", "day_first", "rescale", "separator", "encoding")
_FLAGS = {
    ("percent", True): "--percent",
    ("percent", False): "--fractions",
    ("day_first", True): "--day-first",
    ("day_first", False): "--month-first",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Numbers are taken as text, so that a bad one is refused in one line, as any other bad input is."""
    add = parser.add_argument
    add(
        "file",
        metavar="FILE",
        help="prices, returns or profits: CSV, text, XLSX, XLS or ODS; - for standard input",
    )
    add(
        "--method",
        default="historical",
        metavar="M",
        help="historical (default), normal, student_t, ewma, ...",
    )
    add("--confidence", default="0.95", metavar="C", help="such as 0.99 or 99 (default 95%%)")
    add("--horizon", default="1", metavar="H", help="in rows of the file: days, for daily data (default 1)")
    add("--value", metavar="V", help="the amount held in each series, for losses in money")
    add("--changes", action="store_true", help="use price changes, not returns; --value then counts units")
    add("--json", action="store_true", help="print JSON in place of a table")
    add = parser.add_argument_group("where the file leaves it open").add_argument
    add("--sheet", help="the sheet's name")
    add("--column", action="append", help="a field or column to take; may be repeated")
    add("--kind", metavar="K", help="prices, returns, profits (in money), yields or rates")
    add("--percent", action="store_const", const=True, help="a return of 1.5 means 1.5%%")
    add("--fractions", action="store_const", const=False, dest="percent", help="0.015 means 1.5%%")
    add("--decimal", metavar=".|,", help="the decimal mark")
    add("--day-first", action="store_const", const=True, help="01/02/2020 is in February")
    add("--month-first", action="store_const", const=False, dest="day_first", help="it is in January")
    add("--rescale", action="store_true", help="mend jumps that look like a split or a change of unit")
    add("--separator", help="the character between cells")
    add("--encoding", help="such as cp1254")


def run(arguments: argparse.Namespace) -> str:
    """What to print. Bad input raises an ``InputError`` of one line, which names flags."""
    # Imported here, so that the other commands and --help do not wait for pandas and SciPy.
    from riskcore.estimation.model import Model
    from riskcore.export import risk_table
    from riskcore.history.reading.reader import Ambiguous, inspect_file
    from riskcore.history.series import FREQUENCIES

    try:
        method = Model(arguments.method).entry
        confidence = _confidence(arguments.confidence)
        horizon = _number(arguments.horizon, "--horizon", "10")
        value = None if arguments.value is None else _number(arguments.value, "--value", "100000")
        source = sys.stdin.buffer if arguments.file == "-" else arguments.file
        history = inspect_file(source, **{hint: getattr(arguments, hint) for hint in _HINTS}).history
        rows = risk_table.risk_rows(
            history, method.name, confidence, horizon, value, changes=arguments.changes
        )
    except Ambiguous as error:
        ways = (
            f"{_FLAGS.get((error.hint, choice), f'--{error.hint} {choice}')} for “{label}”"
            for label, choice in error.readings.items()
        )
        raise InputError(risk_table.one_line(f"{error.question} Add {', or '.join(ways)}.")) from None
    except InputError as error:
        raise InputError(risk_table.one_line(str(error))) from None
    if arguments.json:
        return risk_table.as_json(rows)
    span = words.count(horizon, FREQUENCIES[history.frequency][0])
    rule = f", by {Model(method.name).rule_in_words}" if horizon > 1 else ""
    profits = history.kind == "profits"
    added = profits or arguments.changes
    held = "" if value is None else f", on {words.money(value)}{' units' * added} of each series"
    basis = ", from profits in money" if profits else ", from price changes" * added
    title = f"{method.label}: {words.level(confidence)} loss over {span}{rule}{basis}{held}"
    return risk_table.as_text(rows, title, money=value is not None or added)


def _number(text: str, flag: str, example: str, unit: Any = "amount") -> float:
    from riskcore.history.reading import typed

    try:
        return typed.number(text, unit=unit)
    except InputError:
        raise InputError(f"{flag} must be a number such as {example}, not {text[:40]!r}.") from None


def _confidence(text: str) -> float:
    level = _number(text, "--confidence", "0.99 or 99", "plain")
    fraction = round(level / 100, 14) if level > 1 and "%" not in text else level
    if not 0 < fraction < 1:
        raise InputError(
            f"--confidence must lie between 0 and 1, or 1 and 100, such as 0.99 or 99, not {text}."
        )
    return fraction
