"""Tables as CSV and LaTeX, with users' text kept as text."""

import re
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
    "`": r"\textasciigrave{}",
}
_SIGNS = r"""
    − -   ⁻ ^-   ⁺ ^+   ² ^2   ³ ^3   × \times   ÷ \div   ± \pm   ≤ \le   ≥ \ge   ≈ \approx   √ \surd
    ∞ \infty   → \to   ← \gets   ⌈ \lceil   ⌉ \rceil   ∫ \int   ✓ \surd   ✗ \times   ▼ \nabla
"""
_GREEK = r"""
    α \alpha   β \beta   γ \gamma   δ \delta   ε \varepsilon   ζ \zeta   η \eta   θ \theta   κ \kappa
    λ \lambda   μ \mu   ν \nu   ξ \xi   π \pi   ρ \rho   σ \sigma   τ \tau   φ \varphi   χ \chi   ψ \psi
    ω \omega   Γ \Gamma   Δ \Delta   Θ \Theta   Λ \Lambda   Σ \Sigma   Φ \Phi   Ω \Omega
"""


def _maths(pairs: str) -> dict[str, str]:
    return {sign: f"${code}$" for sign, code in re.findall(r"(\S) (\S+)", pairs)}


_ESCAPES = str.maketrans(dict.fromkeys(map(chr, [*range(32), 127]), " ") | _LATEX | _maths(_SIGNS))
_SYMBOLS = _maths(_GREEK)
_GREEK_WORD = re.compile(r"[\u0370-\u03ff\u1f00-\u1fff]+")
_LIGATURE = re.compile(r"(?<=-)(?=-)|(?<=,)(?=,)|(?<=')(?=')")
_FOREIGN = re.compile(r"[^\x00-\u017f\u2010-\u2026€]")
"""What pdfLaTeX cannot set as it comes: all but the Latin alphabets and their punctuation."""


def for_people(table: pd.DataFrame, formats: Formats | None = None) -> pd.DataFrame:
    """Every cell as rounded text. A missing value is empty."""
    columns = [
        [_cell(value, (formats or {}).get(name, words.number)) for value in column.tolist()]
        for name, column in table.items()
    ]
    return pd.DataFrame(dict(enumerate(columns)), dtype=object).set_axis(table.columns, axis="columns")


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
    """A ``tabular``, under a comment that says what it needs."""

    def row(cells: Any) -> str:
        return " & ".join(_escaped(str(cell)) for cell in cells) + r" \\"

    alignment = "".join("r" if dtype.kind in "fiu" else "l" for dtype in table.dtypes)
    body = [row(cells) for cells in for_people(table, formats).itertuples(index=False)]
    lines = [rf"\begin{{tabular}}{{{alignment}}}", r"\toprule", row(table.columns), r"\midrule", *body]
    needs = [r"% Needs \usepackage{booktabs} and, with pdfLaTeX, \usepackage[T1]{fontenc}."]
    if any(map(_FOREIGN.search, lines)):
        needs.append(
            "% Some letters are not Latin: use XeLaTeX or LuaLaTeX, with fontspec and a font that has them."
        )
    return "\n".join([*needs, *lines, r"\bottomrule", r"\end{tabular}", ""])


def _escaped(text: str) -> str:
    """A Greek letter on its own is a symbol, and is set as maths. A Greek word is left as it is."""
    text = _LIGATURE.sub("{}", text.translate(_ESCAPES))
    return _GREEK_WORD.sub(lambda word: _SYMBOLS.get(word[0], word[0]), text)
