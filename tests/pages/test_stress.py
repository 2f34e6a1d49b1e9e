import pytest

import riskcore as rc
from pages.ui.work import Work
from tests.app import check_snippet, messages, metrics, open_page, ran, tables, text, widget

HEDGED = "dataset=us_stocks&w.AAPL=60&w.JPM=60&w.BAC=-20"


def own(table):
    work = Work()
    work.use({"mine.csv": rc.History(table)})
    return {"work": work}


def test_it_opens_on_all_six_kinds_beside_the_first_pages_var():
    app = open_page("/stress?horizon=10")
    assert len(tables(app)[0]) == 6
    assert metrics(app)["VaR 95%"] in text(open_page("/?dataset=us_stocks&horizon=10"))
    assert not messages(app)


def test_a_crisis_is_the_fall_in_the_index_whatever_the_dates_chosen():
    prices = rc.load_dataset("sp500").table.iloc[:, 0]
    app = open_page("/stress?dataset=sp500&view=crises&crisis=covid&last=250")
    assert (
        metrics(app)["Loss over 23 days"]
        == f"{1e5 * (1 - prices['2020-03-23'] / prices['2020-02-19']):,.0f} USD"
    )


@pytest.mark.parametrize(
    ("query", "said"),
    [
        (f"{HEDGED}&view=shocks&shocked=JPM,BAC&shock.JPM=-10&shock.BAC=-20", "loses 2,000 USD"),
        ("view=shocks&shocked=&others=-30", "loses 30,000 USD"),
        ("view=shocks&shocked=", "Name an asset"),
        ("view=crises&dataset=factor_etfs&crisis=lehman", "does not cover Lehman"),
        ("view=crises&last=30&all_dates=0", "look at the worst periods"),
        ("view=year&last=100&all_dates=0", "Use a longer history"),
        ("view=maximum&last=10", "singular"),
        ("view=conditional&dataset=sp500", "add assets"),
        ("last=1&all_dates=0", "Use more dates"),
    ],
)
def test_the_page_says_what_it_found(query, said):
    assert said in text(open_page(f"/stress?{query}"))


@pytest.mark.parametrize(
    "query",
    [
        "last=500",
        f"{HEDGED}&view=push&sds=6&horizon=10",
        "view=maximum&plausibility=95",
        f"{HEDGED}&view=shocks&others=-5",
        f"{HEDGED}&view=conditional&shocked=XOM,JPM&shock.XOM=10",
        f"{HEDGED}&view=crises&crisis=euro&rebalance=0",
        f"{HEDGED}&view=spells&length=20&rank=3",
        "view=covariance&model=student_t&horizon=5",
        f"{HEDGED}&view=year&horizon=10&confidence=97.5&last=250",
    ],
)
def test_the_working_gives_the_same_numbers(query):
    check_snippet(f"/stress?{query}")


def test_own_data_without_dates_keeps_its_names_out_of_the_link():
    state = own(rc.load_dataset("factor_etfs").table.reset_index(drop=True).add_prefix("Secret "))
    app = open_page("/stress?dataset=own", state=state)
    assert "no dates to find a crisis by" in messages(app)
    assert len(tables(app)[0]) == 5
    app = open_page("/stress?dataset=own&view=shocks", state=state)
    widget(app, "Secret MTUM moves").set_value("-50")
    (token,) = state["work"].source.tokens(["Secret MTUM"])
    assert ran(app).query_params == {"dataset": "own", "view": "shocks", f"shock.{token}": "-50"}
    assert token.isalnum() and token not in own(state["work"].source.history.table)["work"].source.tokens(
        ["Secret MTUM"]
    )
