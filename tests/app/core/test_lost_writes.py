"""A write that waits behind an undo, a withdrawal or a move is refused or kept. It is never acknowledged and lost."""

from io import BytesIO
from secrets import token_hex

import pytest
from sqlalchemy import func, select

from app.accounts.credentials import issue_token
from app.accounts.models import Office
from app.accounts.offices import office_named
from app.accounts.service import actor_for
from app.backup.restoring import restore
from app.backup.saving import back_up
from app.core.database import open_installation
from app.core.models import ChangeSet
from app.core.records import Base, Recorded, model_of
from app.imports.service import import_files
from app.imports.undo import undo_batch
from app.inspections.service import withdraw
from app.register.models import Anchor, Slope
from app.register.service import save_slope
from tests.support.doors import fields_of, soup
from tests.support.pictures import photo
from tests.support.turns import holding
from tests.support.walk import fillings

REGISTER = [("slopes.csv", b"slope,office\nS-1,North\n"), ("anchors.csv", b"slope,anchor,row,column\nS-1,1-1,1,1\n")]
WALK = {"inspected_on": "2026-12-21", "kind": "periodic", "anchor": "1-1"}
GONE = "has just been withdrawn, undone or moved"


def orphans(session):
    """The tables in which a row that counts refers to a voided record."""
    session.rollback()
    found = set()
    for table in Base.metadata.tables.values():
        for key in table.foreign_keys:
            parent = key.column.table.alias()
            if "voided" in parent.c and ("voided" in table.c or table.name == "reading_delivery"):
                query = select(table.c.id).join(parent, parent.c.id == key.parent).where(parent.c.voided)
                if session.scalar(query.where(~table.c.voided) if "voided" in table.c else query):
                    found.add(table.name)
    return found


def last_change_set(session):
    session.rollback()
    return session.scalar(select(func.max(ChangeSet.id)))


@pytest.fixture
def doors(make, web, session):
    """Each way of writing to slope S-1, as a function that says whether the write was acknowledged."""
    make.slope("S-0", rows=0)
    batch = import_files(session, REGISTER).batch
    anchor, user, client = session.scalar(select(Anchor)), make.user("engineer"), web("engineer")
    with make.changing() as changes:
        bearer = {"Authorization": f"Bearer {issue_token(changes, user)[1]}"}
    actor, karte = actor_for(session, user), session.info["karte"]
    client.post("/inbox/read")  # it has its CSRF token from here on

    def form(path, **typed):
        sent = {**fields_of(client.page(path).select_one("main form[method=post]")), **typed}
        return lambda: client.post(path, data=sent).status_code == 302

    def phone(**sent):
        return (
            client.post("/field/slopes/S-1/deliveries", data={"key": token_hex(16), **WALK, **sent}).status_code == 200
        )

    def attach():
        client.post(f"/anchors/{anchor.id}/attachments", data={"files": (BytesIO(photo()), "a.jpg")})
        with client.session_transaction() as cookie:
            return cookie["_flashes"][-1][0] == "success"

    def api(table, **row):
        rows = [{"slope": "S-1", "anchor": "1-1", **row}]
        return lambda: client.post(f"/api/v1/{table}", json={"rows": rows}, headers=bearer).status_code == 200

    def file(content):
        with karte.session(actor) as own:
            return not import_files(own, [("later.csv", content)]).refused

    return batch, {
        "new anchor": lambda: form("/slopes/S-1/new-anchor", anchor="1-2"),
        "edit": lambda: form(f"/anchors/{anchor.id}/edit", note="Rust"),
        "checklist": lambda: form("/slopes/S-1/inspect", kind="periodic", **{f"{anchor.id}-seen": "yes"}),
        "lift-off": lambda: form("/slopes/S-1/liftoff/new", anchor="1-1", residual_kn="300"),
        "phone entry": lambda: lambda: phone(seen="yes", head_ejected="yes"),
        "phone photo": lambda: lambda: phone(photo=(BytesIO(photo()), "a.jpg")),
        "attachment": lambda: attach,
        "API inspection": lambda: api("inspections", inspected_on="2026-12-21", kind="patrol"),
        "API reading": lambda: api("readings", measured_at="2026-12-21T09:00:00", load_kn=300),
        "import": lambda: lambda: file(b"slope,anchor,note\nS-1,1-2,New\n"),
        "logger file": lambda: lambda: file("のり面番号,S-1\n日時,1-1 (kN)\n2026-12-20 09:00,300\n".encode()),
    }


def test_each_door_refuses_behind_an_undo(doors, behind, karte, session):
    batch, ways = doors
    opened = {name: way() for name, way in ways.items()}

    def undo():
        with karte.session() as own:
            undo_batch(own, batch)

    def bring_back():
        with holding(karte) as changes:
            for model in (Slope, Anchor):
                for record in changes.session.scalars(select(model), execution_options={"with_voided": True}).all():
                    changes.update(record, voided=False)

    def void():
        with holding(karte) as changes:
            changes.void(anchor := changes.session.scalar(select(Anchor)))
            changes.void(anchor.slope)

    for number, (name, write) in enumerate(opened.items()):
        assert not behind(void if number else undo, write) and behind.waited, name
        assert orphans(session) == set(), name
        bring_back()
    for name, way in ways.items():  # so each was refused for that reason alone
        assert way()(), name


