"""Single dates: the date of a file, and the dates on which its positions mature."""

import datetime
import re
from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from riskcore.history.reading import dates
from riskcore.history.reading.grid import quoted, shape_of
from riskcore.portfolio.importing.dialogue import Dialogue

_MONTH = r"[^\W\d_]{3,10}\.?"
_DATE = re.compile(
    rf"(?<![\d.])(?:\d{{1,4}}([-/.])\d\d?\1\d{{1,4}}|(?:[012]?\d|3[01])\.?[-/ ]?{_MONTH}[-/ ,]{{0,2}}\d{{2,4}}"
    rf"|\b{_MONTH}[- ]\d\d?(?:st|nd|rd|th)?[-, ']{{1,3}}\d{{2,4}}"
    r"|\b[A-Za-z]{3}\d\d'\d\d|(?:19|20)\d\d[01]\d[0-3]\d)(?![.,]?\d)"
)
SERIAL = re.compile(r"[3-7]\d{4}")
"""A spreadsheet's number for a day."""
_spelling = lru_cache(maxsize=500)(dates.spelling)


def dates_in(text: str) -> list[str]:
    """Return the parts of a text that are spelled as dates."""
    parts = (match[0] for match in _DATE.finditer(text[:300]))
    return [part for part in parts if part.isdigit() or _spelling(shape_of(part))]


def iso_date(text: str, day_first: bool) -> str:
    """Convert one date to ISO text, which is empty if the calendar has no such day."""
    if text.isdigit():
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    if not (spelling := _spelling(shape_of(text))):
        return ""
    roles = spelling.roles.translate(str.maketrans("123", "dmy" if day_first else "mdy"))
    numbers = (int(text.encode()[start:end]) for start, end in spelling.spans)
    parts = {"m": spelling.month, "d": 0} | dict(zip(roles, numbers, strict=True))
    year = parts["y"] + 2000 if parts["y"] < 100 else parts["y"]
    try:
        return datetime.date(year, parts["m"], parts["d"]).isoformat()
    except ValueError:
        return ""


class Calendar:
    """Reads the dates of one file, whose other dates may show whether the day or the month comes first."""

    def __init__(self, texts: Iterable[str], dialogue: Dialogue) -> None:
        self._dialogue, content = dialogue, "\n".join(texts)
        pairs = re.findall(r"(?<![\d/-])(\d\d?)[-/](\d\d?)[-/]\d\d", content)
        self._orders = {int(first) > 12 for first, second in pairs if max(int(first), int(second)) > 12}
        if not self._orders and re.search(r"\d ?[AaPp]\.?[Mm]\.? E[SD]?T\b", content):
            self._orders = {False}  # an American broker's time stamp

    def read(self, text: str) -> str:
        """Return the latest date in a text, if any, as ISO text. A bond's name may also give its issue date."""
        if (
            SERIAL.fullmatch(text)
            and (days := dates.from_numbers(np.full(2, float(text)), named=True)) is not None
        ):
            return str(days[0])[:10]
        return max(map(self._read_one, dates_in(text)), default="")

    def _read_one(self, text: str) -> str:
        readings = {iso_date(text, day_first) for day_first in (True, False)} - {""}
        if len(readings) < 2:
            return "".join(readings)
        if "day_first" not in self._dialogue.given and ("." in text or len(self._orders) == 1):
            return iso_date(text, day_first="." in text or True in self._orders)
        question = f"Does the day or the month come first in dates such as {quoted(text)}?"
        orders = {"Day first": True, "Month first": False}
        return iso_date(text, self._dialogue.ask("day_first", question, orders))
