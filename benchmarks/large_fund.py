"""A fund of 3,000 positions, from its files to its VaR, in a fresh process and beside a plain loop over positions."""

import json
import resource
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.timing import table

POSITIONS, SERIES, DAYS, CONFIDENCE = 3000, 1000, 5040, 0.99
MOST_SECONDS, MOST_MEGABYTES = 10, 1000
TENORS = (1, 2, 3, 5, 7, 10, 20, 30)
DATES = pd.bdate_range(end="2022-12-30", periods=DAYS + 1, name="Date")


def bond_fund() -> tuple[pd.DataFrame, pd.DataFrame]:
    """Made-up holdings and a yield curve. Each bond has a listed price, so its spread has to be solved for."""
    rng = np.random.default_rng(0)
    steps = 0.03 * rng.standard_t(5, (DAYS + 1, 1)) + 0.01 * rng.standard_normal((DAYS + 1, len(TENORS)))
    wandering = pd.DataFrame(steps, DATES).ewm(alpha=0.002, adjust=False).mean() / 0.002
    curve = (wandering - np.outer(0.998 ** np.arange(DAYS + 1), wandering.iloc[0]) + 4).round(3)
    days_left = rng.integers(200, 30 * 365, POSITIONS)
    holdings = pd.DataFrame(
        {
            "Name": [f"Issuer {number}" for number in range(POSITIONS)],
            "Asset class": "Bond",
            "Par value": 1000 * rng.integers(50, 2000, POSITIONS),
            "Price": rng.uniform(92, 104, POSITIONS).round(3),
            "Coupon (%)": rng.integers(8, 48, POSITIONS) / 8,
            "Maturity": DATES[-1] + pd.to_timedelta(days_left, "D"),
            "Currency": "USD",
        }
    )
    holdings["Market value"] = (holdings["Par value"] * holdings["Price"] / 100).round(2)
    return holdings, curve.set_axis([f"DGS{tenor}" for tenor in TENORS], axis=1)


def equity_fund() -> tuple[pd.DataFrame, pd.DataFrame]:
    """The first 1,000 shares have prices, which is the most that the data may hold. The first is the others' proxy."""
    rng = np.random.default_rng(0)
    market = 0.008 * rng.standard_t(5, (DAYS + 1, 1))
    own = 0.008 * rng.standard_normal((DAYS + 1, SERIES)) * (np.arange(SERIES) > 0)
    tickers = ["INDEX", *(f"S{number}" for number in range(1, POSITIONS))]
    prices = pd.DataFrame(100 * np.exp((market + own).cumsum(axis=0)), DATES, tickers[:SERIES]).round(2)
    holdings = pd.DataFrame(
        {
            "Name": [f"Company {number}" for number in range(POSITIONS)],
            "Ticker": tickers,
            "Quantity": rng.integers(100, 20_000, POSITIONS),
            "Price": [*prices.iloc[-1], *rng.uniform(10, 300, POSITIONS - SERIES).round(2)],
            "Currency": "USD",
            "Proxy": [""] * SERIES + ["INDEX"] * (POSITIONS - SERIES),
        }
    )
    holdings["Market value"] = (holdings["Quantity"] * holdings["Price"]).round(2)
    return holdings, prices


FUNDS = {"Bonds": bond_fund, "Shares": equity_fund}


def write_files(fund: str, folder: Path) -> None:
    holdings, history = FUNDS[fund]()
    holdings.to_csv(folder / "holdings.csv", index=False)
    history.to_csv(folder / "history.csv")


def by_riskcore(folder: Path, horizon: int) -> float:
    import riskcore as rc

    warnings.simplefilter("ignore", rc.RiskWarning)
    fund = rc.Portfolio(rc.read_holdings(folder / "holdings.csv"), rc.read_history(folder / "history.csv"))
    assert fund.covered == 1, fund.notes
    return fund.fit("historical", horizon=horizon).value_at_risk(CONFIDENCE)


def by_loop(folder: Path, horizon: int) -> float:
    """It is told the files' layout, and checks nothing."""
    holdings = pd.read_csv(folder / "holdings.csv")
    history = pd.read_csv(folder / "history.csv", index_col=0)
    is_bond_fund = "Maturity" in holdings
    moves = (history.diff(horizon) / 100 if is_bond_fund else history.pct_change(horizon)).iloc[horizon:]
    profits = np.zeros(len(moves))
    for position in holdings.to_dict("records"):
        if is_bond_fund:
            profits += _bond_profits(position, moves)
        else:
            series = position["Ticker"] if position["Ticker"] in moves else position["Proxy"]
            profits += position["Market value"] * moves[series].to_numpy()
    return float(np.quantile(-profits, CONFIDENCE, method="inverted_cdf"))


def _bond_profits(bond: dict, moves: pd.DataFrame) -> np.ndarray:
    """Each yearly payment is discounted at the bond's own yield plus the change in the nearest tenor's."""
    from scipy.optimize import brentq

    years, coupon = (pd.Timestamp(bond["Maturity"]) - DATES[-1]).days / 365.25, bond["Coupon (%)"]
    times = np.arange(years, 1e-9, -1)
    payments = coupon + 100 * (times == years)
    full_price = bond["Price"] + coupon * (1 - times[-1])
    own_yield = brentq(lambda rate: payments @ (1 + rate) ** -times - full_price, -0.2, 5)
    changes = moves[f"DGS{min(TENORS, key=lambda tenor: abs(tenor - years))}"].to_numpy()
    return bond["Par value"] / 100 * ((1 + own_yield + changes[:, None]) ** -times @ payments - full_price)


ROUTES = {"riskcore": by_riskcore, "loop": by_loop}


def measure(route: str, folder: Path, horizon: int) -> tuple[float, float, float]:
    """The VaR, and the processor seconds and peak megabytes of a fresh process, its imports included."""
    command = [sys.executable, "-m", "benchmarks.large_fund", route, str(folder), str(horizon)]
    return tuple(json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout))


def _peak_megabytes() -> float:
    """Linux counts the parent's memory in a new process's ``ru_maxrss``, so it is asked for the process's own."""
    if (status := Path("/proc/self/status")).exists():
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def rows() -> Iterator[Sequence[str]]:
    for fund in FUNDS:
        with tempfile.TemporaryDirectory() as folder:
            write_files(fund, Path(folder))
            for horizon in (1, 20):
                var, seconds, megabytes = measure("riskcore", Path(folder), horizon)
                peer_var, peer_seconds, peer_megabytes = measure("loop", Path(folder), horizon)
                assert abs(var / peer_var - 1) < 1e-6, (var, peer_var)
                yield (
                    fund,
                    str(horizon),
                    f"{var:,.0f}",
                    f"{seconds:.1f} s, {megabytes:,.0f} MB",
                    f"{peer_seconds:.1f} s, {peer_megabytes:,.0f} MB",
                    f"{peer_seconds / seconds:.2f}×",
                    "Short" if seconds > MOST_SECONDS or megabytes > MOST_MEGABYTES else "",
                )


if __name__ == "__main__":
    if sys.argv[1:]:
        result = ROUTES[sys.argv[1]](Path(sys.argv[2]), int(sys.argv[3]))
        print(json.dumps([result, time.process_time(), _peak_megabytes()]))
    else:
        table(("Fund", "Days", "VaR 99%", "Ours", "A plain loop", "Ratio", ""), rows())
