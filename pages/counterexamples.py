"""When does VaR punish diversification?"""

from functools import partial
from typing import Any

import streamlit as st

from pages import ui
from pages.views import counterexamples_own as own
from pages.views import counterexamples_tabs as views
from pages.views.counterexamples_stories import STORIES, Parameter, Story
from riskcore import links, words
from riskcore.charts.counterexamples import SIDES, verdict_bars
from riskcore.theory.subadditivity import Comparison, Counterexample

EXAMPLES = {name: story.label for name, story in STORIES.items()} | {"own": "Your own tables"}
PARAMETERS = {name for story in STORIES.values() for name in story.parameters}
OWN_STORY = "Type each position's losses and their probabilities. A gain is a negative loss."
OWN_WHY = "VaR fails when the sum passes the two VaRs added together more often than the tail allows."


def show() -> None:
    card, result = ui.columns()
    with card:
        name = ui.choose("example", "Example", EXAMPLES, clears=("confidence", "reveal", "view", *PARAMETERS))
        story = STORIES.get(name)
        confidence = ui.confidence(story.confidence if story else 95)
        values = parameters(story, folded=False)
        build = partial(set_example, story, values) if story else own.tables()
        predict = ui.switch("predict", "Predict first", clears=["reveal"], help="Hides the verdict.")
        with ui.more():
            values.update(parameters(story, folded=True))
            ui.exact_confidence(story.confidence if story else 95)
    hidden = predict and not ui.address.read("reveal", links.flag, False)

    example = None
    with result:
        ui.sentence(story.told(values) if story else OWN_STORY)
        with ui.guard():
            example, code = build()
            verdict(example.compare(confidence), story.sides if story else SIDES, hidden)
    if example is None:
        return
    if story and not hidden:
        with card:
            ui.caption(f"Try this: {story.to_try}")
    further(name, values, example, confidence, hidden)
    if not hidden:
        ui.working(partial(explain, story, example, code, confidence))


def parameters(story: Story | None, folded: bool) -> dict[str, Any]:
    offered = story.parameters if story else {}
    return {name: slider(name, each) for name, each in offered.items() if each.folded == folded}


def slider(name: str, parameter: Parameter) -> float:
    if not parameter.percent:
        return ui.stops(name, parameter.label, parameter.default, parameter.stops)
    default, *stops = (round(100 * x, 10) for x in (parameter.default, *parameter.stops))
    return round(ui.stops(name, parameter.label, default, stops, format="{:g}%".format) / 100, 12)


def set_example(story: Story, values: dict[str, Any]) -> tuple[Counterexample, str]:
    arguments = ", ".join(f"{name}={value!r}" for name, value in values.items())
    return story.build(**values), f"rc.counterexamples.{story.build.__name__}({arguments})"


def verdict(comparison: Comparison, sides: tuple[str, str], hidden: bool) -> None:
    apart, together = (side.lower() for side in sides)
    numbers = []
    for risk in comparison.var, comparison.cvar:
        numbers.append(ui.Number(f"{risk.measure}, {apart}", words.number(risk.parts)))
        numbers.append(ui.Number(f"{risk.measure}, {together}", "?" if hidden else words.number(risk.total)))
    ui.headline(*numbers)
    if hidden:
        with st.container(horizontal=True, vertical_alignment="center"):
            level, bound = words.level(comparison.confidence), words.number(comparison.var.parts)
            question = f"At {level}, will VaR {together} be above or below {bound}? And what will CVaR do?"
            st.markdown(f"**{ui.plain(question)}**")
            ui.button("Reveal", {"reveal": True}, type="primary")
    else:
        gain = " A negative risk is a gain." if min(comparison.var.parts, comparison.var.total) < 0 else ""
        st.markdown(f"**{ui.plain(comparison.headline)}** {ui.plain(comparison.reasons + gain)}")
    ui.chart(verdict_bars(comparison, sides, hidden=hidden, height=350), "Risk apart and together")


def further(
    name: str, values: dict[str, Any], example: Counterexample, confidence: float, hidden: bool
) -> None:
    story = STORIES.get(name)
    losses = views.books(example, story.names if story else own.NAMES, concentrated=name == "bonds")
    tabs = {"losses": "Loss distributions", "why": "Why"}
    if story:
        tabs |= ({"picture": story.picture} if story.picture else {}) | {"map": "Where VaR fails"}
    else:
        tabs["steps"] = "The sum, step by step"
    with ui.tabs(tabs | {"line": "Convexity"}) as view, ui.guard():
        if view == "losses":
            views.distributions(dict(list(losses.items())[:-1]) if hidden else losses, confidence)
        elif hidden and (view, name) != ("picture", "digitals"):
            ui.sentence("This view would give the answer away. Press Reveal to see it.")
        elif view == "why":
            views.reason(losses, confidence, story.why if story else OWN_WHY)
        elif view == "picture":
            views.picture(name, values, confidence)
        elif view == "map":
            views.failures(name, values, confidence)
        elif view == "steps":
            own.steps(example, confidence)
        else:
            views.line(name, values, example, confidence)


def explain(story: Story | None, example: Counterexample, code: str, confidence: float) -> ui.Working:
    steps = [
        "A measure ρ is subadditive if merging never adds risk:",
        *ui.maths(r"\rho(L_1+L_2) \le \rho(L_1)+\rho(L_2)"),
    ]
    parts = list(dict.fromkeys(example.parts))
    for label, part in zip(["Each position"] if len(parts) == 1 else own.NAMES, parts, strict=False):
        steps += [f"{label}:", *ui.maths(*part.formulas(confidence))]
    steps += [
        "The sum, from its exact law:",
        *ui.maths(*[story.law] if story else [], *example.total.formulas(confidence)),
    ]
    source = f"{story.source} " if story else ""
    return ui.Working(
        [*steps, example.compare(confidence).verdict],
        f"{source}For the proof that CVaR is subadditive, see Perdikouri (2011), §4.1.",
        f"import riskcore as rc\n\nexample = {code}\nboth = example.compare({confidence})\n"
        "for risk in (both.var, both.cvar):\n"
        '    print(f"{risk.measure}: {risk.parts:g} apart, {risk.total:g} together")',
    )
