import numpy as np
import pytest

import riskcore as rc
from tests.app import check_snippet, messages, metrics, open_page, ran, text, widget


def losses(dataset="sp500", horizon=1):
    prices = rc.load_dataset(dataset).table.iloc[:, 0].to_numpy()
    return np.sort(1 - prices[horizon:] / prices[:-horizon])


def test_it_opens_on_the_historical_var_of_the_sp500():
    app = open_page("/")
    assert metrics(app)["VaR 95% · Historical"] == f"{losses()[7896]:.2%}"  # 8,312 × 0.95 = 7,896.4
    assert metrics(app)["Worst day in the data"] == f"{losses()[-1]:.2%}"
    assert "2020-03-16" in app.metric[2].delta
    assert "example data" in text(app)
    assert not messages(app)


def test_a_link_sets_every_control():
    app = open_page("/?dataset=nasdaq&confidence=99&horizon=10&value=250000")
    var = losses("nasdaq", 10)[int(np.ceil(5021 * 0.99)) - 1]
    assert metrics(app)["VaR 99% · Historical"] == f"{var:.2%}"
    assert f"{var * 250_000:,.0f} USD" in text(app)
    assert "overlapping returns" in text(app)


def test_a_control_writes_the_link_and_its_default_leaves_it():
    app = open_page("/?horizon=5")
    widget(app, "Confidence").set_value(97.5)
    assert ran(app).query_params == {"horizon": "5", "confidence": "97.5"}
    widget(app, "Confidence").set_value(95.0)
    assert ran(app).query_params == {"horizon": "5"}


@pytest.mark.parametrize(
    "bad",
    [
        "confidence=nan",
        "confidence=0.99",
        "horizon=1e9",
        "horizon=2.5",
        "method=<b>x</b>",
        "dataset=../x",
        "w.ZZ=3",
    ],
)
def test_a_bad_value_falls_back_with_a_notice(bad):
    app = open_page(f"/?{bad}")
    assert metrics(app) == metrics(open_page("/"))
    assert f"“{bad}” was not used" in messages(app)


@pytest.mark.parametrize(
    ("query", "said"),
    [
        ("spell=2008", "253 daily returns, 2008-01-02 to 2008-12-31"),
        ("last=250", "250 daily returns"),
        ("start=2020-01-01&end=2020-01-10", "7 daily returns"),
        ("last=100&confidence=99.5", "less than one observation"),
        ("last=5&horizon=10", "longer than the data"),
        ("dataset=factor_etfs&spell=2008", "no returns from 2008-01-01"),
        ("horizon=10&method=normal", "square-root rule"),
        ("horizon=10&rule=non_overlapping", "non-overlapping returns"),
        ("confidence=50", "negative VaR"),
        ("dataset=us_stocks&w.AAPL=50&w.KO=30", "20.00% is cash"),
        ("dataset=own", "add the file"),
    ],
)
def test_the_page_says_what_it_did(query, said):
    assert said in text(open_page(f"/?{query}"))


@pytest.mark.parametrize(
    "query",
    [
        "",
        "method=historical,normal&horizon=10&confidence=99&spell=2008&view=numbers",
        "method=normal&log=1&last=500&horizon=5&rule=non_overlapping",
        "dataset=us_stocks&w.AAPL=150&w.KO=-70&horizon=3",
        "dataset=markets&n.NASDAQ=10&cash=5000",
    ],
)
def test_the_snippet_gives_the_numbers_shown(query):
    check_snippet(f"/?{query}")


def test_a_long_position_loses_at_most_its_value():
    app = open_page("/?dataset=us_stocks&w.AMD=100&method=normal&horizon=250&confidence=99")
    assert metrics(app)["CVaR 99% · Normal"] == "100.00%"


@pytest.mark.parametrize("choices", ["method=historical", "method=garch", "method=normal&log=1"])
def test_idle_cash_does_not_change_the_risk_in_money(choices):
    link = f"/?dataset=us_stocks&n.AAPL=400&n.KO=-300&horizon=20&last=1000&{choices}"
    alone, with_cash = ([one.delta for one in open_page(link + cash).metric] for cash in ("", "&cash=50000"))
    assert alone == with_cash and "USD" in alone[1]
