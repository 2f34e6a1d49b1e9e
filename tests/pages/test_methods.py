import pytest

import riskcore as rc
from tests.app import check_snippet, figures, messages, metrics, open_page, ran, tables, text, widget

VIEWS = ["compare", "fit", "level", "horizon", "window", "excess", "why"]
EXAM = "/methods?view=why&given=list&confidence=90"
EXCELS_VAR = rc.load_dataset("sp500").returns().iloc[:, 0].quantile(0.01)


def clicked(app, label):
    widget(app, label).click()
    return ran(app)


@pytest.mark.parametrize("view", VIEWS)
def test_each_view_shows_what_its_code_prints(view):
    app = check_snippet(
        f"/methods?view={view}&dataset=factor_etfs&last=500&confidence=97.5&horizon=2&intervals=0"
    )
    assert not app.error
    assert figures(app)


@pytest.mark.parametrize("view", VIEWS)
@pytest.mark.parametrize(
    "awkward",
    ["last=1", "last=12&confidence=99.99", "last=30&horizon=40", "last=60&dataset=markets&w.SP500=0"],
)
def test_awkward_data_gives_a_result_or_a_reason(view, awkward):
    app = open_page(
        f"/methods?view={view}&{awkward}&working=1&numbers=1&intervals={int(awkward == 'last=1')}"
    )
    assert metrics(app) or messages(app)


def test_intervals_arrive_and_a_failure_leaves_the_rest_standing():
    app = open_page("/methods?last=12&numbers=1")
    table = tables(app)[0].set_index("Method")
    assert "GARCH needs at least 100" in text(app)
    assert "GARCH" not in table.index
    assert float(table.loc["Normal", "VaR, low"][:-1]) < float(table.loc["Normal", "VaR"][:-1])
    assert len(figures(app)) == 1


def test_a_pasted_list_replaces_the_whole_example():
    app = open_page(EXAM)
    app.text_area[0].set_value("\n".join(f"-{size}" for size in range(1, 21)))
    ran(app)
    assert metrics(app)["Our VaR 90%"] == "18.000%" and metrics(app)["Our CVaR 90%"] == "19.500%"
    app.text_area[0].set_value("1, 2, three")
    ran(app)
    assert "not a number" in app.error[0].value and app.text_area[0].value == "1, 2, three"


def test_the_exam_key_is_explained():
    app = clicked(open_page("/methods?view=why"), "Example")
    assert metrics(app)["Our CVaR 90%"] == "13.333%"
    assert "the upper quantile and the mean strictly beyond VaR" in text(app)
    check_snippet(EXAM)


@pytest.mark.parametrize(
    ("link", "said"),
    [
        (f"{EXAM}&their_var=7.3", "PERCENTILE.INC"),
        (f"{EXAM}&their_var=0.07&their_unit=fraction", "That is our number"),
        ("/methods?view=why&their_var=-1,766&their_unit=money", "That is our number"),
        *(
            (f"/methods?view=why&confidence=99&their_var={typed}", "with Excel's PERCENTILE.INC (NumPy, R):")
            for typed in ("-0.031983126", f"{EXCELS_VAR:.15g}", "$3,198.31", "3.1983126")
        ),
        (f"{EXAM}&their_var=55", "No combination gives that"),
        (f"{EXAM}&their_var=ten", "not a number"),
    ],
)
def test_what_the_page_says(link, said):
    assert said in text(open_page(link))
