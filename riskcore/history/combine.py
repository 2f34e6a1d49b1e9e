"""Several histories as one, aligned on prices before any return is taken."""

from collections import Counter
from collections.abc import Mapping

import numpy as np
import pandas as pd

from riskcore import limits, words
from riskcore.errors import InputError
from riskcore.history.series import FREQUENCIES, History
from riskcore.history.tidy import own_notes, tidy

_PERIODS = {"weekly": "W", "monthly": "M", "quarterly": "Q", "yearly": "Y"}


def combine(sources: Mapping[str, History]) -> History:
    """The series of all ``sources`` side by side. A name that two of them use gains its source's label.

    Data of different frequencies is brought to the coarsest, and returns beside prices become an index.
    """
    if len(sources) == 1:
        return next(iter(sources.values()))
    if undated := [label for label, history in sources.items() if not history.dated]:
        raise InputError(
            f"{words.listing(undated)} has no dates, so it cannot be lined up with other data. "
            "Remove one of the sources, or put the series in one file."
        )
    names = Counter(name for history in sources.values() for name in history.table.columns)
    if (
        names.total() > limits.SERIES
        or names.total() * max(len(h.table) for h in sources.values()) > limits.CELLS
    ):
        raise InputError(
            f"Together the sources pass the limit of {limits.SERIES:,} series or {limits.CELLS:,} values. Remove one."
        )
    found = {history.frequency for history in sources.values()}
    coarsest = next((frequency for frequency in reversed(_PERIODS) if frequency in found), None)
    tables, notes = [], []
    currencies: dict[str, str] = {}
    for label, history in sources.items():
        notes += [f"{label}: {note}" for note in own_notes(history)]
        table = history.table
        if history.kind == "returns":
            table = _index_of(history, label)
            notes.append(f"{label}: its returns were compounded into an index, to line up with other data.")
        if coarsest:
            table = _period_ends(table, coarsest)
        clashes = {
            name: label if table.shape[1] == 1 else f"{name} ({label})" for name in table if names[name] > 1
        }
        tables.append(table.rename(columns=clashes))
        currencies |= {clashes.get(name, name): code for name, code in history.currencies.items()}
    if coarsest:
        unit = FREQUENCIES[coarsest][0]
        notes.append(
            f"Each source's last value in a {unit} is dated at that {unit}'s end, so that they line up. "
            f"Check that the {coarsest} values are those of the {unit}'s end, not its start or its mean."
        )
    joined = pd.concat(tables, axis=1, sort=True)
    if not joined.columns.is_unique:
        raise InputError("A source has the same name as a series in another. Rename the file.")
    return tidy(joined, "prices", notes=notes, currencies=currencies)


def renamed(history: History, name: str) -> History:
    """A history of one series, under another name."""
    old, notes = history.table.columns[0], own_notes(history)
    if not any(f"“{old}”" in note for note in notes):
        notes.insert(0, f"Took “{old}”.")
    currencies = {name: history.currencies[old]} if old in history.currencies else {}
    return tidy(history.table.set_axis([name], axis=1), history.kind, notes=notes, currencies=currencies)


def _index_of(history: History, label: str) -> pd.DataFrame:
    """Each series from 100. Its first return only sets the start, as the date before it is not known."""
    if (history.table <= -1).any(axis=None):
        raise InputError(f"{label} has a return of −100% or worse, so it cannot be combined with prices.")
    return 100 * (1 + history.table).cumprod()


def _period_ends(table: pd.DataFrame, frequency: str) -> pd.DataFrame:
    last = table.groupby(table.index.to_period(_PERIODS[frequency])).last()
    return last.set_axis(last.index.to_timestamp(how="end").normalize())


def shortening(history: History) -> tuple[str, int, int] | None:
    """The series that costs the others a tenth or more of their shared dates: its name, rows with, rows without."""
    missing = history.table.isna().to_numpy()
    if missing.shape[1] < 2:
        return None
    gaps = missing.sum(axis=1)
    shared, gains = int((gaps == 0).sum()), missing[gaps == 1].sum(axis=0)
    worst = int(np.argmax(gains))
    if gains[worst] <= 0.1 * (shared + gains[worst]):
        return None
    return history.table.columns[worst], shared, shared + int(gains[worst])
