"""Tables as CSV and LaTeX, with users' text kept as text."""

from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any, TypeAlias

import pandas as pd

from riskcore import words

Formats: TypeAlias = Mapping[str, Callable[[Any], str]]
"""How each column's numbers are shown, such as ``{"VaR": words.percent}``."""

_LATEX = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "*": "{*}",
    "\n": " ",
    "\r": " ",
}
_MATHS = [
    "−",
    "-",
    "⁻",
    "^-",
    "⁺",
    "^+",
    "²",
    "^2",
    "×",
    "\\times",
    "±",
    "\\pm",
    "≤",
    "\\le",
    "≥",
    "\\ge",
    "≈",
    "\\approx",
    "√",
    "\\surd",
    "∞",
    "\\infty",
    "→",
    "\\to",
    "α",
    "\\alpha",
    "β",
    "\\beta",
    "γ",
    "\\gamma",
    "δ",
    "\\delta",
    "λ",
    "\\lambda",
    "μ",
    "\\mu",
    "ν",
    "\\nu",
    "ξ",
    "\\xi",
    "ρ",
    "\\rho",
    "σ",
    "\\sigma",
    "φ",
    "\\varphi",
    "χ",
    "\\chi",
    "ω",
    "\\omega",
]
_LATEX |= {sign: f"${code}$" for sign, code in zip(_MATHS[::2], _MATHS[1::2], strict=True)}


def for_people(table: pd.DataFrame, formats: Formats | None = None) -> pd.DataFrame:
    """Every cell as rounded text. A missing value is empty."""
    columns = {
        name: [_cell(value, (formats or {}).get(name, words.number)) for value in column.tolist()]
        for name, column in table.items()
    }
    return pd.DataFrame(columns, dtype=object)


def _cell(value: Any, shown: Callable[[Any], str]) -> str:
    if isinstance(value, str):
        return value
    if pd.isna(value):
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, pd.Timestamp):
        return f"{value:%Y-%m-%d}"
    return shown(value) if isinstance(value, Real) else str(value)


def to_csv(table: pd.DataFrame) -> bytes:
    """Unrounded, without the index. Text that a spreadsheet would run as a formula gets an apostrophe."""

    def inert(value: Any) -> Any:
        runs = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
        return "'" + value if runs else value

    safe = table.apply(lambda column: column.map(inert) if column.dtype.kind == "O" else column)
    header = [inert(name) for name in table.columns]
    return safe.to_csv(index=False, header=header, lineterminator="\r\n").encode("utf-8-sig")


def to_latex(table: pd.DataFrame, formats: Formats | None = None) -> str:
    """A ``tabular`` that needs the booktabs package."""

    def row(cells: Any) -> str:
        return " & ".join(str(cell).translate(str.maketrans(_LATEX)) for cell in cells) + r" \\"

    alignment = "".join("r" if dtype.kind in "fiu" else "l" for dtype in table.dtypes)
    body = [row(cells) for cells in for_people(table, formats).itertuples(index=False)]
    lines = [rf"\begin{{tabular}}{{{alignment}}}", r"\toprule", row(table.columns), r"\midrule", *body]
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", ""])
