"""The order in which a run's messages reach the browser."""

import asyncio

import pytest
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

from pages import pacing


def begin(page="risk"):
    return ForwardMsg(new_session={"page_script_hash": page})


def navigation(page="risk"):
    return ForwardMsg(navigation={"page_script_hash": page})


def text(body, place=0):
    return ForwardMsg(
        metadata={"delta_path": [0, place]}, delta={"new_element": {"markdown": {"body": body}}}
    )


def chart(version, name="first", place=1):
    element = {"bidi_component": {"id": name, "component_name": "chart"}}
    return ForwardMsg(hash=version, metadata={"delta_path": [0, place]}, delta={"new_element": element})


def reference(version, place=1):
    return ForwardMsg(ref_hash=version, metadata={"delta_path": [0, place]})


END = ForwardMsg(script_finished=ForwardMsg.FINISHED_SUCCESSFULLY)


def run(*elements, page="risk"):
    return [begin(page), navigation(page), *elements, END]


def sent(*runs, pause=0.05):
    """What the browser gets of the last run, when it has had the others."""

    async def play():
        received = []

        async def send(data):
            received.append(ForwardMsg.FromString(data))

        outbox = pacing.Outbox(send)
        delivery = asyncio.create_task(outbox.deliver())
        for messages in runs:
            received.clear()
            for message in messages:
                outbox.put(message.SerializeToString())
            await asyncio.sleep(pause)
            await asyncio.sleep(0)
        delivery.cancel()
        return received

    return asyncio.run(play())


@pytest.fixture(autouse=True)
def brief(monkeypatch):
    monkeypatch.setattr(pacing, "HEAD_START", 0.001)
    monkeypatch.setattr(pacing, "HOLD", 60)


FIRST = run(text("a"), chart("1"), chart("x", "second", 2))


def test_a_page_opens_with_nothing_held_or_repeated():
    assert sent(FIRST[:-1]) == FIRST[:-1]


def test_the_changed_chart_goes_ahead_and_then_the_whole_run():
    moved = run(text("b"), chart("2"), chart("y", "second", 2))
    assert sent(FIRST, moved) == [chart("2"), *moved]


def test_a_chart_that_did_not_change_does_not_take_the_lead():
    moved = run(text("b"), chart("1"), chart("y", "second", 2))
    assert sent(FIRST, moved) == [chart("y", "second", 2), *moved]


def test_a_chart_that_comes_back_as_its_hash_goes_ahead_too():
    back = run(text("a"), reference("1"))
    assert sent(FIRST, run(text("b"), chart("2")), back) == [reference("1"), *back]


@pytest.mark.parametrize(
    "before",
    [
        run(text("a"), chart("1", "another")),
        run(text("a"), text("an error", 1)),
        run(text("a")),
        run(text("a"), chart("1"), page="methods"),
    ],
    ids=["another chart", "text", "nothing", "another page"],
)
def test_a_chart_goes_ahead_only_into_a_place_that_holds_it(before):
    moved = run(text("b"), chart("2"))
    assert sent(FIRST, before, moved) == moved


def test_a_slow_run_is_shown_as_it_goes(monkeypatch):
    slow = [begin(), navigation(), text("b")]
    assert sent(FIRST, slow) == []
    monkeypatch.setattr(pacing, "HOLD", 0.001)
    assert sent(FIRST, slow) == slow


def test_a_run_that_is_overtaken_loses_no_message():
    cut = [begin(), navigation(), text("b"), ForwardMsg(script_finished=ForwardMsg.FINISHED_EARLY_FOR_RERUN)]
    moved = run(text("c"), chart("3"))
    assert sent(FIRST, cut + moved) == [*cut, chart("3"), *moved]


def test_an_upload_is_answered_while_a_run_is_held():
    answer = ForwardMsg(file_urls_response={"response_id": "1"})
    assert sent(FIRST, [begin(), answer]) == [answer]


def test_the_app_hears_that_the_browser_has_gone():
    async def app(scope, receive, send):
        for _ in range(2):
            await send({"type": "websocket.send", "bytes": text("a").SerializeToString()})
            await asyncio.sleep(0.01)

    async def gone(message):
        raise ConnectionResetError

    with pytest.raises(ConnectionResetError):
        asyncio.run(pacing.ChartFirst(app)({"type": "websocket", "path": "/_stcore/stream"}, None, gone))
