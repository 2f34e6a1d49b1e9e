import math
from dataclasses import replace
from urllib.parse import parse_qsl

import numpy as np
import pytest

import riskcore as rc
from riskcore import words
from riskcore.analysis.analysis import Source
from riskcore.analysis.reading import read_analysis
from riskcore.export.document import Chart, Facts, Headline, Note, Table
from riskcore.export.report import risk_report
from riskcore.export.tables import for_people
from riskcore.export.workbook import to_workbook
from riskcore.history.periods import Dates
from riskcore.links import Link
from tests import app
from tests.figures import check

TITLES = ["The answer", "Other methods", "Backtest", "Contributions", "Stress tests", "Data and settings"]
LINK = "dataset=us_stocks&w.AAPL=60&w.KO=50&w.XOM=-20&last=400&confidence=97.5&horizon=5&value=2000000"
LINK += "&method=ewma,student_t&ewma.decay=0.9"


def blocks(report, title, kind):
    (section,) = (section for section in report.sections if section.title == title)
    return [block for block in section.blocks if isinstance(block, kind)]


def missing(report):
    """Why each section that was not computed was not."""
    return {s.title: s.blocks[0].text for s in report.sections if isinstance(s.blocks[0], Note)}


@pytest.fixture(scope="module")
def report():
    link = Link(dict(parse_qsl(LINK)))
    pages = {
        "stress": Link({"sds": "4", "shock.AAPL": "-10"}),
        "backtest": Link({"rivals": "1", "window": "200"}),
    }
    return risk_report(
        read_analysis(Source("us_stocks", "Stocks", rc.load_dataset("us_stocks")), link, pages)
    )


def test_it_opens_with_the_answer_and_a_verdict_from_every_check(report):
    assert [section.title for section in report.sections] == TITLES
    assert not missing(report)
    held, first = report.analysis.held, report.sections[0].blocks[0]
    loss = rc.fit(held.returns, "ewma", horizon=5, decay=0.9, weights=held.weights)
    assert isinstance(first, Headline)
    assert [n.value for n in first.numbers[:2]] == [
        held.money(loss.value_at_risk(0.975)),
        held.money(loss.cvar(0.975)),
    ]
    (facts,) = blocks(report, "The answer", Facts)
    assert list(dict(facts.pairs)) == ["Method", "Precision", *TITLES[1:5]]
    assert f"riskcore {rc.__version__}" in report.to_html()
    for title in TITLES[:5]:
        (chart,) = blocks(report, title, Chart)
        check(chart.figure)


@pytest.mark.parametrize(
    ("title", "place", "link"),
    [
        ("The answer", 0, "/?view=numbers"),
        ("Other methods", 0, "/methods?intervals=0&numbers=1"),
        ("Backtest", 0, "/backtest?view=tests&window=200"),
        ("Backtest", 1, "/backtest?view=league&window=200&rivals=1"),
        ("Contributions", 0, "/contributions?view=parts"),
        ("Stress tests", 0, "/stress?view=all&sds=4&shock.AAPL=-10"),
        ("Stress tests", 1, "/stress?view=crises"),
    ],
)
def test_its_tables_equal_the_pages(report, title, place, link):
    table = blocks(report, title, Table)[place]
    ours = for_people(table.frame, table.formats)
    theirs = app.tables(app.open_page(f"{link}&{LINK}"))[-1]
    shared = [name for name in ours if name in theirs]
    assert len(shared) >= 4
    assert ours[shared].to_numpy().tolist() == theirs[shared].to_numpy().tolist()


@pytest.mark.parametrize(
    ("settings", "horizon", "reasons"),
    [
        ({"rows": 280, "weights": {"A": 100.0}}, 1, {"Contributions": "one series"}),
        ({"rows": 30}, 1, {"Backtest": "250 leaves nothing to forecast among 30"}),
        ({"rows": 1}, 1, {"Backtest": "among 1 return", "Stress tests": "Use more dates"}),
        ({"rows": 280, "dates": None}, 1, {}),
        ({"rows": 90, "dates": "ME"}, 3, {}),
        ({"rows": 280, "changes": True}, 10, {}),
        ({"rows": 60, "weights": {f"S{n}": 0.5 for n in range(200)}}, 10, {"Backtest": "among 60"}),
        (
            {"rows": 60, "weights": {"A": 0.0, "B": 0.0}},
            1,
            {"Backtest": "among 60", "Contributions": "cash"},
        ),
        ({"rows": 30}, 40, dict.fromkeys(TITLES[:5], " ")),
    ],
    ids=[
        "one asset",
        "30 rows",
        "one row",
        "no dates",
        "monthly",
        "changes",
        "200 assets",
        "cash",
        "long horizon",
    ],
)
def test_a_section_that_cannot_be_computed_says_why_and_the_rest_stand(made_up, settings, horizon, reasons):
    report = risk_report(made_up(**settings, horizon=horizon))
    assert [section.title for section in report.sections] == TITLES
    assert missing(report).keys() == reasons.keys()
    assert all(reason in missing(report)[title] for title, reason in reasons.items())
    assert to_workbook(report).startswith(b"PK")
    said = " ".join(
        line for line in report.to_html().split("<script>")[0].splitlines() if "<script" not in line
    )
    assert not {"nan", "None", "undefined", "inf"} & set(said.replace("<", " ").replace(">", " ").split())


def test_without_dates_no_crisis_is_replayed_and_it_says_so(made_up):
    notes = blocks(risk_report(made_up(40, dates=None)), "Stress tests", Note)
    assert any("no dates to find a crisis by" in note.text for note in notes)


def test_history_stands_in_for_a_method_that_fails_and_it_says_so(made_up):
    report = risk_report(made_up(20, confidence=0.9, methods=["garch"]))
    held = report.analysis.held
    assert "uses the historical method" in " ".join(note.text for note in blocks(report, "The answer", Note))
    by_hand = np.sort(-held.portfolio)[math.ceil(20 * 0.9) - 1]
    assert blocks(report, "The answer", Headline)[0].numbers[0].value == words.money(250_000 * by_hand)


def test_a_short_period_is_backtested_with_the_window_before_it(made_up):
    whole = made_up(400, {"A": 100.0})
    held, short = whole.held, replace(whole, dates=Dates(None, 100))
    forecasts = risk_report(short).records[0].blocks[0].frame
    assert list(forecasts["Date"]) == list(short.held.returns.index)
    assert forecasts["VaR"].iloc[0] == np.sort(-held.returns["A"].iloc[50:300])[math.ceil(250 * 0.95) - 1]


def test_it_holds_the_notes_groups_and_options_with_names_as_text(made_up):
    name = "<i>Ελλάδα</i>"
    made = made_up(60, {name: 50.0, "B": 20.0}, groups={name: "<u>Banks</u>"}, label="<s>file</s>")
    made = replace(
        made, methods=["student_t"], options={"student_t": {"by": "moments", "df": 5.0}}, log_returns=True
    )
    page = risk_report(made).to_html().split("<script>")[0]
    assert not any(tag in page for tag in ("<i>", "<u>", "<s>"))
    for said in (
        "&lt;i&gt;Ελλάδα",
        "CVaR 95% by group",
        "Degrees of freedom: 5",
        "log returns",
        *made.held.notes,
    ):
        assert said in page


def test_the_same_choices_give_the_same_bytes(made_up):
    first, second = (
        risk_report(made_up(60, confidence=0.9, horizon=2, methods=["monte_carlo"])) for _ in range(2)
    )
    assert first.to_html() == second.to_html()
    assert to_workbook(first) == to_workbook(second)
