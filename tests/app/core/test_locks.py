"""Who waits for whom, and what a writer is told when its turn does not come."""

import time
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from io import BytesIO
from random import Random
from secrets import token_hex

import pytest
from sqlalchemy import func, select, text

from app.accounts.credentials import issue_token
from app.accounts.service import actor_for
from app.attachments.models import Attachment
from app.core.history import changing
from app.core.locks import Busy
from app.core.models import Change
from app.emergencies.models import Emergency
from app.emergencies.service import declare
from app.imports.service import import_files
from app.imports.undo import undo_batch
from app.register.models import Anchor, Slope
from app.register.service import save_anchor, save_slope
from app.reminders.jobs import UrgentWatch
from rules.text import Refusal, verbatim
from tests.conftest import START
from tests.support.doors import fields_of, soup
from tests.support.pictures import photo
from tests.support.turns import holding

BUSY = "The register is busy"


def on_postgresql(test):
    """SQLite has one writer at a time."""
    return pytest.mark.one_engine(pytest.mark.parametrize("engine_name", ["postgresql"])(test))


@pytest.fixture
def environment():
    return {"KARTE_WAIT_SECONDS": "30", "KARTE_THREADS": "8"}


@pytest.fixture
def impatient(karte):
    karte.settings.environment["KARTE_WAIT_SECONDS"] = "0"


@pytest.fixture
def offices(make):
    return make.slope("N-1", rows=1), make.slope("S-1", rows=1, office="South")


def test_every_door_says_busy_and_the_same_request_works_later(offices, make, web, karte, run, impatient, tmp_path):
    client, user = web("engineer"), make.user("engineer")
    with make.changing() as changes:
        bearer = {"Authorization": f"Bearer {issue_token(changes, user)[1]}"}
    entry = {"key": token_hex(16), "inspected_on": "2026-12-21", "kind": "patrol", "anchor": "1-1", "seen": "yes"}
    rows = {"rows": [{"slope": "N-1", "anchor": "9-2"}]}
    (path := tmp_path / "a.csv").write_text("slope,anchor,note\nN-1,9-3,New\n")
    with holding(karte):
        replies = form, api, phone, button = (
            client.submit("/slopes/N-1/new-anchor", {"anchor": "9-1", "note": "Long note"}),
            client.post("/api/v1/anchors", json=rows, headers=bearer),
            client.post("/field/slopes/N-1/deliveries", data=entry),
            client.post("/inbox/read", data={"shown_at": "2026-12-21T09:00:00"}),
        )
        said = run("import", path, "--json", exits=1)
    assert all((each.status_code, each.headers["Retry-After"]) == (503, "5") and BUSY in each.text for each in replies)
    assert api.json["error"] == "busy" and "refused" not in phone.json and BUSY in said.json["problems"][0]["message"]
    assert fields_of(soup(button).select_one("main form"))["shown_at"] == "2026-12-21T09:00:00"
    assert client.submit("/slopes/N-1/new-anchor", page=soup(form)).status_code == 302
    assert make.anchor(offices[0], "9-1").note == "Long note"
    assert client.post("/field/slopes/N-1/deliveries", data=entry).json["key"] == entry["key"]


def test_an_upload_that_finds_the_register_busy_is_held_with_its_files(offices, web, karte, session, impatient):
    client = web("engineer")
    form = client.page("/slopes/N-1/register").select_one("form[action$=attachments]")
    sent = {**fields_of(form), "caption": "Crack", "files": [(BytesIO(photo()), "a.jpg")]}
    with holding(karte):
        held = client.post(form["action"], data=sent).location
        page = client.page(held)
        assert "was busy" in page.text and "a.jpg" in page.text
        assert client.submit(form["action"], page=page).location == held
    for _ in range(2):
        client.submit(form["action"], page=page)
    assert [(each.name, each.caption) for each in session.scalars(select(Attachment))] == [("a.jpg", "Crack")]
    client.page(held, 404)


def test_a_confirmation_that_finds_the_register_busy_keeps_its_files(offices, web, karte, impatient, monkeypatch):
    monkeypatch.setattr("app.imports.preview_views.WAIT_S", 60)
    client, files = web("engineer"), {"files": (BytesIO(b"slope,anchor,note\nN-1,9-3,New\n"), "a.csv")}
    with holding(karte):
        path = client.post("/imports", data=files).location
        seen = {"fingerprint": client.page(path).select_one("[name=fingerprint]")["value"]}
        assert BUSY in client.post(f"{path}/confirm", data=seen, follow_redirects=True).text
    client.post(f"{path}/check")
    assert "/previews/" not in client.post(f"{path}/confirm", data=seen, follow_redirects=True).request.path


