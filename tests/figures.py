"""Checks that every figure must pass."""

import plotly.graph_objects as go


def check(figure):
    """Run Plotly's own validation, which the theme skips for speed, and return the checked figure."""
    plain = figure.to_plotly_json()
    checked = go.Figure({"data": list(figure._data), "layout": plain["layout"]})
    assert checked.data, "a figure with no traces"
    written = figure.to_json()
    assert "#00000" not in written.replace("#000000", ""), "a placeholder colour"
    return checked
