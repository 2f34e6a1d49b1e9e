from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import riskcore as rc
from riskcore.portfolio.lists.read_holdings import inspect_list

LISTS = Path(__file__).with_name("lists")
NO = None


def read(text, **options):
    return inspect_list(LISTS / text if text.endswith(".csv") else text.encode(), **options)


def check(lines, **fields):
    for field, expected in fields.items():
        found = [NO if pd.isna(x) else x for x in lines[field]] if field in lines else NO
        close = expected and [x if x is NO or isinstance(x, str) else pytest.approx(x) for x in expected]
        assert found == close, field


EXPORTS = {
    "accounts": {
        "ticker": ["MMKT", "ALFA", "TOTM", "COWS"],
        "kind": ["cash", "asset", "asset", "asset"],
        "value": [1500, 3000, 3000, 2500],
        "quantity": [NO, 30, 12.5, 50],
        "weight": [0.15, 0.3, 0.3, 0.25],
    },
    "positions": {
        "kind": ["asset", "asset", "bond", "cash"],
        "value": [30_000, 14_500, 9800, 5700],
        "coupon": [NO, NO, 4.25, NO],
        "years": [NO, NO, 3911 / 365.25, NO],
    },
    "with_trades": {"value": [12_065.06, 2500.5, 552.5], "kind": ["asset", "cash", "asset"]},
    "statement": {
        "name": ["GAMA", "ALFA", "BETA"],
        "value": [2000, 5000, -2000],
        "currency": ["EUR", "USD", "USD"],
    },
    "index_fund": {
        "value": [500_000, 240_000, 195_000, 55_000, 1_500_000, 0],
        "currency": ["USD", "USD", "USD", "USD", "JPY", "USD"],
        "local_currency": [NO, "JPY", "EUR", NO, NO, NO],
        "kind": ["asset", "asset", "asset", "cash", "cash", "asset"],
    },
    "bond_fund": {
        "kind": ["bond", "bond"],
        "quantity": [1e6, 1e6],
        "duration": [4.6, 7.8],
        "coupon": [2, 4.5],
        "years": [1826 / 365.25, 3652 / 365.25],
        "currency": ["EUR", "EUR"],
    },
    "pence": {"price": [5.2, 0.5], "value": [5200, 2500], "currency": ["GBP", "GBP"]},
    "depot": {
        "quantity": [1200, 40, 10_000],
        "value": [30_600, 6624, 9720],
        "currency": ["EUR"] * 3,
        "local_currency": [NO, "USD", NO],
        "coupon": [NO, NO, 2.5],
    },
    "local_values": {
        "value": [120.5, 1000, 2700, 292.5, 2000],
        "currency": ["EUR", "USD", "EUR", "EUR", "EUR"],
        "local_currency": [NO, NO, "USD", "GBP", NO],
        "price": [NO, NO, 1000, 2.5, 5],
    },
    "sections": {
        "kind": ["asset", "asset", "bond", "cash", "cash", "forward"],
        "group": ["Equities", "Equities", "Bonds", "Cash", "Cash", "Forwards"],
        "value": [200_000, 220_000, 394_000, 77_000, 100_000, NO],
        "currency": ["USD", "USD", "USD", "USD", "EUR", "EUR"],
        "quantity": [2000, 4000, 400_000, NO, NO, -200_000],
        "strike": [NO] * 5 + [1.095],
        "years": [NO, NO, 1826 / 365.25, NO, NO, 182 / 365.25],
    },
    "unknown_language": {
        "ticker": ["ALFA", "BETA", "GAMA"],
        "quantity": [1500, 80, 250],
        "value": [5280, 3300, 3275],
    },
    "dated_rows": {
        "weight": [0.006, 0.004],
        "value": [600_000, 400_000],
        "name": ["ALFA, INC", "BETA GLOBAL -CLASS A"],
    },
    "rate_to_base": {
        "value": [3000, -2000],
        "currency": ["USD", "EUR"],
        "isin": ["US0000000010", "NL0000000033"],
    },
    "watchlist": {"quantity": [10, 25], "price": [179.66, 59.53], "value": NO},
}


@pytest.mark.parametrize("name", EXPORTS)
def test_an_export_drops_in_untouched(name):
    check(read(f"{name}.csv"), **EXPORTS[name])


@pytest.mark.parametrize(
    "name", ["accounts", "positions", "bond_fund", "local_values", "sections", "dated_rows"]
)
def test_an_ordinary_export_draws_no_note(name):
    assert read(f"{name}.csv").attrs["notes"] == []


def test_the_lines_above_give_the_name_the_date_and_the_currency():
    stated = read("sections.csv").attrs
    assert (stated["name"], stated["date"], stated["currency"]) == (
        "Made-up Balanced Fund",
        "2024-06-28",
        "USD",
    )
    assert read("index_fund.csv").attrs["date"] == "2024-03-01"


