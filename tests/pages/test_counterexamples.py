import pytest

from pages.counterexamples.stories import STORIES
from tests.app import check_snippet, figures, follow, messages, metrics, open_page, ran, text, widget

PAGE = "/counterexamples"


@pytest.mark.parametrize(
    ("example", "shown"),
    [
        ("digitals", ["−16", "984", "1,584", "984"]),
        ("bonds", ["−500", "25", "3,700", "68.49"]),
        ("jumps", ["6.175", "9.801", "18.67", "11.08"]),
        ("two_step", ["0", "0.4966", "2", "1.138"]),
        ("heavy_tails", ["800", "1,599", "infinite", "infinite"]),
        ("exponentials", ["1.833", "2.022", "3.833", "3.353"]),
        ("copula", ["3.29", "3.903", "4.125", "4.113"]),
        ("own", ["0", "100", "160", "103.2"]),
        ("own&dependence=joint", ["0", "100", "160", "120"]),
    ],
)
def test_each_example_opens_on_a_failure_and_its_code_agrees(example, shown):
    app = check_snippet(f"{PAGE}?example={example}")
    assert list(metrics(app).values()) == shown
    assert "VaR breaks subadditivity" in text(app) and not messages(app)


@pytest.mark.parametrize("name", STORIES)
def test_every_view_draws(name):
    story = STORIES[name]
    assert story.build().confidence == story.confidence / 100
    for view in ["losses", "why", "map", "convexity"] + ["picture"] * bool(story.picture):
        app = open_page(f"{PAGE}?example={name}&view={view}")
        assert len(figures(app)) == 1 and not messages(app)


@pytest.mark.parametrize(
    "settings",
    ["probability=0.5", "probability=1.1", "example=copula&turn=95", "example=two_step&depth=0.5"],
)
def test_the_things_to_try_remove_the_failure(settings):
    assert "VaR is subadditive here" in text(open_page(f"{PAGE}?{settings}"))


def test_predict_first_hides_the_verdict_until_it_is_revealed():
    app = open_page(f"{PAGE}?predict=1&view=map&working=1")
    assert "984" not in text(app) and "breaks" not in text(app) and "fails" not in text(app)
    assert not figures(app) and not app.code
    widget(app, "Reveal").click()
    assert ran(app).query_params["reveal"] == "1" and "VaR breaks subadditivity" in text(app)
    widget(app, "Example").set_value("bonds")
    assert ran(app).query_params == {"predict": "1", "working": "1", "example": "bonds"}
    assert metrics(app)["VaR, diversified"] == "?"


def test_a_change_of_example_leaves_its_parameters_behind():
    app = open_page(f"{PAGE}?probability=2&confidence=97")
    widget(app, "Example").set_value("jumps")
    assert ran(app).query_params == {"example": "jumps"}


def test_typed_tables_come_from_the_link_with_their_working():
    tables = "first.loss=1,10&first.probability=0.98,0.02"
    tables += "&second.loss=1,10&second.probability=0.98,0.02"
    app = open_page(f"{PAGE}?example=own&{tables}&confidence=97.5")
    assert list(metrics(app).values()) == ["2", "11", "16.4", "11.14"]
    assert "11;0.0392;0.9996;0.0246;0.984" in text(follow(app, "The sum, step by step"))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (
            "example=own&second.probability=0.9,0.2",
            "The probabilities of B must sum to 1, but they sum to 1.1",
        ),
        ("example=own&first.loss=0,", "The losses of A have a missing value"),
        ("example=own&first.loss=&first.probability=", "The losses of A are empty"),
        ("example=own&dependence=joint&joint.probability=2,-1,0,0", "cannot be negative"),
        ("probability=150", "probability=150"),
    ],
)
def test_nonsense_gets_a_message_and_the_controls_stand(settings, message):
    app = open_page(f"{PAGE}?{settings}")
    assert message in messages(app)
    assert widget(app, "Predict first").value is False
