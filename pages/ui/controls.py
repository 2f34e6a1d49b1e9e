"""Controls that live in the address. Each takes its name in the link, a label and its default.

``clears`` names what a change takes out of the link, such as the parameters of the example being left.
Labels are Markdown, so pass users' text through ``plain``; the options of ``choose`` are literal.
"""

import datetime
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

import streamlit as st

from pages.ui import address
from pages.ui.text import plain
from riskcore import limits, links, words

N = TypeVar("N", int, float)

LEVELS = (*range(50, 90, 5), *range(90, 98), 97.5, 98, 99, 99.5, 99.9, 99.95, 99.99)


def bind(key: str, value: Any, changed: Callable[[Any], None]) -> dict[str, Any]:
    """The arguments that make any widget show ``value`` and call ``changed`` with the user's new one.

    A widget whose value changes from outside is replaced, under a new key. Were it only set, the browser
    could still send its old value with the user's next quick click, and that would pass for a change.
    """
    slot, versions = address.key(key), st.session_state.setdefault("versions", {})
    key = slot + versions.get(slot, "")
    if key in st.session_state and st.session_state[key] != value:
        versions[slot] = f"/{st.session_state['runs']}"
        key = slot + versions[slot]
    if key not in st.session_state:
        st.session_state[key] = value

    def on_change() -> None:
        if key == slot + versions.get(slot, ""):  # not the last word of a widget that was replaced
            changed(st.session_state[key])

    return {"key": key, "on_change": on_change}


def _linked(kind: str, name: str, value: Any, default: Any, clears: Iterable[str]) -> dict[str, Any]:
    return bind(
        f"{name}/{kind}", value, lambda new: address.write({name: None if new == default else new}, clears)
    )


def slider(
    name: str,
    label: str,
    default: N,
    low: N,
    high: N,
    step: N | None = None,
    *,
    format: str | None = None,
    help: str | None = None,
    clears: Iterable[str] = (),
) -> N:
    whole = isinstance(default, int)
    value = address.read(name, links.number(low, high, whole=whole), default)
    kind = f"slider/{low}/{high}/{step}"  # a new range is a new widget
    linked = _linked(kind, name, value, default, clears)
    st.slider(label, low, high, step=step, format=format or ("%d" if whole else "%g"), help=help, **linked)
    return value


def stops(
    name: str,
    label: str,
    default: N,
    options: Sequence[N],
    *,
    format: Callable[[N], str] = words.number,
    help: str | None = None,
    clears: Iterable[str] = (),
) -> N:
    """A slider over uneven stops, such as 100, 1,000 and 10,000. A link may hold any value between."""
    value = address.read(
        name, links.number(min(options), max(options), whole=isinstance(default, int)), default
    )
    offered: list[Any] = sorted({*options} | {value} | {default})
    if len(offered) > 1:
        linked = _linked("stops", name, value, default, clears)
        st.select_slider(label, offered, format_func=format, help=help, **linked)
    return value


def percent_stops(name: str, label: str, default: float, options: Iterable[float]) -> float:
    """A fraction, from ``stops`` that are in percent, as the link is."""
    percent = stops(name, label, float(default), [float(x) for x in options], format="{:g}%".format)
    return round(percent / 100, 12)


def confidence(default: float = 95.0, *, name: str = "confidence", label: str = "Confidence") -> float:
    """The level as a fraction. The default and the link are in percent."""
    return percent_stops(name, label, default, LEVELS)


def shared_confidence() -> float:
    """The level in the link, for a page that has no control for it."""
    return address.read("confidence", links.number(limits.LOWEST_LEVEL, limits.HIGHEST_LEVEL), 95.0) / 100


def exact_confidence(default: float = 95.0) -> None:
    """A box for a level between the slider's stops."""
    number(
        "confidence", "Exact confidence (%)", float(default), limits.LOWEST_LEVEL, limits.HIGHEST_LEVEL, 0.1
    )


def number(
    name: str,
    label: str,
    default: N,
    low: N,
    high: N,
    step: N | None = None,
    *,
    help: str | None = None,
    clears: Iterable[str] = (),
) -> N:
    whole = isinstance(default, int)
    value = address.read(name, links.number(low, high, whole=whole), default)
    linked = _linked("number", name, value, default, clears)
    st.number_input(label, low, high, step=step, format="%d" if whole else "%.12g", help=help, **linked)
    return value


def seed() -> int:
    return number("seed", "Seed", 0, 0, 10**9, help="Another seed draws other samples.")


