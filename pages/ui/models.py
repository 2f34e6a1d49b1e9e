"""What the pages that offer methods share: their labels, their options, and their failures."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

from pages import ui
from riskcore.errors import InputError
from riskcore.estimation.table import METHODS

T = TypeVar("T")

LABELS = {name: method.label for name, method in METHODS.items()}


def options(method_name: str, *, named: bool = False) -> dict[str, Any]:
    """A control for each option of a method, as ``student_t.df`` in the link. Returns what ``fit`` takes."""
    method, chosen = METHODS[method_name], dict[str, Any]()
    for option in method.options:
        if option.needs and chosen.get(option.needs[0]) != option.needs[1]:
            continue
        name = f"{method.name}.{option.name}"
        label = ui.plain(
            f"{method.label}: {option.label[0].lower()}{option.label[1:]}" if named else option.label
        )
        if option.choices:
            chosen[option.name] = ui.choose(
                name, label, option.choices, option.default, help=option.help or None
            )
        else:
            low, high, step = map(type(option.default), (option.low, option.high, option.step))
            chosen[option.name] = ui.number(
                name, label, option.default, low, high, step or 1, help=option.help or None
            )
    return chosen


def as_arguments(method_name: str, chosen: Mapping[str, Any]) -> str:
    """The options that are not at their defaults, each after a comma, for a call in a snippet."""
    defaults = {option.name: option.default for option in METHODS[method_name].options}
    return "".join(f", {name}={value!r}" for name, value in chosen.items() if value != defaults.get(name))


def each(names: Iterable[str], compute: Callable[[str], T]) -> tuple[dict[str, T], list[str]]:
    """The results by method, and why any failed. One that fails leaves the others standing."""
    results, failures = {}, []
    for name in names:
        try:
            results[name] = compute(name)
        except InputError as error:
            failures.append(str(error))
    if not results:
        raise InputError(" ".join(dict.fromkeys(failures)))
    return results, failures
