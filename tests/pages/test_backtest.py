import numpy as np
import pytest

import riskcore as rc
from tests.app import check_snippet, messages, metrics, open_page, ran, tables, text, widget

QUICK = "/backtest?last=900&method=historical,ewma"


def upload(content, name="mine.csv"):
    return {"backtest_file": {"name": name, "bytes": content.encode(), "hints": {}}}


def test_it_opens_on_five_methods_over_the_whole_history():
    app = open_page("/backtest")
    losses = -rc.load_dataset("sp500").returns().iloc[:, 0]
    var = losses.rolling(250).quantile(237.5 / 249, interpolation="lower").shift()  # the 238th of 250
    assert metrics(app)["Exceedances · Historical"] == str((losses > var).sum())
    assert len(tables(app)[0]) == 5
    assert "GARCH" in text(app) and "for this data" in text(app)
    assert not messages(app)


def test_a_change_of_confidence_refits_nothing(monkeypatch):
    app = open_page("/backtest?last=400&method=garch")
    monkeypatch.setattr("riskcore.backtesting.forecasts.prepare", None)
    widget(app, "Confidence").set_value(90.0)
    assert "The 90% VaR" in text(ran(app))


@pytest.mark.parametrize(
    "link",
    [
        *(f"{QUICK}&view={view}" for view in ("league", "tests", "light", "errors", "table", "series")),
        "/backtest?dataset=markets&spell=2008&method=garch&refit=50&garch.shocks=student_t&confidence=99",
        "/backtest?test=file",
        "/backtest?test=counts&view=rows",
    ],
)
def test_the_working_gives_the_pages_numbers(link):
    assert not check_snippet(link).error


def test_a_named_crisis_is_tested_whole():
    assert "of 253 days" in text(open_page("/backtest?spell=2008&method=ewma"))
    assert "of 3 days" in text(open_page("/backtest?spell=2008&method=ewma&warm_up=0"))


def test_too_little_history_offers_a_shorter_window():
    app = open_page("/backtest?last=100&method=historical&warm_up=0")
    assert "Shorten the window" in messages(app)
    widget(app, "Use a window of 50").click()
    assert "of 50 days" in text(ran(app))


def test_a_method_that_cannot_run_leaves_the_others():
    app = open_page("/backtest?method=stable,historical&refit=1")
    assert "too slow for a page" in messages(app)
    assert "Exceedances · Historical" in metrics(app)


def test_the_two_errors():
    shown = metrics(open_page(f"{QUICK}&view=errors&confidence=99"))
    assert (shown["A right model leaves the green"], shown["The wrong model stays green"]) == (
        "10.8%",
        "12.8%",
    )


def test_counts():
    assert metrics(open_page("/backtest?test=counts&exceedances=0"))["Kupiec's p-value"] == "0.025"
    app = open_page("/backtest?test=counts")
    widget(app, "Try the example").click()
    assert "0.611" in text(ran(app)) and "0.188" in text(app)
    assert "from 0 to 250" in messages(open_page("/backtest?test=counts&exceedances=300"))
    assert "four counts" in messages(open_page("/backtest?test=counts&n11=1"))


def test_a_file_of_returns_and_negative_forecasts():
    returns = np.round(np.random.default_rng(0).normal(size=300), 3)
    rows = "".join(f"{value};-2.3;-1.6\n" for value in returns)
    app = open_page("/backtest?test=file", state=upload("Secret P&L;VaR 99%;VaR 95%\n" + rows))
    assert metrics(app)["Exceedances"] == str((returns < -2.3).sum())
    assert "name says 99%" in messages(app) and "sign was turned" in messages(app)
    widget(app, "VaR").set_value("VaR 95%")
    assert metrics(ran(app))["Exceedances"] == str((returns < -1.6).sum())
    assert app.query_params == {"test": "file"}


def test_a_file_that_leaves_the_dates_open_asks():
    app = open_page(
        "/backtest?test=file", state=upload("date,loss,var\n01/02/2020,1,2\n03/02/2020,3,2\n04/05/2020,1,2\n")
    )
    assert app.info and not app.metric
    app.button[-1].click()
    assert metrics(ran(app))["Exceedances"] == "1"


def test_a_file_with_one_column_says_what_to_add():
    assert "two columns" in messages(open_page("/backtest?test=file", state=upload("loss\n1\n2\n3\n")))