def optional_number(
    name: str, label: str, low: float, high: float, *, help: str | None = None
) -> float | None:
    """A box that starts empty."""
    value = address.read(name, links.number(low, high), None)
    linked = _linked("number", name, value, None, ())
    st.number_input(label, float(low), float(high), value=None, format="%.12g", help=help, **linked)
    return value


def choose(
    name: str,
    label: str,
    options: Mapping[str, str],
    default: str | None = None,
    *,
    buttons: bool = False,
    labelled: bool = True,
    help: str | None = None,
    clears: Iterable[str] = (),
) -> str:
    """One of ``options`` (name in the link to label), by default the first. ``buttons`` suits two or three."""
    default = next(iter(options)) if default is None else default
    value = address.read(name, links.choice(options), default)
    linked = _linked("buttons" if buttons else "choose", name, value, default, clears)
    linked |= {"help": help, "label_visibility": "visible" if labelled else "collapsed"}
    if buttons:
        st.segmented_control(
            label,
            list(options),
            format_func=lambda o: plain(options[o]),
            required=True,
            width="stretch" if labelled else "content",
            **linked,
        )
    else:
        st.selectbox(label, list(options), format_func=options.__getitem__, **linked)
    return value


def choose_many(
    name: str,
    label: str,
    options: Mapping[str, str],
    default: Sequence[str],
    *,
    most: int | None = None,
    help: str | None = None,
    clears: Iterable[str] = (),
) -> list[str]:
    """Some of ``options``, in the order picked. The user may empty it."""
    value = address.read(name, links.many(links.choice(options), most or len(options)), list(default))
    value = list(dict.fromkeys(value))
    linked = _linked("many", name, value, list(default), clears)
    st.multiselect(
        label, list(options), format_func=options.__getitem__, max_selections=most, help=help, **linked
    )
    return value


def switch(
    name: str, label: str, default: bool = False, *, help: str | None = None, clears: Iterable[str] = ()
) -> bool:
    value = address.read(name, links.flag, default)
    st.toggle(label, help=help, **_linked("switch", name, value, default, clears))
    return value


def text_box(name: str, label: str, default: str = "", *, help: str | None = None) -> str:
    value = address.read(name, links.short_text, default)
    st.text_input(label, max_chars=200, help=help, **_linked("text", name, value, default, ()))
    return value


def date(name: str, label: str, default: datetime.date) -> datetime.date:
    value = address.read(name, links.date, default)
    span = datetime.date(1700, 1, 1), datetime.date(2200, 12, 31)
    st.date_input(label, "today", *span, format="YYYY-MM-DD", **_linked("date", name, value, None, ()))
    return value


def button(label: str, changes: Mapping[str, Any], *, clears: Iterable[str] = (), **style: Any) -> None:
    """A button that changes the link: a preset, a reveal, or a repair on offer."""
    key = address.key(f"button/{label}/{','.join(changes)}")
    st.button(label, key=key, on_click=address.write, args=(changes, clears), **style)


def example(label: str, changes: Mapping[str, Any], clears: Iterable[str] = ()) -> None:
    """A quiet button that opens a worked example."""
    button(label, changes, clears=clears, type="tertiary", icon=":material/school:")


@contextmanager
def tabs(options: Mapping[str, str], name: str = "view", *, clears: Iterable[str] = ()) -> Iterator[str]:
    """``with tabs({...}) as view:`` gives the open tab's name. Only that tab's content is ever computed."""
    names, labels = list(options), list(options.values())
    value = address.read(name, links.choice(options), names[0])

    def changed(label: str) -> None:
        address.write({name: names[labels.index(label)] if label != labels[0] else None}, clears)
        st.session_state["changed_tab"] = True

    panels = st.tabs(labels, **bind(f"{name}/tabs", options[value], changed))
    with panels[names.index(value)]:
        yield value


def views(
    options: Mapping[str, tuple[str, Callable[[], None]]], name: str = "view", *, clears: Iterable[str] = ()
) -> None:
    """``tabs`` for a page of whole views, each given as its label and the function that shows it."""
    with tabs({view: label for view, (label, _) in options.items()}, name, clears=clears) as view:
        options[view][1]()


@contextmanager
def fold(name: str, label: str, **style: Any) -> Iterator[bool]:
    """``with fold(...) as opened:`` for content that is computed only when it is opened."""
    opened = address.read(name, links.flag, False)
    with st.expander(label, **style, **_linked("fold", name, opened, False, ())):
        yield opened


def more(label: str = "More") -> Any:
    """``with more():`` holds the controls past the first six. They are read whether or not it is open."""
    return st.expander(label, type="compact", key=address.key(f"more/{label}"))
