"""Variants of the chosen kinds, for Moodle or to print."""

from functools import partial

import streamlit as st

from pages import ui
from riskcore import words
from riskcore.errors import InputError
from riskcore.teaching.exercises.homework import MOST_SEED, homework
from riskcore.teaching.exercises.table import KINDS

_LABELS = {name: kind.label for name, kind in KINDS.items()}
_MOST_VARIANTS, _MOST_QUESTIONS = 300, 2100
_SOME = ("table", "two_tables", "rescale", "kupiec")


def show() -> None:
    ui.byline("Each student can have other numbers, and one key marks them all.")
    left, right = st.columns([1, 2], gap="medium")
    with left.container(border=True, gap="xsmall"):
        kinds = ui.choose_many("kinds", "Kinds of exercise", _LABELS, _SOME, placeholder=f"All {len(KINDS)}")
        count = ui.number("count", "Variants of each", 10, 1, _MOST_VARIANTS)
        seed = ui.number("seed", "Seed", 0, 0, MOST_SEED, help="Another seed gives other variants.")
        ui.caption(
            "Nothing here is secret. This page's link gives the key, a practice link has its solution a click away, "
            "and Solve answers any variant. For marked work, choose a seed of your own and keep it to yourself."
        )
    with right, ui.guard():
        chosen = homework(kinds, count, seed)
        if (size := count * len(chosen.kinds)) > _MOST_QUESTIONS:
            raise InputError(
                f"That makes {size:,} questions, and this page writes {_MOST_QUESTIONS:,} at a time. Ask for fewer "
                "kinds or variants, or use the command riskcore exercises."
            )
        ui.headline(
            ui.Number("Questions", f"{size:,}"),
            ui.Number("Kinds", str(len(chosen.kinds))),
            ui.Number("Variants of each", f"{count:,}"),
        )
        contents = chosen.kinds, count, seed
        with st.container(horizontal=True, gap="xsmall"):
            ui.download("Moodle XML", chosen.moodle, "exercises.xml", contents, type="primary")
            ui.download("Sheets to print", partial(chosen.printable, key=False), "sheets.html", contents)
            ui.download("Their key", partial(chosen.printable, sheets=False), "key.html", contents)
        ui.caption(
            "In Moodle, import the file into a question bank, and give the quiz one random question from each kind's "
            "category. Each has its tolerance, its usual slips and a worked solution. The file is tested by reading "
            "it back and marking answers against it, but not in a running Moodle: preview a question first."
        )
        st.markdown(f"**Sheet 1 of {words.number(count)}, with its answers**")
        for place, each in enumerate(chosen.sheet(1), 1):
            label, question, key = map(ui.plain, (each.kind.label, each.question, each.key))
            st.markdown(f"**{place}\\. {label}.** {question}  \n*Answer: {key}*")
