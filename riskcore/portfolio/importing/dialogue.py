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
        """Return the user's answer, or raise the question. ``key`` is its entry in a keyword's dict."""
        answer = self.given.get(keyword) if key is None else self.given.get(keyword, {}).get(key)
        if answer is not None:
            return checks.choice(answer, f"The answer in {keyword}", list(readings.values()))
        if key is not None:
            readings = {label: {key: value} for label, value in readings.items()}
        raise Ambiguous(question, keyword, readings)
