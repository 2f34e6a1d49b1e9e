import pytest

from riskcore.distributions.catalogue import FAMILIES
from tests.app import check_snippet, figures, messages, metrics, open_page, text, widget

PAGE = "/definitions"


@pytest.mark.parametrize(
    ("settings", "shown"),
    [
        ("view=quantile", ["1.645", "2.063", "0"]),
        ("family=student_t&df=3&confidence=99", ["4.541", "7.003", "0"]),
        ("view=atom", ["4", "6.333", "6.8", "7.5", "0.2"]),
        ("view=atom&draw=levels&confidence=66.6666666666667", ["4", "6.333", "7.5", "7.5", "0"]),
        ("view=atom&equal=0&loss=0,100&probability=0.96,0.04&confidence=95", ["0", "4", "80", "100", "0.2"]),
        ("view=minimum", ["1.645", "2.063", "2.666"]),
        ("view=minimum&given=table", ["4", "6.8", "7"]),
        ("view=tails&relative=1", ["1.645", "1.507", "2.063", "2.265"]),
        ("view=matching", ["2.326", "97.42%"]),
        ("view=twins", ["1.645", "2.063", "7.063"]),
        ("view=mean", ["0.6449", "−1", "1.645", "2.063"]),
    ],
)
def test_each_idea_shows_the_known_numbers_and_its_code_agrees(settings, shown):
    app = check_snippet(f"{PAGE}?{settings}")
    assert list(metrics(app).values()) == shown
    assert figures(app) and "Try this" in text(app) and not messages(app)


@pytest.mark.parametrize("family", FAMILIES)
def test_every_family_draws(family):
    app = open_page(f"{PAGE}?family={family}")
    assert figures(app) and not app.error
    assert ("CVaR is infinite" in messages(app)) == (family == "cauchy")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("view=atom&equal=0&loss=1,2&probability=0.5,1.2", "must sum to 1"),
        ("view=atom&losses=", "empty"),
        ("view=minimum&family=cauchy", "lighter tail"),
        ("view=matching&confidence=50", "Raise the confidence"),
        ("view=mean&family=cauchy", "no mean"),
    ],
)
def test_nonsense_gets_a_message_and_the_controls_stand(settings, message):
    app = open_page(f"{PAGE}?{settings}")
    assert message in messages(app)
    assert widget(app, "Confidence").value >= 50


def test_long_numbers_under_labels_that_differ_only_in_signs_stand_side_by_side():
    assert len(open_page("/definitions?view=atom&losses=-1e15,-1e15").metric) == 5
