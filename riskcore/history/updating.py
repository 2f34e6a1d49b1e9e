"""A later download of series that the user already has."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from riskcore.history.series import History
from riskcore.history.tidy import own_notes, tidy

_FEWEST_SHARED, _LONGEST_GAP = 5, pd.Timedelta(days=5)


def with_names(history: History, names: Mapping[str, str]) -> History:
    return replace(
        history,
        table=history.table.rename(columns=names),
        currencies={names.get(name, name): code for name, code in history.currencies.items()},
        kinds={names.get(name, name): kind for name, kind in history.kinds.items()},
    )


def updated(old: History, new: History, *, same_name: bool) -> History | None:
    """The two as one, or None if they are not the same series.

    They are if they move alike where they overlap, or if files of the ``same_name`` follow one another. Adjusted
    prices change with each dividend and split, so the older ones are scaled to meet the newer.
    """
    if old.table.shape[1] == new.table.shape[1] == 1:
        new = with_names(new, {new.table.columns[0]: old.table.columns[0]})
    names = old.table.columns.intersection(new.table.columns)
    alike = old.dated and new.dated and (old.kind, old.frequency) == (new.kind, new.frequency)
    if not alike or names.empty or not (same_name or new.table.index[-1] > old.table.index[-1]):
        return None
    if not same_name and len(names) < max(old.table.shape[1], new.table.shape[1]):
        return None
    before, after = old.table[names].align(new.table[names], join="inner")
    earlier = old.table
    if len(before) >= (2 if same_name else _FEWEST_SHARED):
        moves = [x.pct_change() if old.kind == "prices" else x for x in (before, after)]
        if not ((moves[0] - moves[1]).abs().mean() <= moves[0].abs().mean() / 10).all():
            return None
        prices = [name for name in names if old.kind_of(name) == "prices"]
        earlier = earlier * (after / before)[prices].bfill().iloc[0].reindex(earlier.columns).fillna(1)
    elif not (same_name and _follows(old, new, names)):
        return None
    table = new.table.combine_first(earlier)[old.table.columns.union(new.table.columns, sort=False)]
    known = {**new.currencies, **old.currencies}
    return tidy(table, old.kind, notes=own_notes(new), currencies=known, kinds={**new.kinds, **old.kinds})


def _follows(old: History, new: History, names: pd.Index) -> bool:
    end, step = old.table.index[-1], old.table.index.diff().median()
    if not end <= new.table.index[0] <= end + step + _LONGEST_GAP:
        return False
    jump = new.table[names].bfill().iloc[0] / old.table[names].ffill().iloc[-1]
    return old.kind != "prices" or bool(jump.between(0.8, 1.25).all())
