import pandas as pd
import pytest

import riskcore as rc
from riskcore.history.reading.plain import read_cells
from riskcore.portfolio.holdings.exposure import exposure
from riskcore.portfolio.holdings.holdings import Holdings
from riskcore.portfolio.holdings.reading import read_holdings

ASSETS = ["AAPL", "KO", "S&P 500"]
HISTORY = rc.History(pd.DataFrame({"a": [50.0, 48], "b": [100.0, 98]}))


@pytest.mark.parametrize(
    ("holdings", "value", "loss"),
    [
        (Holdings("weights", {"a": 50, "b": 30}), 1000, 26),
        (Holdings("amounts", {"a": 500, "b": 300}, cash=200), 1000, 26),
        (Holdings("shares", {"a": 10, "b": -2}), 284, 480 * 0.04 - 196 * 0.02),
        (Holdings("amounts", {"a": 500, "b": -500}), 1000, 10),
    ],
)
def test_each_kind_gives_the_loss_in_money(holdings, value, loss):
    held = exposure(HISTORY, holdings, value=1000)
    assert held.value == value
    assert held.value * rc.fit(held.returns, **held.fit_options).cvar() == pytest.approx(loss)


def test_price_changes_serve_a_price_below_zero():
    oil, one = rc.History(pd.DataFrame({"oil": [20.0, 16, -32, 8, 12]})), Holdings("shares", {"oil": 1})
    with pytest.raises(rc.InputError, match="price changes"):
        exposure(oil, one)
    held = exposure(oil, one, changes=True)
    loss = held.value * rc.fit(held.returns, **held.fit_options)
    assert (loss.value_at_risk(0.75), loss.cvar(0.75)) == pytest.approx((4, 48))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("AAPL\t60%\nko\t40%", Holdings("weights", {"AAPL": 60, "KO": 40})),
        ("AAPL,0.75\nKO,-0.25", Holdings("weights", {"AAPL": 75, "KO": -25})),
        ("AAPL 60\nS&P 500 40", Holdings("weights", {"AAPL": 60, "S&P 500": 40})),
        (
            "AAPL,3000,Tech\nKO,500,Food\nCash,100,",
            Holdings("amounts", {"AAPL": 3000, "KO": 500}, {"AAPL": "Tech", "KO": "Food"}, 100),
        ),
        (
            "Name;Ticker;Kurs;Stück\nApple;AAPL;1,50;10\nApple;AAPL;1,50;5\nSumme;;;15",
            Holdings("shares", {"AAPL": 15}),
        ),
        (
            'Symbol,Quantity,Market value,Sector\nKO,5,"$1,250.50",Food\nTotal,5,"$1,250.50",',
            Holdings("amounts", {"KO": 1250.5}, {"KO": "Food"}),
        ),
    ],
)
def test_a_list_of_holdings(text, expected):
    holdings, notes = read_holdings(read_cells(text.encode()), ASSETS, "weights")
    assert (holdings, len(notes)) == (expected, 1)


def test_names_that_match_no_series_are_listed():
    _, notes = read_holdings([["AAPL", "50"], ["MSFT", "30"], ["=1+1", "20"]], ASSETS, "weights")
    assert "MSFT and =1+1" in notes[1]
    with pytest.raises(rc.InputError, match="No name"):
        read_holdings([["MSFT", "30"]], ASSETS, "weights")
