"""Watch points, through the phone's door."""

from datetime import date
from io import BytesIO
from secrets import token_hex

import pytest
from openpyxl import load_workbook
from sqlalchemy import select

from app.accounts.models import User, WorkOrder
from app.attachments.service import attachments_of
from app.inspections.models import Inspection
from app.inspections.occasions import Occasion
from app.inspections.service import move
from app.reports.slope_karte import slope_karte
from app.watchpoints.lookup import visits_of
from app.watchpoints.service import save_point, save_visit
from tests.support.condition import concerns
from tests.support.doors import fields_of
from tests.support.pictures import photo

DOOR = "/field/slopes/S-1/deliveries"
WALK = {"inspected_on": "2026-12-21", "kind": "periodic", "walk": "a"}


@pytest.fixture
def slope(make):
    return make.slope(rows=1)


@pytest.fixture
def point(make, slope):
    with make.changing() as changes:
        made = save_point(changes, slope, None, {"point": "K-1", "kind": "crack"})
        save_visit(changes, made, None, {"measured_on": date(2026, 12, 1), "size_mm": 2})
    return made


@pytest.fixture
def phone(web, point):
    return web("inspector")


@pytest.fixture
def send(phone, point):
    def sent(door=DOOR, **fields):
        return phone.post(door, data={"key": token_hex(16), **WALK, "point_id": point.id, **fields}).json

    return sent


@pytest.fixture
def visits(session, point):
    def by_day():
        session.rollback()
        found = visits_of(session, point)
        return {each.measured_on.day: (each.size_mm, len(attachments_of(session, each))) for each in found}

    return by_day


def shot():
    return BytesIO(photo()), "image.jpg"


def test_a_measurement_is_taken_once_and_its_phone_corrects_it_or_takes_it_back(send, visits, make, slope):
    first = send(key="a" * 32, size_mm="８")
    assert "growth" in str(concerns(make, slope))
    second = send(size_mm="3", base=first["base"])
    assert second["warnings"] and send(key="a" * 32, size_mm="８") == first
    assert visits() == {1: (2, 0), 21: (3, 0)}
    send(base=second["base"])
    assert visits() == {1: (2, 0)}


@pytest.mark.parametrize(("outcome", "stands"), [("merged", 9), ("replaced", 9), ("declined", 3)])
def test_a_second_persons_different_measurement_is_held(send, visits, phone, outcome, stands):
    send(size_mm="3")
    assert not send(size_mm="3.0", walk="b")["held"] and not send(walk="b")["held"]
    held = send(size_mm="9", walk="b")["held"]
    assert "3 mm" in held["recorded"] and "9 mm" in held["sent"] and visits()[21] == (3, 0)
    form = phone.page(held["url"]).select_one("#held form")
    phone.post(form["action"], data={**fields_of(form), "outcome": outcome})
    assert visits()[21] == (stands, 0) and not phone.page(held["url"]).select("#held")


@pytest.mark.parametrize("shared", [False, True])
def test_a_date_corrected_on_the_phone_takes_the_visit_and_its_photo(send, visits, shared):
    send(photo=shot())
    send(size_mm="3")
    if shared:
        send(walk="b", point_id="", anchor="1-1", seen="yes")
    send(f"{DOOR}/move", inspected_on="2026-12-20")
    assert visits() == {1: (2, 0), 20: (3, 1)}


@pytest.mark.parametrize("size", [2, 4])
def test_leaving_a_wrong_date_leaves_that_days_own_visit(send, visits, size):
    send(size_mm=size, inspected_on="2026-12-01")
    send(photo=shot(), inspected_on="2026-12-01")
    send(f"{DOOR}/move")
    assert visits() == {1: (2, 0), 21: (size, 1)}


def test_moving_onto_another_measurement_holds_the_phones(send, visits, make, slope):
    send(size_mm="4")
    assert "held" in str(send(f"{DOOR}/move", inspected_on="2026-12-01")["warnings"])
    assert visits() == {1: (2, 0)} and "pending" in str(concerns(make, slope))


def test_the_visit_follows_a_date_that_the_office_corrects(send, visits, make, session):
    base = send(size_mm="3")["base"]
    inspection = session.scalar(select(Inspection))
    with make.changing() as changes:
        occasion = Occasion(*(getattr(inspection, key) for key in Occasion._fields))
        move(changes, inspection, occasion._replace(inspected_on=date(2026, 12, 19)))
    assert not send(size_mm="4", base=base)["held"]
    assert visits() == {1: (2, 0), 19: (4, 0)}


def test_a_bad_value_and_another_slopes_point_are_refused(send, visits, make):
    other = make.slope(slope="S-2", rows=1)
    assert send(size_mm="-1")["refused"]
    assert "not on this slope" in send(slope_id=other.id, size_mm="3")["refused"]
    assert visits() == {1: (2, 0)}


def test_a_contractor_measures_only_on_a_slope_that_is_ordered(web, point, slope, visits, make, session):
    phone, user = web("inspector"), session.scalar(select(User).order_by(User.id.desc()).limit(1))
    with make.changing() as changes:
        changes.update(user, contractor=True)
    parcel = {"key": token_hex(16), **WALK, "slope_id": slope.id, "point_id": point.id, "size_mm": "3"}
    assert phone.post(DOOR, data=parcel).status_code == 404 and visits() == {1: (2, 0)}
    with make.changing() as changes:
        order = {"account_id": user.id, "contractor": "A firm", "starts_on": date(2026, 12, 1)}
        changes.create(WorkOrder, slope_id=slope.id, kind="periodic", **order)
    assert phone.post(DOOR, data=parcel).status_code == 200 and visits()[21] == (3, 0)


def test_a_measurement_alone_does_not_pass_for_the_inspection_that_is_due(send, run):
    (before,) = run("status", "--json").json["slopes"]
    send(size_mm="3")
    (after,) = run("status", "--json").json["slopes"]
    assert [after[key] for key in ("condition", "concerns", "anchors")] == [
        before[key] for key in ("condition", "concerns", "anchors")
    ]


def test_the_slope_karte_prints_the_measurements_and_their_growth(send, session, slope):
    send(size_mm="8")
    book = load_workbook(BytesIO(slope_karte(session, slope)))
    (row,) = (row for sheet in book for row in sheet.values if str(row[0]).startswith("K-1"))
    first, later, growth = [cell for cell in row if cell][2:]
    assert first.startswith("2 mm") and later.startswith("8 mm") and "6 mm" in growth
