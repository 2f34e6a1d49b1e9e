"""The choices that pages share: data, dates, portfolio, horizon and value."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd
import streamlit as st

from pages.ui import address, controls, settings
from pages.ui.cache import Keyed, cached
from pages.ui.dates import DATES, choose_dates
from pages.ui.sources import SOURCE, Source, source
from pages.ui.text import plain
from pages.ui.workings import Working, as_code
from riskcore import limits, links, words
from riskcore.history.bundled import CAUTIONS, DATASETS
from riskcore.history.currencies import Conversion
from riskcore.history.periods import Dates
from riskcore.history.series import History
from riskcore.portfolio.holdings.exposure import Exposure, position
from riskcore.portfolio.holdings.holdings import Holdings

SHARED = (*SOURCE, *DATES, "confidence", "horizon", "value")
"""What follows the user from page to page."""
DEFAULT_VALUE = 100_000.0


@dataclass(frozen=True, eq=False, kw_only=True)
class Data(Exposure):
    """The user's position, and what a page needs to link to it and to write it as code."""

    source: Source
    holdings: Holdings
    dates: Dates

    def pick(self, name: str, label: str, default: str, among: Sequence[str] | None = None) -> str:
        """A control for one series, by default among those held."""
        tokens = self._tokens(among)
        options = {token: series for series, token in tokens.items()}
        return options[controls.choose(name, label, options, tokens[default])]

    def pick_many(
        self, name: str, label: str, default: Sequence[str], among: Sequence[str] | None = None, **style: Any
    ) -> list[str]:
        tokens = self._tokens(among)
        options = {token: series for series, token in tokens.items()}
        chosen = controls.choose_many(name, label, options, [tokens[series] for series in default], **style)
        return [options[token] for token in chosen]

    def _tokens(self, among: Sequence[str] | None) -> dict[str, str]:
        """A link to own data must not hold a column's name, so it holds the column's place."""
        names = list(self.returns.columns if among is None else among)
        return {name: str(i) if self.source.name == "own" else name for i, name in enumerate(names, 1)}

    def adopt(self, weights: pd.Series) -> None:
        """Make these fractions the user's portfolio, on the same value. Call it from a callback."""
        chosen = self.holdings.resized("weights", weights, self.value, None)
        settings.hold(chosen, value=None if self.value == DEFAULT_VALUE else self.value)

    def working(self, steps: Sequence[str], source: str, code: str) -> Working:
        """The working, with ``code`` put after lines that define ``rc``, ``returns``, ``weights`` and ``value``."""
        names, (start, end) = list(self.returns.columns), self.dates.range
        exact = self.source.bundled and self.compound and self.history.table.equals(self.source.history.table)
        if exact:
            some = "" if len(names) == self.history.table.shape[1] else f".select({names!r})"
            cut = f".loc[{start!r}:{end!r}]" if start or end else ""
            cut += f".tail({self.dates.last})" if self.dates.last else ""
            lines = [
                "import riskcore as rc",
                "",
                f"returns = rc.load_dataset({self.source.name!r}){some}.returns(){cut}",
            ]
        else:
            lines = [
                "import pandas as pd",
                "import riskcore as rc",
                "",
                f"returns = pd.read_csv('returns.csv', index_col=0, parse_dates={self.dated})",
                f"returns.columns = {names!r}",
            ]
        weights = as_code(self.weights)
        if self.weights.nunique() == 1 and abs(self.weights.sum() - 1) < 1e-12:
            weights = f"[1 / {len(names)}] * {len(names)}" if len(names) > 1 else "[1.0]"
        lines += [f"weights = {weights}", f"value = {self.value:.15g}", code.strip()]
        return Working(steps, source, "\n".join(lines), None if exact else self.returns)

    @property
    def fit_code(self) -> str:
        """``fit_options`` as arguments in a snippet."""
        leveraged = ", capital=1" if self.weights.abs().sum() > 1 + 1e-9 else ""
        return f"weights=weights{leveraged}{'' if self.compound else ', compound=False'}"


def data(default: str = "sp500", *, control: bool = True) -> Data:
    """The user's position, with the controls for its data and dates, and its description under the title.

    ``default`` is the bundled data to use if the link names none.
    """
    chosen = source(default, control=control)
    return position_on(chosen, choose_dates(chosen.history, control=control))


def position_on(chosen: Source, dates: Dates) -> Data:
    """As ``data``, for a page that draws the two controls itself."""
    st.session_state["data"] = result = held(chosen, dates)
    _describe(result)
    return result


def held(chosen: Source, dates: Dates) -> Data:
    """The position that the link describes, with nothing drawn."""
    conversion = settings.conversion(chosen.history)
    holdings = settings.holdings(conversion.assets(chosen.history), bundled=chosen.bundled)
    changes = address.read("changes", links.flag, False) and chosen.history.kind == "prices"
    built = cached(_position, chosen.keyed, holdings, dates, conversion, changes, chosen.bundled)
    cautions = tuple(CAUTIONS[name] for name in holdings.sizes if chosen.bundled and name in CAUTIONS)
    built = replace(built, label=chosen.label, notes=(*chosen.cautions, *built.notes, *cautions))
    if holdings.kind == "weights":
        built = replace(built, value=address.read("value", links.number(0.01, limits.MONEY), DEFAULT_VALUE))
    return Data(**vars(built), source=chosen, holdings=holdings, dates=dates)


def _position(
    history: Keyed[History],
    holdings: Holdings,
    dates: Dates,
    conversion: Conversion,
    changes: bool,
    vetted: bool,
) -> Exposure:
    return position(
        "", history.value, holdings, dates=dates, conversion=conversion, changes=changes, vetted=vetted
    )


def _describe(chosen: Data) -> None:
    row = st.session_state["byline"].container(horizontal=True, vertical_alignment="center", key="byline")
    row.caption(plain(chosen.describe()), width="content")
    if chosen.notes:
        label = f":orange[{words.count(len(chosen.notes), 'note')} on the data]"
        row.popover(label, type="tertiary").markdown("\n".join(f"- {plain(note)}" for note in chosen.notes))


def horizon(chosen: Exposure) -> int:
    return controls.number("horizon", f"Horizon ({chosen.period}s)", 1, 1, limits.HORIZON)


def value(chosen: Data) -> None:
    """The control for the position's value, unless amounts or shares set it. Read it as ``data.value``."""
    if chosen.holdings.kind == "weights":
        label = f"Position value ({chosen.currency})" if chosen.currency else "Position value"
        controls.number("value", label, DEFAULT_VALUE, 0.01, limits.MONEY, 10_000.0)


def needs_several(chosen: Data, purpose: str) -> bool:
    """If the portfolio has one series only, say that ``purpose`` needs more, offer bundled data, and return True."""
    if chosen.returns.shape[1] > 1:
        return False
    st.info(
        plain(
            f"{purpose} needs two series or more, and this portfolio has one. Add more on the Data page, or:"
        )
    )
    with st.container(horizontal=True):
        for name in ("us_stocks", "markets", "factor_etfs"):
            controls.button(f"Use {DATASETS[name].label}", {"dataset": name}, clears=(*SOURCE, *DATES))
    return True
