"""The workbook's live sheets: the returns, and VaR and CVaR from them by spreadsheet formulas.

Each formula is stored with riskcore's own value, for viewers that do not calculate. Only functions that every
spreadsheet has are used.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from xlsxwriter.utility import xl_col_to_name

from riskcore.analysis.analysis import Analysis
from riskcore.analysis.risk import observed_losses
from riskcore.distributions.family import Family
from riskcore.distributions.sample import GUARD, rank
from riskcore.errors import InputError
from riskcore.estimation.fitting import fit, square_root_rule
from riskcore.estimation.table import METHODS
from riskcore.export.sheets import HEADER, SheetWriter

MOST_ROWS = 100_000
MOST_CELLS = 400_000
"""Past this many, the Returns sheet holds the portfolio's return and not each asset's."""

_INPUT = {"font_color": "#0000FF", "bg_color": "#FFFBE6", "border": 1, "border_color": "#CCCCCC"}
_PERCENT, _FINE, _MONEY, _FACTOR = "0.00%", "0.0000%", "#,##0.00", "0.0000"
_TAIL = "(1-Confidence)"


class _Form(NamedTuple):
    """A family's formulas. In them ``{loc}``, ``{df}`` and ``{q}`` are the cells of its own row."""

    quantile: str
    tail_mean: str
    loc: str = ""
    scale: str = ""
    """Empty if only a search can find them."""


_FORMS = {
    "normal": _Form(
        "NORMSINV(Confidence)", f"NORMDIST({{q}},0,1,FALSE)/{_TAIL}", "-AVERAGE(Returns)", "STDEV(Returns)"
    ),
    "laplace": _Form(
        f"IF(Confidence<0.5,LN(2*Confidence),-LN(2*{_TAIL}))",
        f"IF(Confidence<0.5,Confidence*(1-{{q}})/{_TAIL},1+{{q}})",
        "-MEDIAN(Returns)",
        "SUMPRODUCT(ABS(Returns+{loc}))/COUNT(Returns)",
    ),
    "logistic": _Form(f"LN(Confidence/{_TAIL})", f"-(Confidence*LN(Confidence)+{_TAIL}*LN{_TAIL})/{_TAIL}"),
    # Spreadsheets round the degrees of freedom of their t functions down, so these go by beta and gamma.
    "student_t": _Form(
        "IF(Confidence=0.5,0,SIGN(Confidence-0.5)*SQRT({df}/BETAINV(2*MIN(Confidence,1-Confidence),{df}/2,0.5)-{df}))",
        'IF({df}<=1,"infinite",EXP(GAMMALN(({df}+1)/2)-GAMMALN({df}/2))/SQRT(PI()*{df})'
        f"*(1+{{q}}^2/{{df}})^(-({{df}}+1)/2)*({{df}}+{{q}}^2)/({{df}}-1)/{_TAIL})",
    ),
}


def write_formulas(book: Any, analysis: Analysis) -> bool:
    """The sheet of VaR and CVaR. Unless it returns False, follow it with ``write_returns``."""
    held, sheet = analysis.held, SheetWriter(book, "Formulas")
    sheet.title("VaR and CVaR by live formulas")
    if len(held.returns) > MOST_ROWS or analysis.horizon > len(held.returns):
        sheet.paragraph(
            f"Not written. Live formulas need at most {MOST_ROWS:,} returns and no fewer than the horizon, "
            f"and there are {len(held.returns):,}. Choose other dates."
        )
        return False
    sheet.paragraph(
        "Change a blue cell, here or on the Returns sheet, and these figures follow. The other sheets do not. "
        "History uses overlapping periods, and the closed forms the square-root rule, on simple returns."
    )
    for name, label, value, pattern, rule in (
        ("Confidence", "Confidence", analysis.confidence, "0.0#%", ("decimal", 1e-4, 0.999999)),
        ("Horizon", f"Horizon ({held.period}s)", analysis.horizon, "0", ("integer", 1, len(held.returns))),
        ("PositionValue", held.unit.title("Position value"), held.value, _MONEY, ("decimal", 0, 1e18)),
    ):
        sheet.put(0, label)
        sheet.put(1, value, num_format=pattern, **_INPUT)
        limits = dict(zip(("validate", "minimum", "maximum"), rule, strict=True))
        sheet.cells.data_validation(sheet.row, 1, sheet.row, 1, limits | {"criteria": "between"})
        sheet.row += 1
        book.define_name(name, f"=Formulas!$B${sheet.row}")

    families, share = _families(analysis), _MONEY if held.profits else _PERCENT
    top = sheet.row + 1
    sheet.row = top + len(families) + 3  # the working goes below the results
    results = {"historical": _historical(sheet, analysis)} | _closed_forms(sheet, analysis, families)
    sheet.row = top
    _header(
        sheet, "Method", "VaR", "CVaR", "VaR in money", "CVaR in money", "riskcore's VaR", "riskcore's CVaR"
    )
    for name, measures in results.items():
        sheet.put(0, METHODS[name].label)
        for column, (formula, value) in enumerate(measures, 1):
            cell = f"{xl_col_to_name(column)}{sheet.row + 1}"
            _formula(sheet, column, formula, value, share)
            _formula(
                sheet,
                column + 2,
                f"IF(ISNUMBER({cell}),{cell}*PositionValue,{cell})",
                value * held.value,
                _MONEY,
            )
            sheet.put(column + 4, value, num_format=share, font_color="#555555", align="right")
        sheet.row += 1
    return True


