"""Checks the ``riskcore`` command of a clean installation, named by RISKCORE_COMMAND, away from the checkout."""

import json
import os
import subprocess

import pytest
from playwright.sync_api import expect

from tests import serving


@pytest.fixture
def command():
    return os.environ["RISKCORE_COMMAND"]


def test_the_app_starts_from_any_folder_with_its_data_and_settings(command, browser, tmp_path):
    with serving.serve([command], cwd=tmp_path) as (url, _):
        page = browser.new_page()
        page.goto(f"{url}/?confidence=99")
        serving.settle(page)
        expect(page.get_by_test_id("stMetricValue").first).to_have_text("3.20%")
        expect(page.get_by_text("Deploy")).to_have_count(0)


def test_the_command_line_measures_a_file(command, tmp_path):
    (tmp_path / "prices.csv").write_text("Date,Close\n2020-01-06,100\n2020-01-07,90\n2020-01-08,99\n")
    output = subprocess.check_output([command, "risk", "prices.csv", "--json"], cwd=tmp_path)
    assert json.loads(output)[0]["value_at_risk"] == pytest.approx(0.1)