def test_waiting_writers_hold_no_connection_and_leave_threads_for_reads(offices, web, karte, session):
    clients, reader = [web("engineer") for _ in range(10)], web("viewer")
    for client in clients:
        client.post("/inbox/read")
    session.rollback()

    def add(number):
        return clients[number].post("/slopes/N-1/new-anchor", data={"anchor": f"9-{number}"}).status_code

    with ThreadPoolExecutor(10) as pool:
        with holding(karte):
            writes = [pool.submit(add, number) for number in range(10)]
            while sum(each.done() for each in writes) < 4:  # six may wait, of eight threads
                time.sleep(0.01)
            assert karte.engine.pool.checkedout() <= 2  # the holder's, and the first waiter's while it asks
            assert reader.get("/healthz").status_code == reader.get("/slopes/N-1").status_code == 200
        assert sorted(each.result() for each in writes) == [302] * 6 + [503] * 4
    assert session.scalar(select(func.count()).where(Anchor.number.like("9-%"))) == 6


@on_postgresql
def test_offices_write_independently(offices, make, web, karte, session, impatient):
    (north, south), admin, both = offices, web("admin"), web("engineer")
    only_south = actor_for(session, make.user("engineer", "South"))
    with holding(karte, slopes=[north.id]) as changes:
        changes.create_many(Anchor, [({"slope_id": north.id, "number": "8-1"}, None)])
        for number, client in enumerate((admin, both)):
            assert client.submit("/slopes/S-1/new-anchor", {"anchor": f"9-{number}"}).status_code == 302
            assert client.submit("/slopes/N-1/new-anchor", {"anchor": f"9-{number}"}).status_code == 503
        undo_batch(session, import_files(session, [("a", b"slope,anchor,note\nS-1,7-1,New\n")]).batch)
        assert import_files(session, [("a", b"slope,office,name\nS-2,South,New\n")]).created == 1
        with karte.session(only_south) as own, changing(own, verbatim("An event")) as theirs:
            declare(theirs, {"kind": "earthquake", "occurred_at": START, "name": "Off the coast"}, [south.id])
        for content in (b"slope,office,name\nS-1,North,Moved\n", b"slope,anchor,note\nS-1,7-1,New\nN-1,7-1,New\n"):
            with pytest.raises(Busy):
                import_files(session, [("a", content)])
        changes.create_many(Anchor, [({"slope_id": north.id, "number": "8-2"}, None)])
    logged = select(Change.after, Anchor.number).join(Anchor, Anchor.id == Change.record_id)
    pairs = session.execute(logged.where(Change.table_name == "anchor")).all()
    assert len(pairs) == 10 and all(after["number"] == number for after, number in pairs)


@on_postgresql
def test_two_offices_cannot_take_one_code_or_declare_one_event_twice(offices, make, karte, session):
    north, south = (actor_for(session, make.user("engineer", name)) for name in ("North", "South"))
    event = {"kind": "earthquake", "occurred_at": START, "name": "Off the coast"}

    def meet(write):
        def second():
            with karte.session(south) as own, changing(own, verbatim("Second")) as changes:
                write(changes, offices[1])

        with ThreadPoolExecutor(1) as pool, karte.session(north) as own, changing(own, verbatim("First")) as changes:
            write(changes, offices[0])
            other = pool.submit(second)
            while not (other.done() or own.scalar(text("SELECT count(*) FROM pg_locks WHERE NOT granted"))):
                time.sleep(0.01)
        other.result()

    with pytest.raises(Refusal, match="just saved a record with the same code"):
        meet(lambda changes, _: save_slope(changes, None, {"slope": "X-1"}))
    meet(lambda changes, slope: declare(changes, event, [slope.id]))
    assert session.scalar(select(func.count(Emergency.id))) == 1


@on_postgresql
def test_urgent_mail_notices_a_write_that_commits_after_a_later_one(offices, karte, monkeypatch):
    looks, watch = [], UrgentWatch(karte)
    monkeypatch.setattr("app.reminders.jobs.send_urgent", looks.append)
    with holding(karte, slopes=[offices[0].id]) as first:
        first.update(first.session.get_one(Slope, offices[0].id), name="Slow")
        with holding(karte, slopes=[offices[1].id]) as second:
            second.update(second.session.get_one(Slope, offices[1].id), name="Quick")
        watch.look()
    watch.look()
    assert len(looks) == 2


def test_slopes_that_move_while_everyone_writes_lose_nothing(make, karte, session):
    names = ("North", "South", "West")
    ids = [make.slope(f"S-{name}", rows=0, office=name, kilopost=Decimal(0)).id for name in names]
    karte.settings.environment["KARTE_WAIT_SECONDS"] = "2"

    def write(seed):
        chance = Random(seed)
        chosen = chance.sample(ids, chance.choice((1, 1, 2)))
        try:
            with holding(karte, slopes=None if seed % 10 == 0 else chosen) as changes:
                for slope in (changes.session.get_one(Slope, key) for key in chosen):
                    save_slope(changes, slope, {"kilopost": slope.kilopost + 1})
                    save_anchor(changes, slope, None, {"anchor": str(seed)})
                if seed % 4 == 0:
                    save_slope(changes, slope, {"office": chance.choice(names)})
        except Busy:
            return []
        return chosen

    with ThreadPoolExecutor(6) as pool:
        written = [key for chosen in pool.map(write, range(40)) for key in chosen]
    session.rollback()
    stored = session.execute(select(Slope.kilopost, Slope.anchor_count).order_by(Slope.id)).all()
    assert stored == [(written.count(key),) * 2 for key in ids] and len(written) > 20