def _families(analysis: Analysis) -> dict[str, Family]:
    """The one-period fits that the data allows. A searched fit takes the user's options for it."""
    held, found = analysis.held, {}
    for name, form in _FORMS.items():
        options = {} if form.loc else analysis.options.get(name, {})
        try:
            loss = fit(held.returns, name, **held.fit_options, **options)
        except InputError:
            continue
        if isinstance(loss, Family) and (name != "student_t" or "df" in loss.parameters):
            found[name] = loss
    return found


def _historical(sheet: SheetWriter, analysis: Analysis) -> list[tuple[str, float]]:
    held, confidence = analysis.held, analysis.confidence
    loss = observed_losses(held.returns, analysis.horizon, **held.fit_options).loss
    size, var = loss.losses.size, float(loss.quantile(confidence))
    _header(sheet, "History", "Losses", "Rank of VaR", "VaR", "Sum of the excess over it")
    count, place, cut, excess = (f"{column}{sheet.row + 1}" for column in "BCDE")
    sheet.put(0, "Counted from the smallest loss")
    _formula(sheet, 1, "COUNT(Losses)", size, "#,##0")
    _formula(sheet, 2, f"MAX(1,ROUNDUP({count}*(Confidence-{GUARD:.0E}),0))", rank(size, confidence), "#,##0")
    _formula(sheet, 3, f"SMALL(Losses,{place})", var, _FINE)
    above = f'SUMIF(Losses,">"&{cut})-{cut}*COUNTIF(Losses,">"&{cut})'
    _formula(sheet, 4, above, float(np.maximum(loss.losses - var, 0).sum()), _FINE)
    sheet.row += 2
    return [(cut, var), (f"{cut}+{excess}/({count}*{_TAIL})", float(loss.tail_mean(confidence)))]


def _closed_forms(
    sheet: SheetWriter, analysis: Analysis, families: dict[str, Family]
) -> dict[str, list[tuple[str, float]]]:
    confidence, results = analysis.confidence, {}
    if not families:
        sheet.paragraph("No closed form could be fitted, since the returns are too few or do not vary.")
        return {}
    _header(
        sheet,
        "The loss over one period",
        "Location",
        "Scale",
        "Degrees of freedom",
        "VaR factor",
        "CVaR factor",
    )
    for name, loss in families.items():
        form = _FORMS[name]
        cells = {
            key: f"{column}{sheet.row + 1}"
            for key, column in zip(("loc", "scale", "df", "q", "e"), "BCDEF", strict=True)
        }
        sheet.put(0, METHODS[name].label)
        for column, formula, value in ((1, form.loc, loss.loc), (2, form.scale, loss.scale)):
            if formula:
                _formula(sheet, column, formula.format(**cells), value, _FINE)
            else:
                sheet.put(column, value, num_format=_FINE, **_INPUT)
        sheet.put(3, loss.parameters.get("df"), num_format="0.00", **_INPUT)
        for column, formula, risk in ((4, form.quantile, loss.quantile), (5, form.tail_mean, loss.tail_mean)):
            _formula(
                sheet,
                column,
                formula.format(**cells),
                (float(risk(confidence)) - loss.loc) / loss.scale,
                _FACTOR,
            )
        over = square_root_rule(loss, analysis.horizon)
        var, cvar = (
            f"Horizon*{{loc}}+SQRT(Horizon)*{{scale}}*{{{factor}}}".format(**cells) for factor in "qe"
        )
        results[name] = [
            (var, float(over.quantile(confidence))),
            (f"IF(ISNUMBER({cells['e']}),{cvar},{cells['e']})", float(over.tail_mean(confidence))),
        ]
        sheet.row += 1
    sheet.row += 1
    sheet.paragraph(
        "VaR is the horizon times the location, plus its square root times the scale times the factor, and so is "
        "CVaR. The blue parameters were fitted by riskcore, and do not follow a change of weights."
    )
    return results


