from concurrent.futures import ThreadPoolExecutor
from datetime import date
from io import BytesIO
from secrets import token_hex

import pytest
from sqlalchemy import func, select

from app.attachments.models import Attachment
from app.field.models import Delivery
from app.inspections.models import Inspection, Sighting
from app.register.models import Anchor
from rules.maintenance.findings import ITEMS
from tests.support.doors import fields_of, words
from tests.support.pictures import photo

DOOR = "/field/slopes/S-1/deliveries"
WALK = {"inspected_on": "2026-12-21", "kind": "periodic"}
TODAY = date(2026, 12, 21)


def parcel(anchor="1-1", **fields):
    clean = {"seen": "yes", **{item.code: "no" for item in ITEMS}} if anchor else {}
    return {"key": token_hex(16), **WALK, "anchor": anchor, **clean, **fields}


@pytest.fixture
def slope(make):
    return make.slope(rows=1)


@pytest.fixture
def phone(web, slope):
    return web("inspector")


@pytest.fixture
def first_anchor(run):
    def status():
        (slope,) = run("status", "--json").json["slopes"]
        return [each["code"] for each in slope["anchors"][0]["findings"]], slope["alerts"]

    return status


def settle(client, url, outcome, **more):
    form = client.page(url).select_one("#held form")
    return client.page(client.post(form["action"], data={**fields_of(form), "outcome": outcome, **more}).location)


def test_a_parcel_sent_again_changes_nothing_even_after_a_correction(phone, make, slope, first_anchor):
    sent = parcel(cap_bolts="yes")
    reply = phone.post(DOOR, data=sent).json
    make.inspection(slope, TODAY, found={"1-1": ["head_ejected"]})
    assert phone.post(DOOR, data=sent).json == reply
    assert first_anchor() == (["head_ejected"], [])


def test_one_parcel_arriving_four_times_at_once_is_taken_once(web, slope, session):
    phones, sent = [web("inspector") for _ in range(4)], parcel(cap_bolts="yes")
    with ThreadPoolExecutor(4) as pool:
        replies = list(pool.map(lambda phone: phone.post(DOOR, data=sent).json["key"], phones))
    assert (replies, session.scalar(select(func.count(Delivery.id)))) == ([sent["key"]] * 4, 1)


def test_a_phone_corrects_and_takes_back_its_own_entry(phone, first_anchor, run):
    base = phone.post(DOOR, data=parcel(cap_bolts="yes", load_kn="４００", note="a\r\nb")).json["base"]
    base = phone.post(DOOR, data=parcel(cap_damaged="severe", base=base)).json["base"]
    assert first_anchor() == (["cap_damaged"], [])
    phone.post(DOOR, data=parcel(seen="no", base=base))
    assert run("status", "--json").json["slopes"][0]["anchors"][0]["verdict"] == "not_inspected"


@pytest.mark.parametrize(
    ("outcome", "stands"),
    [("merged", ["head_ejected", "cap_bolts"]), ("replaced", ["head_ejected"]), ("declined", ["cap_bolts"])],
)
def test_a_clash_is_held_and_raises_an_alert_until_it_is_settled(phone, make, slope, first_anchor, outcome, stands):
    make.inspection(slope, TODAY, found={"1-1": ["cap_bolts"]})
    held = phone.post(DOOR, data=parcel(head_ejected="yes")).json["held"]
    assert (held["recorded"], held["sent"]) == (
        "Head cap: bolts broken or corroded (yes)",
        "Anchor: head ejected (yes)",
    )
    findings, (alert,) = first_anchor()
    assert findings == ["head_ejected", "cap_bolts"] and "head ejected" in alert
    assert not settle(phone, held["url"], outcome).select("#held")
    assert first_anchor() == (stands, [])


@pytest.mark.one_engine
def test_the_same_answer_from_two_people_is_no_clash(phone, make, slope):
    make.inspection(slope, TODAY)
    assert phone.post(DOOR, data=parcel()).json["held"] is None


@pytest.mark.one_engine
def test_a_clash_is_not_settled_against_what_the_user_has_not_seen(phone, make, slope, first_anchor):
    make.inspection(slope, TODAY, found={"1-1": ["cap_bolts"]})
    form = phone.page(phone.post(DOOR, data=parcel()).json["held"]["url"]).select_one("#held form")
    make.inspection(slope, TODAY, found={"1-1": ["head_ejected"]})
    told = phone.page(phone.post(form["action"], data={**fields_of(form), "outcome": "replaced"}).location)
    assert "Look at it again" in words(told)
    assert first_anchor()[0] == ["head_ejected"]


@pytest.mark.one_engine
def test_an_entry_that_arrives_after_approval_is_kept_and_needs_a_reason(phone, web, make, slope, first_anchor):
    web("engineer").submit(f"/inspections/{make.inspection(slope, TODAY, only=['1-2']).id}/approve")
    url = phone.post(DOOR, data=parcel(head_ejected="yes")).json["held"]["url"]
    assert "approved and locked" in words(settle(phone, url, "merged"))
    assert "revision 2" in words(settle(phone, url, "merged", reason="Arrived late"))
    assert first_anchor() == (["head_ejected"], [])


