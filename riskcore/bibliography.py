"""Every publication that riskcore cites. The entries are in ``bibliography.bib``, one field to a line."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

from riskcore import words

_ENTRY = re.compile(r"^@(\w+)\{(\w+),\n(.*?)^\}", re.MULTILINE | re.DOTALL)
_FIELD = re.compile(r"^ +(\w+) = \{(.*)\},$", re.MULTILINE)


@dataclass(frozen=True)
class Publication:
    """``fields`` are BibTeX's, and two of our own: ``cited``, a short name for it, and ``unconfirmed``."""

    key: str
    fields: Mapping[str, str]
    bibtex: str

    def field(self, name: str) -> str:
        return re.sub(r"[{}\\]", "", self.fields.get(name, "")).replace("--", "–")

    @property
    def surnames(self) -> list[str]:
        authors = self.field("cited") or self.field("author")
        return [author.partition(",")[0] for author in authors.split(" and ")]

    @property
    def citation(self) -> str:
        """Such as "McNeil and Frey (2000)"."""
        return f"{words.listing(self.surnames)} ({self.field('year')})"

    def named_in(self, text: str) -> bool:
        first, last = map(re.escape, (self.surnames[0], self.surnames[-1]))
        return bool(re.search(rf"\b(?:{last}|{first} et al\.)(?:'s)?,?\s\(?{self.field('year')}", text))


@cache
def publications() -> Mapping[str, Publication]:
    """By key, in order of author and year."""
    text = files("riskcore").joinpath("bibliography.bib").read_text(encoding="utf-8")
    found = (Publication(m[2], dict(_FIELD.findall(m[3])), m[0]) for m in _ENTRY.finditer(text))
    return {entry.key: entry for entry in found}


def cited(text: str) -> list[Publication]:
    """Those that a text names by author and year."""
    return [entry for entry in publications().values() if entry.named_in(text)]


def bibtex(entries: Iterable[Publication]) -> str:
    return "\n".join(f"{entry.bibtex}\n" for entry in entries)
