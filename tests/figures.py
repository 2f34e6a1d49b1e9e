"""Checks that every figure must pass."""

import base64
import json

import numpy as np
import plotly.graph_objects as go

from riskcore.charts import serial


def check(figure):
    """Run Plotly's own validation, which the theme skips for speed, and return the checked figure."""
    plain = figure.to_plotly_json()
    checked = go.Figure({"data": list(figure._data), "layout": plain["layout"]})
    assert checked.data, "a figure with no traces"
    written = figure.to_json()
    assert "#00000" not in written.replace("#000000", ""), "a placeholder colour"
    ours, plotlys = json.loads(serial.to_json(figure)), json.loads(written)
    assert unpacked(ours) == unpacked(plotlys), "the browser would get another figure than Plotly's"
    return checked


def unpacked(value, key=""):
    """A figure's JSON with its packed arrays as lists."""
    if isinstance(value, list):
        return [unpacked(part) for part in value]
    if not isinstance(value, dict):
        return value
    if "bdata" not in value:
        return {name: unpacked(part, name) for name, part in value.items()}
    assert key != "range", "plotly.js reads no packed range"
    numbers = np.frombuffer(base64.b64decode(value["bdata"]), value["dtype"])
    numbers = numbers.reshape([int(size) for size in value.get("shape", "-1").split(",")])
    return np.where(np.isfinite(numbers), numbers, None).tolist()