@pytest.mark.parametrize(
    ("text", "fields"),
    [
        (
            "Product,Symbol/ISIN,Amount,Closing,Local value,,Value in EUR\nA INC,A,4,500.00,USD,2000.00,1800.00\n"
            "B NV,B,300,7.00,EUR,2100.00,2100.00",
            {"quantity": [4, 300], "value": [1800, 2100], "currency": ["EUR", "EUR"]},
        ),
        ("Symbol,Quantity,Book Value,Market Value\nA,3,90,300\nB,4,400,200", {"value": [300, 200]}),
        ("Symbol,Side,Market Value\nA,Long,300\nB,Short,200\nC,Short,-50", {"value": [300, -200, -50]}),
        (
            "Currency,Symbol,Quantity,Close Price,Value\nUSD,A,3,10,30\nJPY,B,10,300,3000",
            {"value": [30, 3000], "currency": ["USD", "JPY"]},
        ),
        (
            "Symbol,Quantity,Market Value\nA,3,$300.00\nB,4,$200.00\nCash & Cash Investments,--,$500.00",
            {"value": [300, 200, 500], "kind": ["asset", "asset", "cash"]},
        ),
        ("Ticker,Weight (%)\nA,0.6\nB,0.3", {"weight": [0.006, 0.003]}),
        ("Ticker,Weight\nA,0.6\nB,0.3", {"weight": [0.6, 0.3]}),
        ("Name;Ticker;Kurs;Stück\nAlfa;A;1,50;10\nAlfa;A;1,50;5\nSumme;;;15", {"quantity": [10, 5]}),
        ("IBM, 1,000", {"name": ["IBM"], "value": [1000]}),
        ("IBM\t1,000", {"name": ["IBM"], "value": [1000]}),
        ("Symbol,Shares\nIBM,1,000\nKO,5", {"quantity": [1000, 5]}),
        ("AAPL 40%\nKO $5,000", {"weight": [0.4, NO], "value": [NO, 5000], "currency": [NO, "USD"]}),
        ("AAPL,0.75\nKO,-0.25", {"weight": [0.75, -0.25]}),
        ("AAPL 60\nS&P 500 40", {"name": ["AAPL", "S&P 500"], "weight": [0.6, 0.4]}),
        (
            "AAPL,3000,Tech\nKO,500,Food\nCash,100,",
            {"value": [3000, 500, 100], "group": ["Tech", "Food", NO], "kind": ["asset", "asset", "cash"]},
        ),
    ],
)
def test_a_short_list(text, fields):
    check(read(text), **fields)


def test_a_bare_number_is_what_the_user_says():
    check(read("IBM, 1,000", unsure="quantity"), quantity=[1000], value=NO)
    check(read("A 50\nB 30", unsure="weight"), weight=[0.5, 0.3])
    check(read("A 60\nB 40", unsure="value"), value=[60, 40])
    check(read("A 60%\nB 40%", unsure="quantity"), weight=[0.6, 0.4])


def test_a_bad_line_stays_and_is_named():
    with pytest.warns(rc.RiskWarning, match="“KO” .row 3. and “GE” .row 5."):
        lines = rc.read_holdings(b"Symbol,Shares\nIBM,10\nKO,abc\nXOM,5\nGE,")
    check(lines, name=["IBM", "KO", "XOM", "GE"], quantity=[10, NO, 5, NO])


def test_the_user_can_change_what_was_taken():
    lines = read("positions.csv", columns={"value": "Cost Basis", "weight": None})
    check(lines, value=[20_000, 15_000, 9900, NO], weight=NO, quantity=[1000, 200, 10_000, NO])
    assert lines.attrs["columns"]["value"] == "Cost Basis"
    assert set(lines.attrs["columns"].values()) < set(lines.attrs["titles"])
    with pytest.raises(rc.InputError, match="no column “Worth”"):
        read("positions.csv", columns={"value": "Worth"})


@pytest.mark.parametrize("seed", range(25))
def test_arithmetic_finds_the_columns_in_any_order_under_any_titles(seed):
    rng = np.random.default_rng(seed)
    count = int(rng.integers(3, 30))
    quantity, price = rng.integers(1, 5000, count), rng.uniform(2, 900, count).round(2)
    paid, value = (price * rng.uniform(0.5, 1.5, count)).round(2), (quantity * price).round(2)
    columns = [quantity, price, value, (100 * value / value.sum()).round(2), paid, (quantity * paid).round(2)]
    table = pd.DataFrame({f"Sarake {'abcdef'[i]}z": columns[c] for i, c in enumerate(rng.permutation(6))})
    table.insert(0, "Nimi", [f"Yhtiö {i}" for i in range(count)])
    lines = read(table.to_csv(index=False, **[{}, {"sep": ";", "decimal": ","}, {"sep": "\t"}][seed % 3]))
    check(lines, quantity=list(quantity), price=list(price), value=list(value), weight=list(columns[3] / 100))
