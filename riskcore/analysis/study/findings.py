"""All that a study finds. Each part is computed when it is first asked for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from riskcore import words
from riskcore.analysis.analysis import Compute, call
from riskcore.analysis.study import samples
from riskcore.backtesting.outcome import SIGNIFICANCE, TESTS
from riskcore.backtesting.study.design import ALL, Design
from riskcore.backtesting.study.scores import Contest, contest, ranked
from riskcore.backtesting.study.trials import Trials

COLUMNS = {
    "observations": "Forecasts",
    "expected": "Expected",
    "exceedances": "Exceedances",
    "rate": "Rate",
    "zone": "Zone",
    **{name: label for name, (label, _, _) in TESTS.items()},
    "statistics": "The tests' statistics",
}
"""What a table of backtests can show. A test's name stands for its p-value."""
USUAL_TESTS = ("kupiec", "conditional_coverage", "dynamic_quantile", "mcneil_frey")
USUAL_COLUMNS = ("expected", "exceedances", *USUAL_TESTS)


@dataclass(frozen=True, eq=False, repr=False)
class Findings:
    design: Design
    trials: Trials
    columns: Sequence[str] = USUAL_COLUMNS
    score: str = "joint"
    significance: float = SIGNIFICANCE
    about: str = ""
    compute: Compute = call

    @property
    def tests(self) -> list[str]:
        """Those that a model must pass."""
        return [name for name in self.columns if name in TESTS] or list(USUAL_TESTS)

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each series, model, confidence, side and period."""
        table = ranked(self.trials.table, self.score)
        p_values = table[[f"{test}_p" for test in self.tests]]
        rejections = (p_values < self.significance).sum(axis=1).where(p_values.notna().any(axis=1))
        table = table.assign(rejections=rejections, passed=rejections == 0)
        return table[[*table.columns.drop(["failed", "note"]), "failed", "note"]]

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row a model, over all dates: its ``backtests``, how many it ``passed``, and its ranks."""
        table = self.table[self.table.period == ALL]
        rows = table.assign(best=table["rank"] == 1).groupby("model", sort=False)
        summary = rows.agg(
            backtests=("rank", "count"),
            passed=("passed", "sum"),
            best=("best", "sum"),
            mean_rank=("rank", "mean"),
        )
        return summary.sort_values(["passed", "mean_rank"], ascending=[False, True])

    @property
    def forecasts(self) -> Mapping[tuple[str, str, float, str], pd.DataFrame]:
        """Tables as ``forecast`` gives them, by series, model, confidence and side."""
        return self.trials.forecasts

    @cached_property
    def statistics(self) -> pd.DataFrame:
        """A row a series: its moments, and the tests of normality, memory and a unit root."""
        return self.compute(samples.statistics, self.design)

    @cached_property
    def fitted(self) -> samples.Fits:
        return self.compute(samples.fits, self.design)

    @property
    def parameters(self) -> pd.DataFrame:
        """A row for each estimate of each volatility model, with its standard error."""
        return self.fitted.parameters

    @property
    def fits(self) -> pd.DataFrame:
        """A row for each series and volatility model: likelihood, AIC, BIC, and the tests on its residuals."""
        return self.fitted.models

    @cached_property
    def _contest(self) -> Contest:
        return self.compute(contest, self.design, self.trials, self.score)

    @property
    def scores(self) -> pd.DataFrame:
        """Scores and ranks, Diebold and Mariano's test against the best, and the model confidence set."""
        return self._contest.scores

    @property
    def pairs(self) -> pd.DataFrame:
        """Diebold and Mariano's test for each pair of models."""
        return self._contest.pairs

    @property
    def notes(self) -> tuple[str, ...]:
        table = self.table
        fell_back = (table.ranked_by != self.score) & table["rank"].notna()
        said = (
            f"{words.listing(table.series[fell_back].unique(), 3)}: some ranks are by the quantile score, since "
            "a model's CVaR is not always a finite loss."
        )
        return (*self.trials.notes, *[said] * bool(fell_back.any()))

    @property
    def rule(self) -> str:
        tests = words.listing((COLUMNS[test] for test in self.tests), len(TESTS))
        return (
            f"A model passes if none of these tests rejects it at {words.level(self.significance)}: {tests}."
        )

    @property
    def sentence(self) -> str:
        summary = self.summary[self.summary.backtests > 0]
        most, best = summary.index[summary.passed == summary.passed.max()], summary.mean_rank.idxmin()
        if not summary.passed.any():
            return "No model passes on any series, at any level or side."
        if len(summary) == 1:
            return (
                f"{best} passes in {summary.passed.sum()} of {words.count(summary.backtests.sum(), 'case')}."
            )
        passes = (
            f"{' and '.join(most)} pass equally often" if len(most) > 1 else f"{most[0]} passes most often"
        )
        if list(most) == [best]:
            return f"{passes}, and has the best scores."
        return f"{passes if len(most) < 4 else f'{len(most)} models pass equally often'}. {best} has the best scores."
