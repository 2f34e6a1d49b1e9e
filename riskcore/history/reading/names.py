"""What a title or a file's name says a series is: profits, a yield or an exchange rate."""

import re
from collections.abc import Mapping
from itertools import pairwise

import numpy as np
import pandas as pd

from riskcore import words
from riskcore.checks import Array
from riskcore.history.reading import vocabulary
from riskcore.history.reading.vocabulary import tokens
from riskcore.history.series import Kind

_CODES = {code.lower() for code in vocabulary.CODES} | {"tl", "euro", "dollar", "dolar"}
_TERM = re.compile(
    r"(?<!\d)\d\d? ?(?:(y|yrs?|years?|j|jahre?|a|ans?|anos?|anni|yil|yillik|jaar|lat|年)"
    r"|m|mo|mos|mth|months?|monate?|mois|mes[ei]s?|ay|aylik|w|wk|weeks?)(?![a-z\d])"
)
_TENOR = re.compile(r"(?i)(?:tenor|term|maturity|y|m)?[ _]?(\d{1,3}(?:\.\d+)?)")
_RATE_SYMBOL = re.compile(r"[A-Z]{3}=X|DEX[A-Z]{4}")
_YIELD_SYMBOL = re.compile(r"(D?GS|DTB|TB|DFII)\d\d?(MO|MS|YR|WK)?")
_NOTES: Mapping[Kind, str] = {
    "yields": "Read as yields in percent (4.5 means 4.5%), which are not prices and cannot be held",
    "rates": "Read as exchange rates, which are not held unless you choose to",
}


def says_profits(text: str) -> bool:
    found = vocabulary.phrases(text)
    return bool(found & vocabulary.PROFIT and not found & vocabulary.FIELDS["return"])


def level_in(name: str, values: Array, terms: int) -> Kind | None:
    """Yields or rates, if the name says so and the values allow it.

    ``3M`` is a company and ``KO_5y`` a download, so a term counts by how many ``terms`` the titles have.
    """
    plain = " ".join(tokens(name))
    found = re.findall(r"[^\d ]+", plain)
    if vocabulary.ASSET.intersection(found) or re.search("high yield|dividend|open interest", plain):
        return None
    linked = [word for word in found if word not in ("to", "per", "vs")]
    pairs = [*pairwise(linked), *((word[:3], word[3:]) for word in found)]
    paired = any(a != b and {a, b} <= _CODES for a, b in pairs)
    if paired or vocabulary.EXCHANGE & vocabulary.phrases(name) or _RATE_SYMBOL.fullmatch(name):
        return None if np.nanmedian(values) <= 0 else "rates"
    named = bool(vocabulary.YIELD.intersection(found) or _YIELD_SYMBOL.fullmatch(name))
    if not named and (term := _TERM.search(plain)):
        rest = set(_TERM.sub(" ", plain).split())
        bare = terms > (not term[1]) and all(len(word) < 3 or word in _CODES for word in rest)
        named = bare or bool(rest & vocabulary.BOND)
    return "yields" if named and np.nanmedian(np.abs(values)) < 70 else None


def levels_in(columns: Mapping[str, Array], captions: Mapping[str, str]) -> dict[str, Kind]:
    """The yields and rates of a table, each by its name, by its neighbours' or by the lines above it."""
    terms = sum(bool(_TERM.search(" ".join(tokens(n))) and columns[n][-1] < 70) for n in columns)
    found = {
        name: level_in(name, values, terms)
        or (captions[name].strip() and level_in(f"{name} {captions[name]}", values, 0))
        for name, values in columns.items()
    }
    tenors = [float(m[1]) for name in columns if (m := _TENOR.fullmatch(name)) and columns[name][-1] < 25]
    if len(tenors) == len(columns) > 2 and np.diff(tenors).min() > 0 and np.ptp(np.diff(tenors)):
        return dict.fromkeys(columns, "yields")
    codes = [name for name in columns if name.upper() in vocabulary.CODES]
    # Gold in dollars and in euros has such titles too, but every one of its prices is large.
    if len(codes) >= max(2, 0.4 * len(columns)) and any(0 < np.nanmin(columns[c]) < 200 for c in codes):
        codes += [name for name in columns if len(codes) > 5 and re.fullmatch("[A-Z]{3}", name)]
        found |= dict.fromkeys(codes, "rates")
    return {name: kind for name, kind in found.items() if kind}


def by_file_name(table: pd.DataFrame, name: str) -> dict[str, Kind]:
    """The kind of a lone series of prices, if its file's name tells."""
    kind = level_in(name, table.iloc[:, 0].to_numpy(), 0) if table.shape[1] == 1 else None
    return {table.columns[0]: kind} if kind else {}


def notes_on(kinds: Mapping[str, Kind]) -> list[str]:
    listed = {k: words.listing(n for n in kinds if kinds[n] == k) for k in _NOTES if k in kinds.values()}
    return [f"{_NOTES[k]}: {listed[k]}. If that is wrong, set the kind to prices." for k in listed]
