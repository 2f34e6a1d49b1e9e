import pytest

from tests.app import check_snippet, messages, metrics, open_page, text


@pytest.mark.parametrize(
    ("query", "exact"),
    [
        ("copula=gumbel", False),
        ("copula=independent&aggregate=stop_loss", True),
        ("copula=comonotone&aggregate=excess_of_loss", True),
        ("copula=countermonotone&aggregate=maximum&margins=mixed", True),
        ("copula=gaussian&margins=three_lognormals&correlation=-0.5", False),
        ("copula=t&margins=student", True),
    ],
)
def test_each_dependence_shows_its_working_and_its_error(query, exact):
    app = check_snippet(f"/aggregation?draws=10000&{query}")
    assert "Standard error" in text(app)
    assert ("Exact, by" in text(app)) == exact


def test_the_headline_is_exact_where_it_can_be():
    shown = metrics(open_page("/aggregation?margins=normals&copula=gaussian&correlation=-0.5"))
    assert (shown["VaR 95%"], shown["CVaR 95%"]) == ("1.645", "2.063")


@pytest.mark.parametrize(
    ("query", "worst", "comonotone"),
    [
        ("margins=normals", "3.92", "3.29"),
        ("margins=three_lognormals&confidence=99&arrangement=1", "360.9", "242.5"),
        ("margins=pareto_56&confidence=99", "1,054", "504"),
    ],
)
def test_bounds(query, worst, comonotone):
    shown = metrics(check_snippet(f"/aggregation?view=bounds&{query}"))
    assert (shown["Worst VaR"], shown["Comonotone VaR"]) == (worst, comonotone)


def test_attainable_correlations():
    assert metrics(check_snippet("/aggregation?view=correlations&sd2=2"))["Greatest correlation"] == "0.666"


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("margins=pareto_3&copula=countermonotone", "Only two losses"),
        ("margins=pareto_3&copula=t&correlation=-0.9", "Raise it to −0.5"),
        ("scale=-1", "Row 1 of the margins: The scale must be above zero"),
        ("view=bounds&copies=1", "must be from 2 to 200"),
        ("margins=pareto_56&draws=1000000", "Ask for fewer"),
    ],
)
def test_nonsense_gets_a_message_and_the_page_stands(query, message):
    app = open_page(f"/aggregation?{query}")
    assert message in messages(app)
    assert "The margins: change them" in text(app)
    assert not app.metric
