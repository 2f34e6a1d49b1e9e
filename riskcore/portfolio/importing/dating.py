"""Single dates: the date of a file, and the dates on which its positions mature."""

import datetime
import re
from collections.abc import Iterable
from functools import lru_cache

from riskcore.history.reading import dates
from riskcore.history.reading.grid import quoted, shape_of
from riskcore.portfolio.importing.dialogue import Dialogue

_MONTH = r"[^\W\d_]{3,10}\.?"
_DATE = re.compile(
    rf"(?<![\d.])(?:\d{{1,4}}([-/.])\d\d?\1\d{{1,4}}|\d\d?\.?[-/ ]?{_MONTH}[-/ ,]{{0,2}}\d{{2,4}}"
    rf"|\b{_MONTH}[- ]\d\d?(?:st|nd|rd|th)?[-, ']{{1,3}}\d{{2,4}}|(?:19|20)\d{{6}})(?![\d.,]?\d)"
)
_spelling = lru_cache(maxsize=500)(dates.spelling)


def dates_in(text: str) -> list[str]:
    """Return the parts of a text that are spelled as dates."""
    parts = (match[0] for match in _DATE.finditer(text[:300]))
    return [part for part in parts if part.isdigit() or _spelling(shape_of(part))]


def iso_date(text: str, day_first: bool) -> str:
    """Convert one of ``dates_in`` to ISO text, which is empty if the calendar has no such day."""
    if text.isdigit():
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    if not (spelling := _spelling(shape_of(text))):
        return ""
    order = str.maketrans("123", "dmy" if day_first else "mdy")
    numbers = (int(text.encode()[start:end]) for start, end in spelling.spans)
    parts = {"m": spelling.month} | dict(zip(spelling.roles.translate(order), numbers, strict=True))
    try:
        return datetime.date(
            parts["y"] + (2000 if parts["y"] < 100 else 0), parts["m"], parts["d"]
        ).isoformat()
    except (KeyError, ValueError):
        return ""


class Calendar:
    """Reads the dates of one file, whose other dates may show whether the day or the month comes first."""

    def __init__(self, texts: Iterable[str], dialogue: Dialogue) -> None:
        self._dialogue = dialogue
        content = "\n".join(texts)
        pairs = re.findall(r"(?<![\d/-])(\d\d?)[-/](\d\d?)[-/]\d\d", content)
        self._orders = {int(first) > 12 for first, second in pairs if max(int(first), int(second)) > 12}
        if not self._orders and re.search(r"\d ?[AaPp]\.?[Mm]\.? E[SD]?T\b", content):
            self._orders = {False}  # an American broker's time stamp

    def read(self, text: str) -> str:
        """Return the latest date in a text as ISO text, or nothing. A bond's name may also give its issue date."""
        return max(map(self._read_one, dates_in(text)), default="")

    def _read_one(self, text: str) -> str:
        day_first, month_first = iso_date(text, True), iso_date(text, False)
        if not day_first or not month_first or day_first == month_first:
            return day_first or month_first
        if "day_first" not in self._dialogue.given and ("." in text or len(self._orders) == 1):
            return day_first if "." in text or True in self._orders else month_first
        question = f"Does the day or the month come first in dates such as {quoted(text)}?"
        return iso_date(
            text, self._dialogue.ask("day_first", question, {"Day first": True, "Month first": False})
        )