def write_returns(book: Any, analysis: Analysis) -> None:
    """A row for each period: the portfolio's return, the loss over the horizon, then the assets' returns."""
    held, sheet = analysis.held, SheetWriter(book, "Returns")
    returns, whole = held.returns, held.returns.size <= MOST_CELLS
    names = [str(name) for name in returns.columns] if whole else []
    _header(sheet, "Date" if held.dated else "Row", "Portfolio", "Growth", "Loss over the horizon", *names)
    sheet.put(0, "Weight" if whole else "Too many to list by asset", bold=True, shrink=True)
    for column, weight in enumerate(held.weights if whole else (), 4):
        sheet.put(column, weight, num_format=_PERCENT, **_INPUT)
    sheet.cells.set_column(0, 3 + len(names), 13)
    sheet.cells.set_column(2, 2, 13, None, {"hidden": not held.compound})
    sheet.cells.freeze_panes(2, 1)
    sheet.cells.repeat_rows(0)

    losses = observed_losses(returns, analysis.horizon, **held.fit_options).loss.losses
    stored = [""] * (analysis.horizon - 1) + losses.tolist()
    percent = sheet.style(num_format=_MONEY if held.profits else _PERCENT)
    factor = sheet.style(num_format=_FACTOR)
    last = xl_col_to_name(3 + len(names))
    period = (
        "1-PRODUCT(INDEX(C:C,ROW()+1-Horizon):C{0})"
        if held.compound
        else "-SUM(INDEX(B:B,ROW()+1-Horizon):B{0})"
    )
    labels = returns.index if held.dated else returns.index + 1
    for label, assets, gain, loss in zip(
        labels, returns.to_numpy().tolist(), held.portfolio, stored, strict=True
    ):
        sheet.row += 1
        row, n = sheet.row, sheet.row + 1
        sheet.put(0, label, align="left")
        if whole:
            sheet.cells.write_formula(row, 1, f"SUMPRODUCT(E$2:{last}$2,E{n}:{last}{n})", percent, gain)
            for column, value in enumerate(assets, 4):
                sheet.cells.write_number(row, column, value, percent)
        else:
            sheet.cells.write_number(row, 1, gain, percent)
        sheet.cells.write_formula(row, 2, f"MAX(1+B{n},0)", factor, max(1 + gain, 0))
        formula = f'IF(Horizon=1,-B{n},IF(ROW()-2<Horizon,"",{period.format(n)}))'
        sheet.cells.write_formula(row, 3, formula, percent, loss)
    book.define_name("Returns", f"=Returns!$B$3:$B${sheet.row + 1}")
    book.define_name("Losses", f"=Returns!$D$3:$D${sheet.row + 1}")


def _header(sheet: SheetWriter, *names: str) -> None:
    for column, name in enumerate(names):
        sheet.put(column, name, **HEADER, align="right" if column else "left")
    sheet.cells.set_row(sheet.row, 31)
    sheet.row += 1


def _formula(sheet: SheetWriter, column: int, formula: str, value: float, pattern: str) -> None:
    stored = value if math.isfinite(value) else "infinite"
    sheet.cells.write_formula(
        sheet.row, column, formula, sheet.style(num_format=pattern, align="right"), stored
    )
