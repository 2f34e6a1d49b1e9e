"""A portfolio of lines on a history, for Python."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from riskcore import checks, frames, links, words
from riskcore.distributions.discrete import Discrete
from riskcore.distributions.loss import Loss
from riskcore.errors import InputError, warn
from riskcore.estimation.fitting import model_loss, prepare
from riskcore.estimation.model import Model
from riskcore.history.currencies import Conversion, Rate, pair_in
from riskcore.history.series import History, Kind
from riskcore.portfolio.holdings.coverage import NothingMeasured, covered, lines_table
from riskcore.portfolio.holdings.exposure import Exposure, exposure
from riskcore.portfolio.holdings.holdings import Line, from_records


class Portfolio:
    """Assets, cash, bonds and currency forwards, each mapped onto the series of a history.

    A line that cannot be measured is named in ``notes``, and the others stand.

    Parameters
    ----------
    lines : table, or list of dicts
        As ``read_holdings`` gives. The manual's page on portfolios has the fields.
    history : History, or a table of prices, yields in percent, and exchange rates
    currency : str, optional
        The base, which all results are in. By default, that of most lines.
    rates : mapping, optional
        For each currency, the series that gives one unit of it in the base.
    value : float
        What the weights are fractions of, if the lines have nothing else.

    Attributes
    ----------
    value : float
        The net value, on the last ``date`` that the series held share.
    covered : float
        The share of the gross value that is measured.
    table : pandas.DataFrame
        Each line's price, value and series, or why it is left out.
    returns, amounts : pandas.DataFrame, pandas.Series
        What the lines reduce to, for ``forecast``, ``contributions`` and the stress tests.
    notes : tuple of str
    """

    def __init__(
        self,
        lines: Any,
        history: Any,
        currency: str = "",
        rates: Mapping[str, str] | None = None,
        *,
        value: float = 1.0,
    ) -> None:
        records = _records(lines)
        holdings, history = from_records(records), _history(history)
        named = {
            _code(code): Rate(checks.choice(name, f"The rate for {code}", history.table.columns))
            for code, name in (rates or {}).items()
        }
        base = _code(currency) if currency else _base(records, named) if named else ""
        unknown = sorted({str(field) for record in records for field in record} - set(Line._fields))
        ignored = [f"These are no fields of a line, and were not used: {words.listing(unknown)}."] * bool(
            unknown
        )
        self._held: Exposure | None = None
        try:
            held = exposure(history, holdings, conversion=Conversion(base, rates=named))
        except NothingMeasured as nothing:
            self.covered, self.date, self.currency = covered(nothing.lines), None, base
            self.table = lines_table(nothing.lines, value if holdings.by_weight else 1, None, np.nan)
            self.value, self.notes = float(self.table["Value"].sum(min_count=1)), (str(nothing), *ignored)
            self.returns, self.amounts = pd.DataFrame(), pd.Series(dtype=float)
            return
        self._held = held = (
            replace(held, value=checks.positive(value, "The value")) if held.by_weight else held
        )
        self.value, self.covered, self.date, self.currency = (
            held.net_value,
            held.covered,
            held.date,
            held.currency,
        )
        self.table, self.returns, self.amounts = held.table(), held.returns, held.amounts
        self.notes = (*held.notes, *ignored, *held.routine)

    def fit(
        self,
        method: str = "historical",
        *,
        horizon: int = 1,
        seed: int = 0,
        horizon_rule: str | None = None,
        log_returns: bool = False,
        **options: Any,
    ) -> Loss:
        """The loss in money. The arguments are those of ``riskcore.fit``.

        Returns
        -------
        Loss
            Its ``notes`` say what share of the portfolio it covers, if that is not all.
        """
        if (held := self._held) is None:
            if self.covered < 1:
                raise InputError(self.notes[0])
            return Discrete([0.0], [1.0])
        how = {"log_returns": log_returns, "compound": held.compound}
        sample = prepare(held.returns, held.amounts, capital=held.value, **how)
        loss = model_loss(Model(method, options, horizon_rule, log_returns, seed), sample, horizon)
        loss = loss.noting(first=held.notes)
        warn(loss.notes)
        return loss

    def __repr__(self) -> str:
        worth = words.money(self.value, self.currency)
        return f"<Portfolio of {words.count(len(self.table), 'line')}, worth {worth}, {self.covered:.0%} covered>"


def _code(currency: str) -> str:
    try:
        return links.currency(str(currency))
    except InputError:
        raise InputError(f"A currency is a three-letter code such as USD, not {currency!r}.") from None


def _base(records: list[Mapping[str, Any]], rates: Mapping[str, Rate]) -> str:
    """With rates given, it is the currency that needs none."""
    codes = (record.get("currency") for record in records)
    return next(
        (code.upper() for code in codes if isinstance(code, str) and code and code.upper() not in rates),
        "USD",
    )


def _records(lines: Any) -> list[Mapping[str, Any]]:
    if isinstance(lines, list | tuple) and all(isinstance(line, Mapping) for line in lines):
        return list(lines)
    if isinstance(table := frames.as_pandas(lines), pd.DataFrame):
        return (table if "name" in table or table.index.name != "name" else table.reset_index()).to_dict(
            "records"
        )
    raise InputError("The lines must be a table, or a list of dicts such as {'name': 'AAPL', 'value': 1000}.")


def _history(history: Any) -> History:
    if isinstance(history, History):
        return history
    table, notes = checks.frame(history, "The history")
    table = table.rename(columns=str)
    rates: dict[str, Kind] = {name: "rates" for name in table.columns if pair_in(name)}
    return History(table, "prices", notes, kinds=rates)
