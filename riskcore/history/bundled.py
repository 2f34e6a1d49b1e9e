"""The example histories that ship with riskcore. ``data/README.md`` gives their sources and licences."""

from dataclasses import dataclass
from functools import cache

import pandas as pd

from riskcore import checks
from riskcore.folders import ROOT
from riskcore.history.series import History


@dataclass(frozen=True)
class Dataset:
    label: str
    files: tuple[str, ...]
    credit: str


DATASETS = {
    "sp500": Dataset("S&P 500", ("sp500",), "skfolio package"),
    "nasdaq": Dataset("NASDAQ", ("nasdaq",), "arch package"),
    "wti": Dataset("WTI oil", ("wti",), "arch package"),
    "markets": Dataset("S&P 500, NASDAQ and oil", ("sp500", "nasdaq", "wti"), "skfolio and arch packages"),
    "us_stocks": Dataset("20 US stocks", ("us_stocks",), "skfolio package"),
    "factor_etfs": Dataset("5 factor ETFs", ("factor_etfs",), "skfolio package"),
}
THINLY_TRADED = ("RRC",)
"""It barely trades in 1990 and 1991, so it is not held unless the user says so."""


def load_dataset(name: str) -> History:
    """Daily prices in dollars. They are example data: stale, and not meant for investment or commercial use.

    Parameters
    ----------
    name : {"sp500", "nasdaq", "wti", "markets", "us_stocks", "factor_etfs"}
        "markets" is the first three together.

    Returns
    -------
    History
    """
    dataset = DATASETS[checks.choice(name, "The data set", DATASETS)]
    table = pd.concat([_read(file) for file in dataset.files], axis=1, sort=True)
    shared = table.dropna().index
    table = table.loc[shared[0] : shared[-1]]
    notes = []
    if dropped := len(table) - len(shared):
        notes.append(f"{dropped} dates on which not all the markets traded are left out of the returns.")
    return History(table, "prices", tuple(notes), dict.fromkeys(table.columns, "USD"))


@cache
def _read(file: str) -> pd.DataFrame:
    table = pd.read_csv(ROOT / "data" / f"{file}.csv", index_col=0)
    return table.set_axis(pd.to_datetime(table.index, format="%Y-%m-%d").as_unit("s"))
