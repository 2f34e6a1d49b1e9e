"""Every page, with its controls at their extremes and with links that nobody should have typed."""

import random

import pytest

from riskcore.errors import InputError
from tests.app import messages, metrics
from tests.pages.hard.awkward import HOSTILE, MARKUP
from tests.pages.hard.driver import PATHS, SEED, Visit, tabs_of
from tests.pages.hard.faults import check

pages = pytest.mark.parametrize("path", PATHS, ids=lambda path: path or "risk")
_UNKNOWN = ("w.nobody", "a.AAPL", "cash", "rate.EUR", "g.", "step", "large", MARKUP)


def refuses(control, written):
    try:
        control.parse(written)
    except InputError:
        return True
    return False


@pages
def test_controls_at_their_extremes(path):
    """From each view, change two controls at a time, and go on from there while the page has an answer."""
    chance = random.Random(f"{SEED} {path}")
    for view in tabs_of(path):
        values, controls = view.values, view.controls
        for _ in range(3):
            picked = chance.sample(controls, min(2, len(controls)))
            changes = {control.name: chance.choice(control.extremes(MARKUP)) for control in picked}
            visit = check(Visit(path, values | changes | {"working": "1"}).open())
            if not visit.app.error:
                values, controls = visit.values, visit.settings()


@pages
def test_bad_values_give_the_default_numbers_and_a_notice(path):
    chance = random.Random(f"{SEED} {path}")
    for view in tabs_of(path):
        tried = {c: chance.choice(HOSTILE) for c in view.controls if c.name not in view.values}
        bad = {control.name: written for control, written in tried.items() if refuses(control, written)}
        visit = check(Visit(path, view.values | bad).open())
        if bad:
            assert "was not used" in messages(visit.app), visit.link
            assert view.numbers is None or visit.cut_short or metrics(visit.app) == view.numbers, visit.link


@pages
def test_links_of_nonsense(path):
    """Some of it is allowed, such as markup for a name, or a table's column that is longer than the others."""
    chance = random.Random(f"{SEED} {path}")
    for view in tabs_of(path):
        names = [control.name for control in view.controls if chance.random() < 0.4]
        nonsense = {name: chance.choice(HOSTILE) for name in (*names, *chance.sample(_UNKNOWN, 2))}
        check(Visit(path, view.values | nonsense | {"working": "1"}).open())
