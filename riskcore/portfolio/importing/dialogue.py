"""The user's answers to the reader's questions, and what the reader tells the user in return."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from riskcore import checks
from riskcore.history.reading.problems import Ambiguous


@dataclass(frozen=True)
class Dialogue:
    """``given`` holds the keywords of ``read_holdings`` that are not None."""

    given: Mapping[str, Any]
    notes: list[str] = field(default_factory=list)
    checks: list[str] = field(default_factory=list)

    def ask(self, keyword: str, question: str, readings: Mapping[str, Any], key: str | None = None) -> Any:
        """Return the user's answer, or raise the question. ``key`` is its entry in a keyword that takes a dict."""
        if key is None and keyword in self.given:
            return checks.choice(self.given[keyword], keyword, list(readings.values()))
        if key is None:
            raise Ambiguous(question, keyword, readings)
        if key in self.given.get(keyword, {}):
            return checks.choice(self.given[keyword][key], f"{keyword}[{key!r}]", list(readings.values()))
        raise Ambiguous(question, keyword, {label: {key: value} for label, value in readings.items()})
