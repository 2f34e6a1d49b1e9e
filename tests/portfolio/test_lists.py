from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import riskcore as rc
from riskcore.portfolio.lists.read_holdings import inspect_list
from tests.history.files import xlsx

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
    assert read("index_fund.csv").attrs["date"] == read("accounts.csv").attrs["date"] == "2024-03-01"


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
        ("40% AAPL\n60% S&P 500", {"name": ["AAPL", "S&P 500"], "weight": [0.4, 0.6]}),
        ("AAPL 40%, KO 35%, XOM 25%", {"weight": [0.4, 0.35, 0.25]}),
        ("AAPL,KO,XOM\n0.4,0.35,0.25", {"name": ["AAPL", "KO", "XOM"], "weight": [0.4, 0.35, 0.25]}),
        ("AAPL 100 shares\nKO 50 shares", {"quantity": [100, 50]}),
        (
            "Alfa, Inc., 12\n3M 100\n7203.T: 200\nGE (20)",
            {"name": ["Alfa, Inc.", "3M", "7203.T", "GE"], "value": [12, 100, 200, -20]},
        ),
        (
            "Symbol    Quantity  Price     Value\nAlfa Inc       100  10.50  1,050.00\n"
            "Beta Corp    2,000   5.00 10,000.00",
            {"quantity": [100, 2000], "value": [1050, 10_000]},
        ),
        (
            "Name,Value\nTotal SA,500\nAlfa Total Bond,200\nCash America,100\nNOK,50\nUSD,25\nTotal,875",
            {"value": [500, 200, 100, 50, 25], "kind": ["asset"] * 4 + ["cash"]},
        ),
        ("Symbol,Qty,Price,Value\nA,2,5,10\nB,3,7,21\nTotal,5,12,31", {"value": [10, 21]}),
        ("Symbol,Value\nA,300\nB,200\nC,500", {"value": [300, 200, 500]}),
        ("Symbol,Value\nA,300\nCash,\nC,500", {"value": [300, NO, 500], "kind": ["asset", "cash", "asset"]}),
        (
            "Name,Currency,Value,Weight\nA,USD,3000,60%\nB,JPY,2000,40%",
            {"currency": NO, "local_currency": ["USD", "JPY"]},
        ),
        ("Name,Currency,Value,Weight\nA,USD,3000,60%\nB,JPY,300000,40%", {"currency": ["USD", "JPY"]}),
        (
            "Nimi;Valuutta;Kpl;Hinta;Kerroin;Arvo\n"
            "A;USD;30;100,5;0,9;2713,5\nB;EUR;40;50,25;1;2010\nC;GBP;100;10,2;1,17;1193,4",
            {"quantity": [30, 40, 100], "currency": ["EUR"] * 3, "local_currency": ["USD", NO, "GBP"]},
        ),
        (
            "Symbol,Quantity,Price,Value\nA.L,1000,72.5,725\nB.L,200,480,960",
            {"price": [0.725, 4.8], "kind": ["asset"] * 2},
        ),
        (
            "Holding,Market value ($000)\nAlfa,1200\nBeta,800",
            {"value": [1.2e6, 8e5], "currency": ["USD"] * 2},
        ),
        (
            ",Market,% of\nSecurity,Value,Fund\nA,1000,25\nB,3000,75",
            {"value": [1000, 3000], "weight": [0.25, 0.75]},
        ),
        (
            "Symbol,Trade Date Quantity,Market Value\nA,3,300\nPending activity,,-20\nPositions Total,,280",
            {"quantity": [3, NO], "kind": ["asset", "cash"]},
        ),
        (
            "Name,Market Currency,Value,Weight (%)\nA,USD,6000000,60.00\nB,JPY,4000000,40.00\nC,SEK,90,0.00",
            {"currency": NO, "local_currency": ["USD", "JPY", "SEK"]},
        ),
        ("Fund Ticker,Holding Ticker,Name,Weight\nF,A,Alfa,60\nF,B,Beta,40", {"ticker": ["A", "B"]}),
        ("Fund Ticker,Name,Weight\nF,Alfa,60\nF,Beta,40", {"ticker": NO}),
        ("Name,Value\nUS DOLLAR,5\nDollar General,7\nCurrent account,9", {"kind": ["cash", "asset", "cash"]}),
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


