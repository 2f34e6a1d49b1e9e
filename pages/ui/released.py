"""Names that released links use, in today's terms."""

from pages.exercises import released as calculators
from riskcore import links

_VIEWS = {"data": {"statistics": "shape"}, "stress": {"spells": "periods"}, "surface": {"levels": "surface"}}
_BACKTEST_DETAILS = ("light", "errors", "table")


def moved(page: str, values: dict[str, str]) -> tuple[str, dict[str, str]] | None:
    """The page that now has a released view, and the link's values there."""
    return calculators.moved(page, values)


def upgraded(page: str, values: dict[str, str]) -> dict[str, str]:
    view = values.get("view", "")
    if view in _VIEWS.get(page, ()):
        values["view"] = _VIEWS[page][view]
    if page == "backtest":
        if view in _BACKTEST_DETAILS:
            values |= {"view": "tests", view: "1"}
        if (test := values.pop("test", "methods")) != "methods":
            values["view"] = test
    if page == "contributions" and "limit" in values:  # it was on whichever measure the view showed
        measure = values.get("measure", "value_at_risk" if view == "benchmark" else "cvar")
        values[f"limit.{measure}"] = values.pop("limit")
    if page in ("contributions", "stress") and "model" in values:
        method, df = values.pop("model"), values.pop("df", "4")
        shape = {"student_t.by": "moments", "student_t.df": df} if method == "student_t" else {}
        values = links.changed(values, {"method": method, **shape}, ("rule", "log"))
    return values
