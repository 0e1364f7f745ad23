import pytest

from app.imports.service import import_files
from app.reminders.sweep import send_urgent, sweep
from tests.support.doors import words
from tests.support.telegrams import telegram

PATH, BOSS, CREW = "/inspections/1", "boss@example.jp", "crew@example.jp"


@pytest.fixture
def people(make, web):
    slope, clients = make.slope(rows=1, columns=1, municipality_code="19206"), []
    for role, email in (("engineer", BOSS), ("inspector", CREW)):
        make.user(role, email=email)
        clients.append(client := web())
        client.sign_in(email)
    make.user("inspector")
    return slope, *clients


def test_each_side_is_told_of_what_the_other_did(people, make, session, post):
    def inbox(client):
        sweep(session)
        return words(client.page("/inbox").main)

    slope, engineer, inspector = people
    seen = {"inspected_on": "2026-12-20", "kind": "periodic", f"{make.anchor(slope, '1-1').id}-seen": "yes"}
    inspector.submit("/slopes/S-1/inspect", seen)
    assert "2026-12-20 awaits approval" in inbox(engineer)
    assert list(post.take()) == [BOSS]
    engineer.submit(f"{PATH}/return", {"reason": "No photos"})
    send_urgent(session)
    assert list(mails := post.take()) == [CREW]
    assert "“No photos”" in mails[CREW]
    assert f"http://karte.example{PATH}" in mails[CREW]
    assert "awaits approval" not in inbox(engineer)
    assert not post.take()
    inspector.submit(f"{PATH}/resubmit", {"reason": "Attached"})
    assert "it awaits approval. “Attached”" in inbox(engineer)
    assert "has returned" not in inbox(inspector)
    engineer.submit(f"{PATH}/approve")
    assert "has approved" in inbox(inspector)
    assert "has approved" in post.take()[CREW]
    assert "has approved" not in inbox(engineer)


def test_those_called_out_are_told_once_of_a_cancellation(people, session, post):
    for data, expected in (
        (telegram({"19206": "6-"}), "Emergency inspections: 1"),
        (telegram(serial=2, kind="取消"), "no longer called for"),
    ):
        import_files(session, [("quake.xml", data)])
        send_urgent(session)
        assert expected in post.take()[BOSS]
    send_urgent(session)
    assert not post.take()
