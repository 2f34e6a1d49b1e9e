"""Which method would have been right? The user's models, rolled through the data and ranked."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from riskcore import words
from riskcore.analysis.analysis import KEYS, Analysis, each
from riskcore.backtesting.backtest import Backtest, judge
from riskcore.backtesting.effort import check_effort
from riskcore.backtesting.forecasts import Run, roll
from riskcore.backtesting.league import League, league
from riskcore.backtesting.schedule import usual_window
from riskcore.history.periods import Dates
from riskcore.history.series import when

RIVALS = ("historical", "normal", "ewma", "garch", "volatility_weighted")
"""The usual methods, which a backtest ranks beside the user's."""


@dataclass(frozen=True)
class Backtests:
    """``analysis`` has the dates that were used, with any first window from before those chosen."""

    analysis: Analysis
    runs: Mapping[str, Run]
    failures: Sequence[str]

    def judged(self, method: str, *, tail: bool = False) -> Backtest:
        """``tail`` adds what the tests of CVaR need."""
        return self.analysis.compute(_judged, self.runs[method], self.analysis.confidence, tail)

    def ranked(self) -> League:
        named = {self.analysis.name(method): run for method, run in self.runs.items()}
        return self.analysis.compute(_ranked, named, self.analysis.confidence)

    @property
    def notes(self) -> list[str]:
        return [
            *self.failures,
            *(note for run in self.runs.values() for note in run.notes),
            *self.ranked().notes,
        ]

    def schedule(self, method: str) -> str:
        run, period = self.runs[method], self.analysis.held.period
        span = f"one {period}" if run.horizon == 1 else f"{words.count(run.horizon, period)}, with no overlap"
        past = f"the {words.count(run.window, period)}" if run.window else f"all the {period}s"
        if run.refit == "never":
            how = "with the parameters of the first"
        elif run.horizon > 1 and run.refit <= run.horizon:
            how = "estimated afresh each time"
        else:
            every = -(-run.refit // run.horizon) * run.horizon
            how = f"estimated afresh every {period if every == 1 else words.count(every, period)}"
        return f"Each forecast is for {span}, from {past} before it, {how}."


def methods(analysis: Analysis) -> list[str]:
    return list(dict.fromkeys([*analysis.methods, *(RIVALS if analysis.backtest.rivals else ())]))


def window(analysis: Analysis) -> int:
    return analysis.backtest.window or usual_window(analysis.held.frequency)


def usually_warms_up(analysis: Analysis) -> bool:
    """Whether the first window comes from before the dates, unless the user says: for a named period, or few dates."""
    return bool(analysis.dates.named) or len(analysis.held.returns) <= window(analysis)


def arguments(analysis: Analysis, method: str) -> dict[str, Any]:
    """What ``forecast`` takes beside the returns, the method and the holdings."""
    options = {**analysis.model(method).options}
    if analysis.log_returns and method in analysis.methods:  # which is slow, so the rivals go without
        options["log_returns"] = True
    refit = {"refit": analysis.backtest.refit} if analysis.backtest.refit else {}
    return {**options, "window": window(analysis), **refit}


def backtests(analysis: Analysis) -> Backtests:
    size, returns = window(analysis), analysis.held.returns
    warm_up = analysis.backtest.warm_up
    if analysis.dates != Dates() and (usually_warms_up(analysis) if warm_up is None else warm_up):
        end = when(returns.index[-1]) if analysis.held.dated else None
        analysis = replace(analysis, dates=Dates(last=size + len(returns), end=end))
    held = analysis.held

    def rolled(method: str) -> Run:
        check_effort(analysis.model(method), len(held.returns) - size, size, analysis.backtest.refit)
        return analysis.compute(
            roll, held.returns, KEYS[method], **arguments(analysis, method), **held.fit_options
        )

    return Backtests(analysis, *each(methods(analysis), rolled))


def _judged(run: Run, confidence: float, tail: bool) -> Backtest:
    return judge(run.at(confidence, tail=tail), confidence)


def _ranked(runs: Mapping[str, Run], confidence: float) -> League:
    return league({name: run.at(confidence) for name, run in runs.items()}, confidence)