def test_an_undo_that_waits_behind_a_write_leaves_that_write(doors, behind, run):
    batch, ways = doors
    written = []
    refused = behind(lambda: written.append(ways["phone entry"]()()), lambda: run("undo", batch, exits=1))
    assert written == [True] and behind.waited and "later changes build on it" in refused.stderr
    assert run("status", "--slope", "S-1", "--json").json["slopes"][0]["anchors"][0]["rating"] == "I"


def test_each_door_refuses_once_the_slope_has_moved_to_another_office(doors, behind, karte, session):
    def move(office):
        with holding(karte) as changes:
            save_slope(changes, changes.session.scalar(select(Slope).filter_by(code="S-1")), {"office": office})

    for name, way in doors[1].items():
        write, before = way(), last_change_set(session)
        assert not behind(lambda: move("South"), write) and behind.waited, name
        assert session.scalar(select(func.count()).where(ChangeSet.id > before)) == 1, name
        move("North")


def test_behind_a_withdrawal_a_photo_is_refused_and_a_phone_entry_is_kept(make, web, behind, karte, session, run):
    slope, client = make.slope(), web("engineer")
    client.post("/inbox/read")

    def withdrawing(inspection):
        def write():
            with holding(karte, reason="Wrong day") as changes:
                withdraw(changes, changes.session.get_one(type(inspection), inspection.id))

        return write

    first, files = make.inspection(slope), {"files": (BytesIO(photo()), "a.jpg")}
    path = f"/inspections/{first.id}/attachments"
    assert GONE in behind(withdrawing(first), lambda: client.post(path, data=files, follow_redirects=True)).text
    entry = {"key": token_hex(16), **WALK, "inspected_on": "2026-10-05", "seen": "yes", "head_ejected": "yes"}
    reply = behind(withdrawing(make.inspection(slope)), lambda: client.post("/field/slopes/S-1/deliveries", data=entry))
    assert reply.json["held"] is None and orphans(session) == set()
    assert run("status", "--json").json["slopes"][0]["anchors"][0]["rating"] == "I"


@pytest.mark.demo
@pytest.mark.parametrize("engine", ["sqlite", "postgresql"])
def test_no_form_of_the_demo_writes_to_a_record_that_went_while_it_waited(
    engine, request, app, karte, make, web, behind, tmp_path
):
    """It walks every route that takes a post and names a slope or one of its records, so a new one is covered."""
    with make.changing() as changes:
        office_named(changes, "Elsewhere")
    client = web("engineer", *make.session.scalars(select(Office.name).where(Office.name != "Elsewhere")))
    client.post("/inbox/read")
    if engine == "postgresql":
        postgres = request.getfixturevalue("postgres")
        back_up(karte, tmp_path / "demo.zip")
        karte = app.extensions["karte"] = open_installation(
            karte.settings.but(KARTE_DATABASE_URL=postgres.url(postgres.create()))
        )
        request.addfinalizer(karte.engine.dispose)
        restore(karte, tmp_path / "demo.zip")

    def change(model, key, **values):
        with holding(karte) as changes:
            record = changes.session.scalar(select(model).filter_by(id=key), execution_options={"with_voided": True})
            changes.update(record, **values)

    met = set()
    with karte.session() as session:
        elsewhere = session.scalar(select(Office.id).filter_by(name="Elsewhere"))
        for endpoint, path, sent, record in _doors(app, session, client):
            slope = record if isinstance(record, Slope) else session.get_one(Slope, record.slope_id)
            losses = [(type(record), record.id, "voided", True, False)]
            for model, key, name, lost, usual in [*losses, (Slope, slope.id, "office_id", elsewhere, slope.office_id)]:
                before = last_change_set(session)
                reply = behind(lambda: change(model, key, **{name: lost}), lambda: client.post(path, data=sent()))  # noqa: B023
                assert reply.status_code < 500, path
                assert session.scalar(select(func.count()).where(ChangeSet.id > before)) == 1, path
                met |= {endpoint} if behind.waited else set()
                change(model, key, **{name: usual})
    assert len(met) >= 25, sorted(met)


def _doors(app, session, client):
    for rule in app.url_map.iter_rules():
        tables = [each for each in Base.metadata.sorted_tables if f"{each.name}_id" in rule.arguments]
        model = model_of(tables[-1].name) if tables else Slope if "code" in rule.arguments else None
        if "POST" not in rule.methods or not (
            model is Slope or (hasattr(model, "slope_id") and issubclass(model, Recorded))
        ):
            continue
        try:
            candidates = next(fillings(rule, session, {}))
        except LookupError:  # the demo has no such record
            continue
        for values in candidates:
            path = app.url_map.bind("").build(rule.endpoint, values, "POST")
            page = client.get(path) if "GET" in rule.methods else None
            if page is None or page.status_code == 200:
                named = {"id": values[f"{tables[-1].name}_id"]} if tables else {"code": values["code"]}
                yield rule.endpoint, path, _filled(page), session.scalar(select(model).filter_by(**named))
                break


def _filled(page):
    forms = soup(page).select("main form[method=post]") if page else []
    fields = {"reason": "A reason", **(fields_of(forms[-1]) if forms else {})}
    for field in forms[-1].select("[required][name]") if forms else ():
        options = [each["value"] for each in field.select("option") if each["value"]]
        usual = options[0] if options else "2026-12-01" if field["name"].endswith("_on") else "1"
        fields[field["name"]] = fields.get(field["name"]) or usual
    return lambda: fields if page else {**fields, "files": (BytesIO(photo()), "a.jpg")}