def test_a_row_whose_cells_are_out_of_place_is_a_bad_line():
    lines = read("Name,Quantity,Price,Value\nAlfa,10,5,50\nBeta,1,000,5,5000\nGamma,20,2,40")
    check(lines, name=["Alfa", "Beta", "Gamma"], value=[50, NO, 40], quantity=[10, NO, 20])
    assert "do not match the titles in row 3" in lines.attrs["notes"][0]


def test_lines_that_miss_their_total_are_noted():
    assert (
        "add up to 500, but “Total” (row 4) says 900"
        in read("Name,Value\nA,300\nB,200\nTotal,900").attrs["notes"][0]
    )


def test_a_table_of_lines_reads_back_as_it_was_written():
    lines = pd.DataFrame(
        [
            {
                "name": "Young",
                "kind": "asset",
                "currency": "EUR",
                "value": 5000.0,
                "series": "YNG",
                "proxy": "ALFA",
            },
            {
                "name": "Note",
                "kind": "bond",
                "quantity": 1e6,
                "series": "US5Y",
                "coupon": 2.0,
                "years": 5.0,
                "payments": 2.0,
            },
            {"name": "Bond fund", "kind": "bond", "value": 5e5, "duration": 6.0},
            {"name": "Till", "kind": "cash", "currency": "EUR", "value": 2e5},
            {
                "name": "Hedge",
                "kind": "forward",
                "currency": "EUR",
                "quantity": -1e6,
                "years": 0.5,
                "strike": 1.21,
            }
            | {"rate": 2.0, "foreign_rate": -0.5},
        ]
    )
    pd.testing.assert_frame_equal(read(lines.to_csv(index=False)), lines, check_like=True)


def test_a_workbook_with_other_sheets_and_cells_shown_in_percent():
    prices = [["Date", "ALFA"], *([day, 10.5] for day in pd.bdate_range("2024-01-01", periods=20))]
    holdings = [
        ["As of", pd.Timestamp("2024-03-01")],
        [],
        ["Name", "Market value", "Weight (%)", "Coupon", "Maturity"],
        ["Alfa", 1.234, 0.25],
        ["Beta note", 3.702, 0.75, 0.045, pd.Timestamp("2028-03-01")],
    ]
    lines = inspect_list(xlsx(Prices=prices, Holdings=holdings))
    check(
        lines,
        value=[1.234, 3.702],
        weight=[0.25, 0.75],
        coupon=[NO, 4.5],
        years=[NO, 4],
        kind=["asset", "bond"],
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no numbers"),
        ("AAPL\nKO", "no numbers"),
        ("Date,Close\n2024-01-02,10\n2024-01-03,11", "no column of names"),
    ],
)
def test_what_is_no_list_is_refused(text, cause):
    with pytest.raises(rc.InputError, match=cause):
        read(text)


def test_a_fund_listed_again_through_its_own_holdings_is_noted():
    part = "Name,Value,Weight (%)\n{},600,60\n{},400,40\n\n"
    assert "add up to 200%" in read(part.format("A ETF", "B ETF") + part.format("C", "D")).attrs["notes"][0]


@pytest.mark.parametrize(
    ("name", "fields"),
    [
        ("amount_is_a_count", {"quantity": [3, 400], "value": [2700, 2000], "currency": ["EUR", "EUR"]}),
        ("book_value_first", {"value": [3000, 2000]}),
        ("side_column", {"value": [3000, -2000]}),
        ("mixed_currencies", {"value": [3000, 300_000], "currency": ["USD", "JPY"]}),
        ("fund_preamble", {"value": [6000, 4000], "weight": [0.6, 0.4]}),
        ("cash_label", {"value": [3000, 2000, 5000], "kind": ["asset", "asset", "cash"]}),
    ],
)
def test_awkward_samples(shared_data, name, fields):
    check(inspect_list(shared_data / "cases" / f"holdings_{name}.csv"), **fields)
