import pytest

from pages.ui.lecture import link_to
from pages.ui.lecture_steps import STEPS
from tests.app import figures, open_page, text


@pytest.mark.parametrize("number", range(1, len(STEPS) + 1))
def test_every_step_opens_with_its_question_and_a_picture(number):
    app = open_page(link_to(number))
    said = text(app)
    assert STEPS[number - 1].question in said
    assert not app.error
    assert "was not used" not in said
    assert figures(app) or app.button


def test_a_prediction_keeps_the_point_back_until_it_is_revealed():
    number = next(i for i, step in enumerate(STEPS, 1) if "predict=1" in step.link)
    assert STEPS[number - 1].point not in text(open_page(link_to(number)))
    assert STEPS[number - 1].point in text(open_page(link_to(number) + "&reveal=1"))


@pytest.mark.parametrize("number", [2, 4])
def test_a_bare_step_leads_to_its_view(number):
    assert text(open_page(f"/?step={number}")) == text(open_page(link_to(number)))
