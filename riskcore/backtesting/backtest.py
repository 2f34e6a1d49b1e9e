"""Forecasts in, verdicts out. An exceedance is a loss strictly above its VaR."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from riskcore import checks, limits, words
from riskcore.backtesting import records
from riskcore.backtesting.coverage import Counts
from riskcore.backtesting.outcome import SIGNIFICANCE, TESTS, TestResult, not_run
from riskcore.backtesting.records import Record
from riskcore.backtesting.wording import cvar_tests, var_tests
from riskcore.backtesting.zones import BASEL_DAYS, TrafficLight, Zones, traffic_light, zones
from riskcore.distributions.loss import Loss
from riskcore.errors import InputError, warn


@dataclass(frozen=True, eq=False)
class Backtest:
    """The verdict on one run of forecasts. One made from counts alone has no ``record``."""

    confidence: float
    counts: Counts
    record: Record | None = None
    significance: float = SIGNIFICANCE
    seed: int = 0

    @property
    def observations(self) -> int:
        return self.counts.days

    @property
    def exceedances(self) -> int:
        return self.counts.exceedances

    @property
    def expected(self) -> float:
        return self.observations * (1 - self.confidence)

    @property
    def weak(self) -> bool:
        """Whether a right model would have too few exceedances for the tests to say much."""
        return self.expected < 5 - 1e-9

    @cached_property
    def zones(self) -> Zones:
        return zones(self.observations, self.confidence)

    @property
    def zone(self) -> str:
        """Green, yellow or red, over all the rows."""
        return self.zones.of(self.exceedances)

    @property
    def notes(self) -> tuple[str, ...]:
        notes = self.record.notes if self.record else ()
        if self.weak:
            notes += (
                f"A right model would have only {words.count(round(self.expected, 6), 'exceedance')} "
                "here, so the tests are weak and their approximations rough. Prefer the exact binomial test, "
                "or use more dates or a lower confidence.",
            )
        return notes

    @cached_property
    def var_outcomes(self) -> Mapping[str, TestResult]:
        return var_tests(self.counts, 1 - self.confidence, self.record)

    @cached_property
    def outcomes(self) -> Mapping[str, TestResult]:
        """Every test by name. Those of CVaR are simulated, so they wait until they are asked for."""
        if (record := self.record) is None:
            lacking = not_run("Needs the losses and their CVaR forecasts.")
            return {name: self.var_outcomes.get(name, lacking) for name in TESTS}
        depth = cvar_tests(
            record.losses, record.var, record.cvar, record.tails, 1 - self.confidence, self.seed
        )
        return {**self.var_outcomes, **depth}

    @cached_property
    def tests(self) -> pd.DataFrame:
        """A row a test: ``statistic``, ``p_value`` (NaN if it was not run), ``result`` and ``verdict``."""
        level = self.significance
        rows = [
            (float(t.statistic), t.p_value, t.result(level), t.verdict(level)) for t in self.outcomes.values()
        ]
        names = pd.Index(list(self.outcomes), name="test")
        return pd.DataFrame(rows, names, ["statistic", "p_value", "result", "verdict"])

    @property
    def hits(self) -> NDArray[np.bool_]:
        """Whether each day was an exceedance."""
        return self.daily.losses > self.daily.var

    @property
    def daily(self) -> Record:
        if self.record is None:
            raise InputError("This needs the losses and forecasts day by day, and only counts were given.")
        return self.record

    def traffic_light(self, days: int = BASEL_DAYS) -> TrafficLight:
        """The light over a moving stretch of ``days``."""
        return traffic_light(self.hits, self.daily.dates, self.confidence, days)

    def sentence(self, period: str = "day") -> str:
        count, order = (self.var_outcomes[name] for name in ("binomial_exact", "independence"))
        judged = "within chance"
        wrong = count.p_value < self.significance
        if wrong:
            judged = "too many for chance" if self.exceedances > self.expected else "too few for chance"
        if order.p_value < self.significance and self.counts.chances[1] > self.counts.chances[0]:
            judged += f", {'and' if wrong else 'but'} they come in clusters"
        return (
            f"The {words.level(self.confidence)} VaR was exceeded on {self.exceedances:,} of "
            f"{words.count(self.observations, period)}, against {words.number(self.expected, 3)} expected: "
            f"{judged}."
        )

    def __repr__(self) -> str:
        level = words.level(self.confidence)
        return f"Backtest({self.exceedances:,} of {self.observations:,} at {level}: {self.zone})"


def backtest(
    forecasts: Any,
    confidence: float = 0.95,
    *,
    distributions: Loss | Sequence[Loss] | None = None,
    significance: float = SIGNIFICANCE,
    seed: int = 0,
) -> Backtest:
    """Test forecasts against what happened. An exceedance is a loss strictly above its VaR.

    Parameters
    ----------
    forecasts : table
        With the columns ``loss``, ``value_at_risk`` and, if there is one, ``cvar``, from pandas, polars or Arrow.
        Dated rows are put in order.
    confidence, significance : float
        That of the forecasts, and the p-value below which a test rejects.
    distributions : Loss or sequence of Loss, optional
        Each row's forecast, for Acerbi and Székely's p-values. ``forecast(..., tail=True)`` serves as well.
    seed : int
        For the simulated p-values.

    Returns
    -------
    Backtest
        With ``exceedances``, ``zone``, ``traffic_light()`` and a row for each of its ``tests``.
    """
    result = judge(forecasts, confidence, distributions=distributions, significance=significance, seed=seed)
    warn(result.notes)
    return result


def judge(
    forecasts: Any,
    confidence: float,
    *,
    distributions: Loss | Sequence[Loss] | None = None,
    significance: float = SIGNIFICANCE,
    seed: int = 0,
) -> Backtest:
    """``backtest`` with no warnings, for callers that show the notes themselves."""
    level = checks.confidence(confidence)
    record = records.read(forecasts, level, distributions)
    counts = Counts.of(record.losses > record.var)
    return Backtest(level, counts, record, _significance(significance), checks.whole(seed, "The seed", low=0))


def backtest_counts(
    days: int,
    exceedances: int,
    confidence: float = 0.95,
    *,
    first: int | None = None,
    transitions: Sequence[int] | None = None,
    significance: float = SIGNIFICANCE,
) -> Backtest:
    """The tests that a paper's table allows.

    Parameters
    ----------
    days, exceedances : int
    confidence, significance : float
    first : int, optional
        The day of the first exceedance, counted from 1.
    transitions : sequence of int, optional
        The pairs of days running, as n00, n01, n10, n11, where 1 is an exceedance.

    Returns
    -------
    Backtest
    """
    n = checks.whole(days, "The number of days", 1, limits.ROWS)
    x = checks.whole(exceedances, f"The number of exceedances in {words.count(n, 'day')}", 0, n)
    if first is not None:
        if not x:
            raise InputError("There is no exceedance, so there is no first one. Leave its day out.")
        first = checks.whole(first, f"The day of the first of {words.count(x, 'exceedance')}", 1, n - x + 1)
    pairs = None if transitions is None else _transitions(transitions, n, x)
    return Backtest(
        checks.confidence(confidence), Counts(n, x, first, pairs), None, _significance(significance)
    )


def _transitions(given: Sequence[int], days: int, exceedances: int) -> tuple[int, ...]:
    pairs = tuple(
        checks.whole(n, "A count of transitions", 0) for n in checks.vector(given, "The transitions")
    )
    if len(pairs) != 4:
        raise InputError(f"The transitions are four counts (n00, n01, n10, n11), not {len(pairs)}.")
    _, n01, n10, n11 = pairs
    if sum(pairs) not in (days - 1, days):
        raise InputError(
            f"{words.count(days, 'day')} make {days - 1:,} pairs of days, but the transitions add up to "
            f"{sum(pairs):,}. Check the counts."
        )
    if exceedances - (n01 + n11) not in (0, 1) or abs(n01 - n10) > 1:
        raise InputError(
            f"The transitions do not fit {words.count(exceedances, 'exceedance')}: n01 + n11 and n10 + n11 "
            "should each be that number, or one less. Check the counts and their order."
        )
    return pairs


def _significance(value: Any) -> float:
    return checks.number(value, "The significance, a fraction such as 0.05,", 1e-6, 0.5)
