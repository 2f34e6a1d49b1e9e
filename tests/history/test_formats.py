"""Real downloads, kept outside the repository, against a record of what each holds."""

import json

import pytest

from riskcore.history.reading.reader import read_history


def test_every_sample_reads_as_recorded(shared_data):
    folder = shared_data / "formats"
    for name, expected in json.loads((folder / "expected.json").read_text("utf-8")).items():
        history = read_history(folder / name)
        first = history.table.iloc[:, 0].dropna() * (100 if history.kind == "returns" else 1)
        found = {
            "kind": history.kind,
            "series": list(history.table.columns),
            "rows": len(first),
            "first_date": f"{first.index[0]:%Y-%m-%d}",
            "last_date": f"{first.index[-1]:%Y-%m-%d}",
            "first_value": pytest.approx(first.iloc[0], rel=1e-14),
            "last_value": pytest.approx(first.iloc[-1], rel=1e-14),
        }
        assert found == {key: expected[key] for key in found}, name
