"""Reading a file of prices or returns. ``docs/data.md`` describes the rules.

The steps, a module each: ``opening`` (bytes to a grid of cells), ``sheet`` (each cell's type), ``layout``
(the table and its dates), ``headers``, ``columns`` and ``quotes`` (which series), ``table`` (their numbers)
``kinds`` (prices, returns or profits) and ``units``. Then ``account`` tells of all that was left out.
"""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd

from riskcore import errors, words
from riskcore.errors import InputError
from riskcore.history import combine, tidy
from riskcore.history.reading import columns, kinds, names, rates, table, units
from riskcore.history.reading.account import account
from riskcore.history.reading.grid import Grid
from riskcore.history.reading.hints import Hints
from riskcore.history.reading.opening import open_file
from riskcore.history.reading.problems import Ambiguous
from riskcore.history.reading.sheet import classify
from riskcore.history.reading.source import Source
from riskcore.history.series import History, Kind, Pair, frequency_of

__all__ = ["Ambiguous", "Reading", "inspect_file", "read_history"]


@dataclass(frozen=True, eq=False)
class Reading:
    """A file's history, with the choices that were made and those that could be."""

    history: History
    columns: tuple[str, ...]
    """The fields or columns that the ``column`` hint can name."""
    column: tuple[str, ...]
    """Those of them that were taken."""
    sheets: tuple[str, ...] = ()
    sheet: str | None = None


def read_history(
    source: Source,
    *,
    sheet: str | int | None = None,
    column: str | Sequence[str] | None = None,
    kind: Kind | None = None,
    percent: bool | None = None,
    decimal: str | None = None,
    day_first: bool | None = None,
    rescale: bool = False,
    separator: str | None = None,
    encoding: str | None = None,
    pairs: Mapping[str, Pair | None] | None = None,
) -> History:
    """Read prices, returns or profits from CSV, TSV, text, XLSX, XLS or ODS.

    The layout is inferred. Where the file leaves something open, the ``InputError`` names the hint that settles it.

    Parameters
    ----------
    source : path, bytes or open file
    sheet : str or int, optional
        A name, or a place counted from 0. By default the first sheet with a dated table.
    column : str or list, optional
        A field such as "Open", or the columns to take. By default the adjusted close, else the close, else all.
    kind : {"prices", "returns", "profits", "yields", "rates"}, optional
        What every series taken is. By default the titles, the values and the file's name tell.
    percent, day_first : bool, optional
        Whether a return of 1.5 means 1.5%, and whether 01/02/2020 is in February.
    rescale : bool
        Mend every jump that looks like a split or a change of unit.
    decimal, separator, encoding : str, optional
        For text in which they are misjudged.
    pairs : dict, optional
        The ``(base, quote)`` of exchange rates, by column, or None for a column that is not a rate.

    Returns
    -------
    History
        With all that was changed or questioned in its ``notes``.
    """
    history = inspect_file(**locals()).history
    errors.warn(history.notes)
    return history


def inspect_file(source: Source, *, file_name: str | None = None, **given: Any) -> Reading:
    """As ``read_history``, for pages: it raises no warnings, and tells what else could be picked.

    ``file_name``, without its extension, stands in for the path when the source is bytes.
    """
    hints = Hints(**given)
    path = source if isinstance(source, str | os.PathLike) else getattr(source, "name", None)
    stem = file_name or (PurePath(path).stem if isinstance(path, str | os.PathLike) else "")
    opened = open_file(
        source, lambda grid: _read(grid, hints, stem), lambda reading: reading.history.dated, hints
    )
    history = replace(opened.result.history, notes=opened.notes + opened.result.history.notes)
    if hints.rescale:
        history = tidy.rescale(history, *tidy.jumps(history))
    return replace(opened.result, history=history, sheets=opened.sheets, sheet=opened.sheet)


def _read(grid: Grid, hints: Hints, file_name: str) -> Reading:
    sheet = classify(grid)
    notes, wanted = sheet.notes, hints.wanted
    kind = hints.kind or ("returns" if hints.percent else None)
    choice = columns.choose(sheet, columns.find(sheet, hints.day_first), wanted, kind)
    kind = choice.kind
    series = table.months_across(table.load(sheet, choice.series, hints.decimal), notes)
    series = [one for one in units.without_missing_codes(series, notes) if one.present.size]
    if not series:
        raise InputError(f"There are no values in {words.listing(choice.series)}. Pick another column.")
    series = units.without_running_totals(series, kind, notes)
    stamps = series[0].stamps
    stamps = None if stamps is None else stamps[~np.isnan(series[0].values)]
    frequency = "unknown" if stamps is None else frequency_of(pd.DatetimeIndex(stamps).unique().sort_values())
    kind, series, levels = kinds.settle(series, frequency, kind, wanted is not None, notes, file_name)
    notes += account(sheet, series, choice.labels)
    if kind == "returns":
        series = units.as_fractions(series, frequency, hints.percent, notes)
    elif kind == "profits":
        series = units.as_profits(series, hints.kind is None, notes)
    else:
        series = units.as_levels(series, levels, hints.percent, notes)
    frame, changes = tidy.in_order(table.frame(series, notes, kind))
    currencies = {one.name: one.currency.replace("GBX", "GBP") for one in series if one.currency}
    history = History(frame, kind, currencies=currencies, kinds=levels)
    if kind == "prices":
        history = rates.with_pairs(history, file_name, hints.pairs or {}, detect=hints.kind is None)
    history = tidy.tidy(
        history.table,
        kind,
        notes=dict.fromkeys([*notes, *names.notes_on(history.kinds), *history.notes, *changes]),
        currencies=history.currencies,
        kinds=history.kinds,
        pairs=history.pairs,
        assumed=[one.name for one in series if one.assumed],
    )
    history = combine.on_common_dates(history)
    if len(history.table) < 2:
        raise InputError(f"The file has {kind} for one date only, which is too few. Use a longer history.")
    taken = dict.fromkeys(choice.labels[column] for one in series for column in (one.column, *one.joined))
    return Reading(history, tuple(dict.fromkeys(choice.labels.values())), tuple(taken))