@pytest.mark.one_engine
def test_the_slopes_observations_open_a_survey_and_are_not_overwritten(phone, run):
    phone.post(DOOR, data=parcel("", ground_movement="yes"))
    held = phone.post(DOOR, data=parcel("", ground_movement="no", seepage="yes")).json["held"]
    answer = words(settle(phone, held["url"], "merged").select_one("#answer [data-line=true]"))
    assert "Ground movement, Seepage" in answer
    assert "survey" in [each["kind"] for each in run("schedule", "--json").json["due"]]


def test_a_photo_joins_the_inspection_once(phone, session):
    sent = {"key": token_hex(16), **WALK, "anchor": "1-2"}
    for _ in range(2):
        assert phone.post(DOOR, data={**sent, "photo": (BytesIO(photo()), "image.jpg")}).status_code == 200
    (attached,) = session.scalars(select(Attachment))
    assert (attached.subject, attached.anchor.number, attached.dated_on) == ("inspection", "1-2", TODAY)


@pytest.mark.one_engine
@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ({"anchor": "1-9"}, "no anchor 1-9"),
        ({"load_kn": "-5"}, "-5"),
        ({"inspected_on": "2026-12-22"}, "2026-12-22"),
        ({"cap_bolts": "maybe"}, "maybe"),
        ({"key": ""}, "32 hexadecimal"),
    ],
)
def test_a_refused_parcel_stores_nothing(phone, fault, cause):
    response = phone.post(DOOR, data=parcel() | fault)
    assert response.status_code == 422 and cause in response.json["refused"]
    assert not phone.page("/inspections").select("tbody tr")


@pytest.mark.one_engine
def test_the_kit_holds_last_times_findings_and_only_the_items_that_apply(phone, make, slope):
    make.inspection(slope, found={"1-1": ["cap_damaged!"]}, loads={"1-1": 390})
    first = phone.get("/field/slopes/S-1").json["anchors"][0]
    assert [(each["code"], each["mark"]) for each in first["findings"]] == [("cap_damaged", "severe")]
    assert first["load_kn"] == 390
    assert "cap_bolts" in first["items"] and "concrete_gap" not in first["items"]


def walked(session):
    session.rollback()
    query = select(Inspection.inspected_on, Anchor.number).select_from(Sighting).join(Sighting.inspection)
    return sorted((day.day, number) for day, number in session.execute(query.join(Sighting.anchor)))


def test_a_walk_stays_with_an_inspection_whose_date_the_office_corrects(phone, web, session):
    phone.post(DOOR, data=parcel(walk="a"))
    web("engineer").submit("/inspections/1/edit", {"inspected_on": "2026-12-20"})
    phone.post(DOOR, data=parcel("1-2", walk="a"))
    assert walked(session) == [(20, "1-1"), (20, "1-2")]


def test_a_moved_walk_leaves_another_teams_entries_and_joins_the_right_inspection(phone, web, session):
    def move(walk):
        return phone.post(f"{DOOR}/move", data={"key": "k", "walk": walk, **WALK, "inspected_on": "2026-12-20"}).json

    phone.post(DOOR, data=parcel(walk="a", cap_bolts="yes"))
    phone.post(DOOR, data=parcel(walk="a", photo=(BytesIO(photo()), "a.jpg")))
    phone.post(DOOR, data=parcel("1-2", walk="b"))
    for _ in range(2):
        assert move("a") == {"key": "k", "warnings": []}
    assert walked(session) == [(20, "1-1"), (21, "1-2")]
    assert session.execute(select(Attachment.subject_id, Attachment.dated_on)).all() == [(2, date(2026, 12, 20))]
    move("b")
    assert walked(session) == [(20, "1-1"), (20, "1-2")]
    assert session.scalars(select(Inspection.id)).all() == [2]
    web("engineer").submit("/inspections/2/approve")
    assert "is approved" in move("a")["warnings"][0]


@pytest.mark.one_engine
def test_taking_in_all_held_entries_drops_no_lost_load_or_wider_crack(phone, web, first_anchor, session):
    other, crack = web("inspector"), {"structure_cracked": "yes"}
    other.post(DOOR, data=parcel(load_kn="400"))
    other.post(DOOR, data=parcel("1-2", crack_width_mm="2", load_kn="400", **crack))
    phone.post(DOOR, data=parcel("1-2", crack_width_mm="12.5", load_kn="400.0", **crack))
    url = phone.post(DOOR, data=parcel(load_kn="10")).json["held"]["url"]
    form = phone.page(url).select_one("#settle-all")
    shown = [each["value"] for each in form.select("[name=delivery]")]
    page = phone.page(phone.post(form["action"], data={"delivery": shown}).location)
    assert "still held: 1-1" in words(page) and first_anchor()[0] == ["load_lost"]
    assert session.scalar(select(func.max(Sighting.crack_width_mm))) == 12.5
    assert "400 kN stays. If the phone's 10 kN" in words(settle(phone, url, "merged"))


@pytest.mark.one_engine
def test_a_phone_is_told_when_its_event_is_no_longer_the_slopes(phone):
    (warning,) = phone.post(DOOR, data=parcel(kind="emergency", event_at="2026-12-21 08:00")).json["warnings"]
    assert "Was the event's time corrected" in warning
