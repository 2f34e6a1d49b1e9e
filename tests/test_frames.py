"""Any table is taken by its names, and put in order of time."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import riskcore as rc
from riskcore import checks
from tests.tables import FORMS

SORTED = "Sorted the rows by date, oldest first."
TABLE = pd.DataFrame(
    np.random.default_rng(1).normal(0, 0.01, (400, 3)) * np.linspace(1, 3, 400)[:, None],
    pd.bdate_range("2019-06-03", periods=400),
    ["A", "B", "C"],
)


def labelled(labels):
    return checks.frame(pd.Series(range(len(labels)), labels), "The returns")


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    "rows", [slice(None), slice(None, None, -1), np.random.default_rng(0).permutation(400)]
)
def test_every_form_gives_the_same_table(form, rows):
    given = TABLE.iloc[rows]
    table, notes = checks.table(FORMS[form](given))
    assert list(table.index.tz_localize(None)) == list(TABLE.index)
    assert list(table.columns) == ["A", "B", "C"]
    assert np.array_equal(table, TABLE)
    assert notes == (() if given.equals(TABLE) else (SORTED,))


def test_text_and_gaps_are_kept_in_a_frame():
    given = pl.DataFrame({"desk": ["x", "y"], "loss": [None, 2.0], "on": ["2020-01-03", "2020-01-02"]})
    frame, _ = checks.frame(given, "The forecasts")
    assert frame["desk"].tolist() == ["y", "x"]
    assert frame["loss"].isna().tolist() == [False, True]


@pytest.mark.parametrize(
    "labels",
    [
        pd.period_range("2019-11", periods=3, freq="M"),
        pd.period_range("2019-11-01 22:00", periods=3, freq="h"),
        pd.period_range("2019-11-01", periods=3, freq="W"),
        ["2019Q4", "2020Q1", "2020Q2"],
        ["2019-11", "2019-12", "2020-01"],
        ["Nov 2019", "Dec 2019", "Jan 2020"],
        ["Nov-19", "Dec-19", "Jan-20"],
        ["30-Apr-19", "01-May-19", "02-Jan-20"],
        [201911, 201912, 202001],
        pd.Index([1999, 2000, 2001], name="Year"),
        pd.Index([1_600_000_000, 1_600_086_400, 1_600_172_800], name="timestamp"),
        ["2020-01-02T10:00+09:00", "2020-01-02T09:00+00:00", "2020-01-02T08:00-05:00"],
    ],
    ids=lambda labels: str(labels[0]),
)
def test_other_labels_of_time_order_the_rows(labels):
    frame, notes = labelled(labels[::-1])
    assert (frame[0].tolist(), notes) == ([2, 1, 0], (SORTED,))


@pytest.mark.parametrize("labels", [[2, 1, 0], [2001, 2000, 1999], ["up", "flat", "MAY"], ["S3", "S2", "S1"]])
def test_labels_that_are_not_dates_are_left_alone(labels):
    frame, notes = labelled(labels)
    assert (list(frame.index), notes) == (labels, ())


@pytest.mark.parametrize(
    ("labels", "order", "said"),
    [
        (["01/03/2020", "01/02/2020", "01/01/2020"], [2, 1, 0], "only their order is used"),
        (["02/03/2020", "01/03/2020", "12/02/2020"], [2, 1, 0], "it is 2020-03-01"),
        (["02/03/2020", "01/01/2020", "03/02/2020"], [0, 1, 2], "the rows count as oldest first"),
        (["3 févr. 2020", "2 févr. 2020", "1 févr. 2020"], [0, 1, 2], "were not read as dates"),
    ],
)
def test_doubtful_dates_are_never_guessed_in_silence(labels, order, said):
    frame, notes = labelled(labels)
    assert frame[0].tolist() == order
    assert said in notes[0]


@pytest.mark.parametrize("last", ["Total", None, "2020-02-30"])
def test_a_row_with_no_date_is_refused(last):
    with pytest.raises(rc.InputError, match="no date that can be read in row 3"):
        labelled(["2020-01-02", "2020-01-03", last])


@pytest.mark.parametrize(
    "weights",
    [
        pl.DataFrame({"C": [0.7], "A": [0.3]}),
        pl.DataFrame({"weight": [0.7, 0.3], "asset": ["C", "A"]}),
        pa.table({"asset": ["C", "A"], "weight": [0.7, 0.3]}),
        pd.DataFrame({"weight": [0.7, 0.3]}, ["C", "A"]),
        pd.DataFrame({"C": [0.7], "A": [0.3]}, ["mine"]),
        pl.Series([0.3, 0, 0.7], dtype=float),
        pa.array([0.3, 0, 0.7]),
    ],
)
def test_weights_in_any_table_are_matched_by_name(weights):
    assert checks.weights(weights, TABLE.columns).tolist() == [0.3, 0, 0.7]
