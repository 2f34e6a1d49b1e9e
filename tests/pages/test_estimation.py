import pytest

from riskcore.distributions.families import StudentT
from tests.app import check_snippet, messages, open_page, ran, tables, text, widget


def test_it_opens_on_stable_losses_with_ranges_and_a_warning_about_the_sd():
    app = check_snippet("/estimation")
    assert "3.052" in text(app)
    assert "7.998" in text(app)
    assert "no finite variance" in messages(app)
    assert not messages(open_page("/estimation?alpha=2&runs=100"))


@pytest.mark.parametrize(
    "query",
    ["view=tails&family=student_t&runs=100", "view=sizes&largest=1000", "view=draws&draws=10000&runs=50"],
)
def test_each_sweep_shows_its_working(query):
    assert len(tables(check_snippet(f"/estimation?{query}"))[0]) >= 5


def test_a_change_of_level_draws_nothing(monkeypatch):
    app = open_page("/estimation?family=student_t&runs=100")
    monkeypatch.setattr(StudentT, "sample", None)
    widget(app, "Confidence").set_value(99.0)
    assert "3.747" in text(ran(app))


def test_too_much_work_is_refused_in_place():
    app = open_page("/estimation?size=100000&runs=10000")
    assert "Ask for fewer" in messages(app)
    assert widget(app, "Runs").value == 10_000
