"""Files, pasted text and saved work coming in. Whatever goes wrong, the work already there stays."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import PurePath
from typing import Any

import streamlit as st

from pages.ui import address
from pages.ui.text import plain
from pages.ui.work import Upload, Work, is_own, work
from riskcore import links
from riskcore.analysis.reading import DATES, DOWNLOAD, PORTFOLIO, SHARED, SOURCE
from riskcore.errors import InputError
from riskcore.export import saved_work
from riskcore.history.bundled import DATASETS, load_dataset
from riskcore.history.combine import known_by, renamed
from riskcore.history.series import History


def uploader(name: str, label: str, take: Callable[[str, bytes], None], **style: Any) -> None:
    """Hands each file's name and bytes to ``take``, then empties itself, since it would not outlive the page."""
    slot = address.key(f"upload/{name}")
    key = f"{slot}/{st.session_state.setdefault(slot, 0)}"

    def arrived() -> None:
        files = st.session_state[key] or []
        st.session_state[slot] += 1
        for file in files if isinstance(files, list) else [files]:
            with reporting(file.name):
                take(file.name, file.getvalue())

    st.file_uploader(label, key=key, on_change=arrived, **style)


def data_uploader() -> None:
    help = "CSV, TSV, text, XLSX, XLS or ODS, just as you downloaded it. A file of saved work opens here too."
    uploader("data", "Prices, returns or saved work", add_file, accept_multiple_files=True, help=help)


@contextmanager
def reporting(subject: str = "") -> Iterator[None]:
    """In a callback: keep an ``InputError``'s message for ``show_messages``."""
    try:
        yield
    except InputError as error:
        work().messages.append(("error", f"{subject}: {error}" if subject else str(error)))


def show_messages() -> None:
    """What the last action had to say. It is shown once."""
    messages, work().messages = work().messages, []
    for kind, message in messages:
        getattr(st, kind)(plain(message))


def add_file(name: str, content: bytes) -> None:
    if name.lower().endswith(".json") or saved_work.is_saved_work(content):
        _reopen(saved_work.from_json(content))
    else:
        read(PurePath(name).stem.strip() or "File", Upload(content))


def inspected(upload: Upload) -> Upload:
    """With its reading, or with its question if it can be read in several ways."""
    from riskcore.history.reading.problems import Ambiguous, SheetError
    from riskcore.history.reading.reader import inspect_file

    try:
        return Upload(upload.content, upload.hints, inspect_file(upload.content, **upload.hints))
    except Ambiguous as question:
        return replace(upload, question=question.with_traceback(None))
    except SheetError as error:
        if len(error.sheets) < 2 or "sheet" in upload.hints:
            raise
        sheets = {name: name for name in error.sheets[:12]}
        return replace(upload, question=Ambiguous(f"{error} Or take another sheet:", "sheet", sheets))


def read(label: str, upload: Upload) -> None:
    """Make a file one of the user's sources, or keep it with its question."""
    from riskcore.history.reading.headers import role_of

    upload = inspected(upload)
    if upload.question:
        work().questions[label] = upload
        return
    history, names = upload.reading.history, list(upload.reading.history.table.columns)
    if len(names) == 1 and role_of(names[0]):  # "Adj Close" says less than the file's name does
        history = renamed(history, label, guess="kind" not in upload.hints)
    elif "kind" not in upload.hints:
        history = known_by(history, label)
    add_source(label, history, upload)
    work().questions.pop(label, None)


def add_source(label: str, history: History, file: Upload | None = None, *, keep_shown: bool = False) -> None:
    """Add to the user's own data, and switch to it.

    A download on screen comes along with its portfolio, and so does example data if ``keep_shown``.
    """
    shown, own = st.session_state.get("source"), work()
    carried = shown is not None and not is_own() and (keep_shown or not shown.bundled)
    before = {shown.short_label: shown.history} if shown and carried else {}
    own.use({**own.sources, **before, label: history})
    own.files = {**own.files, label: file} if file else own.files
    if carried:
        own.portfolio = links.only(address.values(), PORTFOLIO)
    if is_own() or carried:
        address.write(own.keep(), (*PORTFOLIO, *DOWNLOAD))
    else:
        address.write({**own.by_dataset.get("own", {}), **own.keep()}, (*SOURCE, *DATES))


def remove_source(label: str) -> None:
    """It leaves the session altogether, so Back does not return to it."""
    own = work()
    own.use({other: history for other, history in own.sources.items() if other != label})
    own.files, own.versions = {other: file for other, file in own.files.items() if other != label}, {}
    if own.sources:
        address.write(own.keep())
    else:
        own.portfolio = own.by_dataset["own"] = {}
        address.write({}, (*SOURCE, *DATES))


def _reopen(saved: saved_work.SavedWork) -> None:
    settings, own = links.only(saved.settings, SHARED), work()
    name, histories = settings.get("dataset", "sp500"), list(saved.sources.values())
    if not histories:
        raise InputError("This saved work holds no data.")
    example = name in DATASETS and histories[0].table.equals(load_dataset(name).table)
    if not example:
        own.use(saved.sources)
        own.portfolio, own.files = links.only(settings, PORTFOLIO), {}
    own.pages, own.attached = dict(saved.pages) or Work().pages, saved.attached
    if not example:
        settings = links.without(settings, (*PORTFOLIO, *DOWNLOAD)) | own.keep()
    address.write(
        {**own.pages.get(address.page(), {}), **links.without(address.values(), SHARED), **settings}, SHARED
    )
    own.messages.append(("success", "Your saved work is open."))
