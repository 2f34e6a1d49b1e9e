"""The files that a lecturer takes away, read back as Moodle and a browser would read them."""

import html
import re
from xml.etree import ElementTree

import pytest

from riskcore.cli import main
from riskcore.teaching.exercises.homework import homework
from riskcore.teaching.exercises.practice import variant
from riskcore.teaching.exercises.table import KINDS
from tests.teaching import student


def graded(question, response):
    """Moodle takes the first answer within whose absolute tolerance the response lies."""
    for answer in question.findall("answer"):
        if abs(response - float(answer.findtext("text"))) <= float(answer.findtext("tolerance")):
            return int(answer.get("fraction")), answer.findtext("feedback/text")
    return 0, ""


def words_of(markup):
    return html.unescape(re.sub("<[^>]+>", "", markup))


def test_a_moodle_quiz_gives_full_marks_to_a_student_and_none_for_a_slip(tmp_path, capsys):
    assert main(["exercises", "--out", str(tmp_path / "quiz.xml"), "--count", "3", "--seed", "5"]) == 0
    assert f"Wrote {3 * len(KINDS)} questions" in capsys.readouterr().out
    quiz = ElementTree.parse(tmp_path / "quiz.xml").getroot()
    assert quiz.tag == "quiz" and [q.get("type") for q in quiz] == ["category", *["numerical"] * 3] * len(
        KINDS
    )
    assert len({q.findtext("name/text") for q in quiz}) == 3 * len(KINDS) + 1
    for at, (name, kind) in enumerate(KINDS.items()):
        category, *questions = quiz[4 * at : 4 * at + 4]
        assert category.findtext("category/text").split("/") == ["$course$", "top", "riskcore", kind.label]
        for question in questions:
            assert question.find("questiontext").get("format") == "html"
            right = student.answer(name, words_of(question.findtext("questiontext/text")), tables=True)
            assert graded(question, right)[0] == 100 and graded(question, 1.1 * right)[0] == 0
            for slip in question.findall("answer")[1:]:
                assert graded(question, float(slip.findtext("text"))) == (0, slip.findtext("feedback/text"))
            worked = question.findtext("generalfeedback/text")
            assert ElementTree.fromstring(f"<div>{worked}</div>") is not None
            assert worked.count(r"\(") == worked.count(r"\)") > 0


def test_the_sheets_have_no_answers_and_their_key_has_them_all():
    chosen = homework(count=2, seed=5)
    sheets, key = chosen.printable(key=False), chosen.printable(sheets=False)
    asked = [words_of(text) for text in re.findall("</b> (.*?)</p>", sheets)]
    keyed = [student.numbers(text) for text in re.findall("<b>Answer: (.*?)</b>", key.replace("%", ""))]
    for name, question, (answer, margin) in zip([*KINDS] * 2, asked, keyed, strict=True):
        assert abs(student.answer(name, question) - answer) < margin / 20
    assert not re.search("±|<math|Seed", sheets)
    assert "<math" in key and not re.search(r"\\[a-z]|<script|src=|href=\"http", key)


def test_a_seed_fixes_each_variant_whatever_else_is_asked_for():
    few, more = homework(["ewma"], 2, 7), homework(["table", "ewma"], 3, 7)
    assert few.sheets[1][0].question == more.sheets[1][1].question
    assert few.moodle() == homework(["ewma"], 2, 7).moodle() != homework(["ewma"], 2, 8).moodle()
    assert homework(["ewma"]).sheet(1)[0].question != variant("ewma", 1).question


def test_the_command_prints_sheets_and_then_their_key(tmp_path):
    assert main(["exercises", "--out", str(tmp_path / "a.HTML"), "--only", "ewma", "--count", "2"]) == 0
    titles = re.findall("<h1>(.*?)</h1>", (tmp_path / "a.HTML").read_text(encoding="utf-8"))
    assert titles == [
        "Exercises, sheet 1",
        "Exercises, sheet 2",
        "Answers, by sheet",
        "Key to sheet 1",
        "Key to sheet 2",
    ]


@pytest.mark.parametrize(
    ("out", "more", "said"),
    [
        ("a.pdf", [], "must end in .xml"),
        ("a.xml", ["--count", "0"], "number of variants"),
        ("a.xml", ["--count", "1000000"], "from 1 to 1,000"),
        ("a.xml", ["--seed", "-1"], "The seed"),
        ("a.xml", ["--only", "nothing"], "invalid choice"),
        ("nowhere/a.xml", ["--only", "ewma"], "Cannot write"),
    ],
)
def test_the_command_refuses_in_one_line(tmp_path, capsys, out, more, said):
    assert main(["exercises", "--out", str(tmp_path / out), *more]) == 2
    assert said in capsys.readouterr().err and not list(tmp_path.iterdir())
