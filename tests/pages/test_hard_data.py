"""Every page that takes data, on awkward data of the user's own."""

import random

import pytest

from tests.app import tables
from tests.pages.hard.awkward import CASES, own
from tests.pages.hard.driver import PATHS, SEED, SWEEP, Visit, tabs_of
from tests.pages.hard.faults import check, check_downloads, check_working, days

pages = pytest.mark.parametrize("path", PATHS, ids=lambda path: path or "risk")


def on_data(path):
    return [view for view in tabs_of(path) if view.takes_data]


def visit_with(case, path, view):
    values, work = own(case)
    return check(Visit(path, view.own_values | values | {"working": "1"}, work()).open())


@pytest.mark.parametrize("case", CASES)
def test_awkward_data_gives_an_answer_that_its_code_repeats_or_says_why_not(case):
    views = [(path, view) for path in PATHS for view in on_data(path)]
    for path, view in views if SWEEP else random.Random(f"{SEED} {case}").sample(views, 4):
        visit = visit_with(case, path, view)
        app = visit.app
        assert app.metric or tables(app) or app.dataframe or app.error or app.info or app.warning, visit.link
        check_downloads(visit)
        if app.code and not visit.cut_short:
            check_working(visit)


@pages
def test_names_stay_text_and_out_of_the_link_whatever_is_pressed(path):
    pressed = set()
    for view in on_data(path):
        visit = visit_with("markup", path, view)
        for label in [button.label for button in visit.buttons() if button.label not in pressed]:
            pressed.add(label)
            visit = visit_with("markup", path, view)
            check(visit.press(next(button for button in visit.buttons() if button.label == label)))


@pages
def test_no_label_speaks_of_days_on_monthly_data(path):
    for view in on_data(path):
        visit = visit_with("monthly", path, view)
        assert not days(visit), visit.link
