"""The portfolio editor: what is held, in which groups, and in which currencies."""

from dataclasses import replace
from typing import Any

import pandas as pd
import streamlit as st

from pages import ui
from pages.ui import uploads
from pages.ui.editor import editor
from pages.ui.work import hold, work, write_portfolio
from riskcore import words
from riskcore.analysis.analysis import Analysis, Source
from riskcore.analysis.reading import LARGEST, RANGES
from riskcore.history.currencies import CODES, Conversion, Rate
from riskcore.history.reading.plain import read_cells
from riskcore.history.yahoo import download_history, rate_ticker
from riskcore.portfolio.holdings.exposure import Exposure, latest_prices
from riskcore.portfolio.holdings.holdings import KINDS, Holdings, equal_weights
from riskcore.portfolio.holdings.reading import read_holdings


def show(analysis: Analysis, data: Exposure | None) -> None:
    """Without ``data``, the holdings as they stand give no returns, and the editor is the way to mend them."""
    source, conversion, holdings = analysis.source, analysis.conversion, analysis.holdings
    assets = conversion.assets(source.history)
    table, side = st.columns([2.3, 1])
    with table:
        _table(source, assets, holdings, conversion)
    with side, st.container(gap="xsmall"):
        linked = ui.controls.bind("kind", holdings.kind, lambda kind: _change_kind(kind, holdings, data))
        linked |= {"format_func": str.capitalize, "required": True, "width": "stretch"}
        st.segmented_control("Give holdings as", list(KINDS), **linked)
        if holdings.kind != "weights":
            span = RANGES["cash"]
            ui.box(
                "cash", "Cash", holdings.cash, lambda cash: hold(replace(holdings, cash=cash or 0.0)), *span
            )
        elif data:
            ui.choices.control(analysis, "value")
        value = {"value": data.value} if data and holdings.kind != "weights" else {}
        equal = replace(equal_weights(list(holdings.sizes)), groups=holdings.groups)
        st.button("Equal weights", on_click=hold, args=(equal,), kwargs=value, width="stretch")
        if holdings.kind == "weights" and (full := holdings.fully_invested()):
            st.button("Rescale to 100%", on_click=hold, args=(full,), width="stretch")
        with st.popover("Paste or upload a list", width="stretch"):
            _list_in(assets, holdings.kind)
        if data:
            ui.caption(data.composition())
    _currencies(source, conversion, list(holdings.sizes))


def _table(source: Source, assets: list[str], holdings: Holdings, conversion: Conversion) -> None:
    size = KINDS[holdings.kind]
    table = pd.DataFrame(
        {
            "Hold": [name in holdings.sizes for name in assets],
            "Series": assets,
            size: pd.Series([holdings.sizes.get(name) for name in assets], dtype=float),
            "Group": pd.Series([holdings.groups.get(name, "") for name in assets], dtype=object),
            "Currency": pd.Series(
                [conversion.currency_of(source.history, name) for name in assets], dtype=object
            ),
        }
    )

    def changed(edited: pd.DataFrame) -> None:
        rows = edited.where(edited.notna(), None).to_dict("records")
        typed = [row for row, old in zip(rows, table[size], strict=True) if row[size] and pd.isna(old)]
        sizes = {row["Series"]: row[size] or 0.0 for row in rows if row["Hold"] or row in typed}
        if not sizes:
            work().messages.append(
                ("error", "A portfolio must hold at least one series. Tick another first.")
            )
            return
        groups = {row["Series"]: row["Group"].strip() for row in rows if (row["Group"] or "").strip()}
        codes = {row["Series"]: row["Currency"] for row in rows if row["Currency"]}
        others = {name: code for name, code in codes.items() if code != source.history.currencies.get(name)}
        hold(Holdings(holdings.kind, sizes, groups, holdings.cash), others)

    largest = LARGEST[holdings.kind]
    unit: Any = "percent" if holdings.kind == "weights" else "amount"
    columns = {
        "Series": ui.Column("Series", [""], locked=True),
        size: ui.Column(size, (), -largest, largest, unit=unit, help="Negative for a short."),
        "Group": ui.Column("Group", [""], help="Optional, such as a sector."),
        "Currency": ui.Column("Currency", (), choices=sorted({*CODES, *table["Currency"]})),
    }
    height = min(340, 37 + 30 * len(table))
    editor(f"holdings/{size}", table, columns, changed, most=None, row_height=30, height=height)


def _change_kind(kind: str, holdings: Holdings, data: Exposure | None) -> None:
    """The same portfolio in other units."""
    with uploads.reporting():
        if data is None:
            hold(replace(holdings, kind=kind))
        else:
            resized = holdings.resized(kind, data.weights, data.value, latest_prices(data.history))
            hold(resized, value=round(data.value, 2) if kind == "weights" else None)


def _list_in(assets: list[str], kind: str) -> None:
    def take(_: str, content: bytes) -> None:
        holdings, notes = read_holdings(read_cells(content), assets, kind)
        hold(holdings)
        work().messages += [("warning" if i else "success", note) for i, note in enumerate(notes)]

    def pasted() -> None:
        with uploads.reporting("The list"):
            take("", st.session_state["holdings"].encode(errors="replace"))

    with st.form("list", border=False):
        example = "Ticker, Amount, Sector\nAAPL, 30000, Technology\nXOM, -5000, Energy\nCash, 2000"
        st.text_area(
            "A name and a size in each row, and a group if you like",
            key="holdings",
            placeholder=example,
            height=130,
        )
        st.form_submit_button("Use this list", on_click=pasted)
    uploads.uploader("holdings", "Or a file of holdings", take)


def _currencies(source: Source, conversion: Conversion, held: list[str]) -> None:
    history = source.history
    base = conversion.base_for(history, held)
    foreign = sorted({conversion.currency_of(history, name) for name in held} - {"", base})
    with st.container(horizontal=True, vertical_alignment="bottom"):
        codes = {code: code or "Not given" for code in sorted({*CODES, base, *foreign})}
        ui.select("Base currency", codes, base, _change_base, "currency", width=140)
        for code in foreign:
            _rate(source, conversion, code, base)


def _change_base(code: str) -> None:
    write_portfolio({}, ("rate.", "invert."), currency=code or None)


def _rate(source: Source, conversion: Conversion, code: str, base: str) -> None:
    history = source.history
    unlike = [name for name in history.table.columns if conversion.currency_of(history, name) != code]
    options: list[Any] = [None, *(Rate(name, inverted) for name in unlike for inverted in (False, True))]
    rate = conversion.rates.get(code)
    options += [rate] * (rate not in options)

    def label(option: Rate | None) -> str:
        if option is None:
            return "None"
        return f"{option.series}: {f'{code} per {base}' if option.inverted else f'{base} per {code}'}"

    def use(chosen: Rate | None) -> None:
        changes = {
            f"rate.{code}": chosen and chosen.series,
            f"invert.{code}": (chosen and chosen.inverted) or None,
        }
        write_portfolio(changes, currency=base)

    help = "A series in your data. Add a file with the rate, or download it."
    labels, style = dict(enumerate(map(label, options))), {"help": help, "width": 260}
    ui.select(
        f"Rate for {code}", labels, options.index(rate), lambda at: use(options[at]), f"rate/{code}", **style
    )
    if rate is None and history.dated and st.button(f"Download {code}/{base}"):
        with uploads.reporting(), st.spinner("Downloading…"):
            rates = download_history(
                [rate_ticker(code, base)], history.table.index[0], history.table.index[-1]
            )
            name = words.listing(rates.table.columns)
            uploads.add_source(name, rates, keep_shown=True)
            use(Rate(name))
        st.rerun()
