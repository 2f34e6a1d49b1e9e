"""A figure as the JSON that plotly.js reads.

``Figure.to_json`` copies the figure and inspects every value in it, which takes a fifth of a page's time. This
gives the same figure, and leaves to Plotly any that holds something unusual.
"""

import base64
import json
from typing import Any

import numpy as np
import plotly.graph_objects as go

_TYPES = ("f8", "f4", "i4", "i2", "i1", "u4", "u2", "u1")


def to_json(figure: go.Figure) -> str:
    plain = {"data": figure._data, "layout": figure._layout}
    try:
        return json.dumps(plain, default=_packed, allow_nan=False, separators=(",", ":"))
    except (TypeError, ValueError):
        return figure.to_json()


def _packed(value: Any) -> Any:
    if isinstance(value, np.integer | np.floating | np.bool_):
        return value.item()
    if not isinstance(value, np.ndarray) or value.dtype.kind not in "fiuUO":
        raise TypeError
    if value.dtype.kind in "UO" or not value.size:
        return value.tolist()
    if value.dtype == np.int64:  # which plotly.js lacks
        largest = max(value.max(), -value.min())
        value = value.astype(np.int16 if largest < 2**15 else np.float64)
    if (kind := value.dtype.str[1:]) not in _TYPES:
        raise TypeError
    packed = {"dtype": kind, "bdata": base64.b64encode(np.ascontiguousarray(value).data).decode()}
    return packed | {"shape": str(value.shape)[1:-1]} if value.ndim > 1 else packed
