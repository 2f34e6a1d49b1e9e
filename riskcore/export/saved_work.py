"""The saved-work file: data, holdings and settings in one JSON document. ``docs/data.md`` gives the format.

A file written by any release must open in every later one. To change the format, raise ``VERSION`` and
convert the older form in ``from_json``.
"""

import hashlib
import json
from base64 import b64decode, b64encode
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from riskcore import limits
from riskcore.analysis.analysis import EXAMPLE, Analysis, Source, own_source
from riskcore.analysis.reading import read_saved
from riskcore.errors import InputError
from riskcore.history.bundled import DATASETS, load_dataset
from riskcore.history.series import LEVELS, History

FORMAT = "riskcore-work"
VERSION = 2
MOST_VALUES = limits.FILE_BYTES // 22
"""More may make a file too large to open again."""

_DAMAGED = "This saved work is damaged or was edited, so it was not opened. Use another copy of the file."


@dataclass(frozen=True)
class SavedWork:
    """The data by its source's label, and the settings as a link names and writes them.

    ``settings`` are those that all pages share, ``pages`` has each page's own, and ``attached`` the name and
    content of each file that a page reads for itself. Format 1 had neither of the last two.
    """

    sources: Mapping[str, History]
    settings: Mapping[str, str]
    pages: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    attached: Mapping[str, tuple[str, bytes]] = field(default_factory=dict)


def to_analysis(work: SavedWork) -> Analysis:
    """As the pages read it. Example data that is unchanged stays an example."""
    name, histories = work.settings.get("dataset", "sp500"), list(work.sources.values())
    if not histories:
        raise InputError("This saved work holds no data.")
    if name in DATASETS and histories[0].table.equals((example := load_dataset(name)).table):
        return read_saved(
            Source(name, DATASETS[name].label + EXAMPLE, example, name), work.settings, work.pages
        )
    return read_saved(own_source(work.sources), work.settings, work.pages)


def values_in(sources: Mapping[str, History]) -> int:
    return sum(history.table.size + len(history.table) for history in sources.values())


def to_json(work: SavedWork) -> bytes:
    sources = [_written(*item) for item in work.sources.items()]
    content: dict[str, Any] = {"settings": dict(work.settings), "pages": dict(work.pages), "sources": sources}
    if work.attached:
        content["attached"] = {
            purpose: [name, b64encode(file).decode()] for purpose, (name, file) in work.attached.items()
        }
    document = {"format": FORMAT, "version": VERSION, "sha256": _checksum(content), **content}
    return json.dumps(document, separators=(",", ":"), allow_nan=False).encode()


def is_saved_work(content: bytes) -> bool:
    return FORMAT.encode() in content[:200] and content.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"{")


def from_json(content: bytes) -> SavedWork:
    if len(content) > limits.FILE_BYTES:
        raise InputError(f"The file is over the limit of {limits.FILE_BYTES >> 20} MB.")
    try:
        document = json.loads(content)
    except (ValueError, RecursionError):
        raise InputError(_DAMAGED) from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(
            "This JSON file is not work saved by riskcore. For prices, use a CSV file or a workbook."
        )
    version = document.get("version")
    if isinstance(version, int) and version > VERSION:
        raise InputError(
            f"This work was saved by a newer riskcore (format {version}; this one reads up to {VERSION}). "
            "Update riskcore to open it."
        )
    try:
        names = {1: ("settings", "sources"), 2: ("settings", "pages", "sources", "attached")}
        parts = {name: document[name] for name in names[document["version"]] if name in document}
        if document["sha256"] != _checksum(parts):
            raise ValueError
        return SavedWork(
            {_text(s["label"]): _read(s) for s in parts["sources"]},
            texts(parts["settings"]),
            {page: texts(values) for page, values in parts.get("pages", {}).items()},
            {use: (_text(name), b64decode(file)) for use, (name, file) in parts.get("attached", {}).items()},
        )
    except (ValueError, TypeError, KeyError, AttributeError, OverflowError, RecursionError):
        raise InputError(_DAMAGED) from None


def _checksum(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True, separators=(",", ":")).encode()).hexdigest()


def _written(label: str, history: History) -> dict[str, Any]:
    index = history.table.index
    rows = np.datetime_as_string(index.to_numpy(), unit="auto") if history.dated else index
    return {
        "label": label,
        "kind": history.kind,
        "notes": list(history.notes),
        "dates" if history.dated else "rows": rows.tolist(),
        "series": [
            {
                "name": name,
                "kind": history.kind_of(name),
                "currency": history.currencies.get(name, ""),
                "values": [None if x != x else x for x in column.tolist()],
            }
            for name, column in history.table.items()
        ],
    }


def _text(value: Any) -> str:
    if not isinstance(value, str):
        raise TypeError
    value.encode()  # a lone surrogate could not be sent to the browser
    return value


def texts(values: Mapping[str, Any]) -> dict[str, str]:
    return {_text(name): _text(value) for name, value in values.items()}


def _read(source: Mapping[str, Any]) -> History:
    dated = "dates" in source
    index = pd.Index(np.array(source["dates" if dated else "rows"], dtype="datetime64[s]" if dated else int))
    series = source["series"]
    table = pd.DataFrame(
        {_text(one["name"]): np.array(one["values"], dtype=float) for one in series}, index=index
    )
    sound = index.is_monotonic_increasing and index.is_unique and not np.isinf(table.to_numpy()).any()
    within = 0 < table.size <= limits.CELLS and len(series) <= limits.SERIES and len(index) <= limits.ROWS
    kind = source["kind"]
    kinds = {one["name"]: one["kind"] for one in series if one.get("kind", kind) != kind}
    known = (
        set(kinds.values()) <= set(LEVELS)
        if kind == "prices"
        else kind in ("returns", "profits") and not kinds
    )
    if not (sound and within and known and table.notna().any().all()):
        raise ValueError
    currencies = {one["name"]: _text(one["currency"]) for one in series if one["currency"]}
    return History(table, kind, tuple(map(_text, source["notes"])), currencies, kinds)
