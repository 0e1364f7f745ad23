from datetime import date, datetime
from decimal import Decimal

import pytest
from sqlalchemy import select

from app.accounts.service import actor_for
from app.assessment.packs import adopt_pack
from app.emergencies.models import Callout, Emergency
from app.imports.service import import_files
from app.register.models import Slope
from tests.support.doors import words
from tests.support.telegrams import telegram, warning


@pytest.mark.one_engine
def test_every_spelling_of_a_code_is_matched_and_the_rest_are_not_judged(make, load, called, run, web):
    north = {"latitude": Decimal("44.2"), "longitude": Decimal("142.4")}
    south = {"latitude": Decimal("35.7"), "longitude": Decimal("139.9")}
    for code, town, place in [
        ("five", "03213", {}),
        ("six", "032131", {}),
        ("four", "3213", {}),
        ("city", "04100", {}),
        ("silent", "03381", {}),
        ("weak", "03214", {}),
        ("far", "47201", {}),
        ("north", "12203", north),
        ("south", "12203", south),
        ("either", "12203", {}),
        ("mistyped", "032130", {}),
        ("none", None, {}),
        ("retired", "03213", {"retired_on": date(2020, 1, 1)}),
    ]:
        make.slope(code, 1, 1, municipality_code=town, **place)
    result = load(telegram({"03213": "4", "03214": "3", "04101": "5-", "03381": "?", "01220": "4"}))
    assert called() == ["city", "five", "four", "north", "silent", "six"]
    assert result["created"] == 6
    assert [(each["severity"], each["message"].split()[2]) for each in result["problems"]] == [
        ("warning", "either."),
        ("warning", "mistyped."),
        ("warning", "none."),
    ]
    assert {each["due"] for each in run("schedule", "--json").json["due"] if each["kind"] == "emergency"} == {
        "2026-12-22"
    }
    page = web("viewer").page("/emergencies/1")
    assert [words(each) for each in page.select("#unjudged tbody th")] == ["either", "mistyped", "none"]
    assert [words(each) for each in page.select("#callouts th a")][:2] == ["silent", "city"]


@pytest.mark.parametrize(
    ("options", "why"),
    [
        ({"cities": {"19206": "7"}, "status": "訓練"}, "drill"),
        ({"cities": {"19206": "7"}, "status": "試験"}, "drill"),
        ({"cities": {"19206": "3"}}, "the strongest had 3"),
        ({"cities": {"47201": "6+"}}, "no slope is known to lie"),
        ({}, "no intensities by municipality"),
        ({"title": "震度速報"}, "VXSE53"),
    ],
)
@pytest.mark.one_engine
def test_a_telegram_that_opens_nothing_succeeds_and_says_why(slopes, load, called, options, why):
    result = load(telegram(**options))
    assert (result["batch"], result["problems"], called()) == (None, [], [])
    assert why in " ".join(result["notes"])


@pytest.mark.one_engine
def test_the_same_event_twice_opens_nothing_new(slopes, load, called):
    load(telegram({"19206": "4"}))
    again = load(telegram({"19206": "4"}))
    assert (again["batch"], again["created"], again["unchanged"], called()) == (None, 0, 1, ["A"])
    load(telegram({"19206": "4"}, event="20261221095000"))
    assert called() == ["A", "A"]


@pytest.mark.one_engine
def test_a_later_report_updates_the_event_and_an_earlier_one_does_not(slopes, load, called, web):
    load(telegram({"19206": "?", "19208": "3"}))
    load(telegram({"19206": "3", "19208": "5+"}, serial=2))
    assert called() == ["B"]
    assert "later report" in " ".join(load(telegram({"19206": "?", "19208": "3"}))["notes"])
    assert called() == ["B"]
    load(telegram({"19206": "4"}, serial=3, kind="訂正"))
    assert called() == ["A", "B"]
    assert "5 upper" in words(web("viewer").page("/emergencies/1").select_one("#callouts"))


def test_a_cancellation_withdraws_what_nobody_has_begun(slopes, make, load, called, web, session):
    started = make.slope("C", municipality_code="19206")
    load(telegram({"19206": "4", "19208": "4"}))
    make.inspection(slopes["B"], date(2026, 12, 21), "emergency", only=["1-1"])
    web("inspector").post(f"/callouts/{session.scalar(select(Callout.id).filter_by(slope_id=started.id))}/begin")
    for ignored in ({"status": "訓練"}, {"title": "震度速報"}, {"event": "1"}):
        load(telegram(serial=2, kind="取消", **ignored))
    assert called() == ["A", "B", "C"]
    assert "withdrawn: 1. Kept as begun: 2" in " ".join(load(telegram(serial=2, kind="取消"))["notes"])
    load(telegram({"19206": "4", "19208": "4"}))
    assert called() == ["B", "C"]
    assert "cancelled its report" in words(web("viewer").page("/emergencies/1"))


@pytest.mark.one_engine
def test_a_cancellation_that_arrives_first_holds_until_a_newer_report(slopes, load, called, web):
    load(telegram(serial=2, kind="取消"))
    load(telegram({"19206": "4"}))
    assert (called(), web("viewer").page("/emergencies").select("tbody tr")) == ([], [])
    load(telegram({"19206": "4"}, serial=3))
    assert called() == ["A"]
    assert "架空県北部, 2026-12-21 09:30" in words(web("viewer").page("/emergencies"))


@pytest.mark.one_engine
def test_the_threshold_is_the_offices(slopes, make, load, called):
    make.slope("C", office="South", municipality_code="19206")
    with make.changing() as changes:
        adopt_pack(changes, slopes["A"].office, b'[pack]\nname="x"\nversion="1"\n[emergency]\nintensity="5-"')
    load(telegram({"19206": "4", "19208": "5-"}))
    assert called() == ["B", "C"]


@pytest.mark.one_engine
def test_an_engineers_import_reaches_their_offices_only(slopes, make, karte, session, load, called, web):
    def as_north(data, role="engineer"):
        with karte.session(actor_for(session, make.user(role, "North"))) as scoped:
            return import_files(scoped, [("quake.xml", data)])

    make.slope("C", office="South", municipality_code="19206")
    assert as_north(telegram({"19206": "4"}), "inspector").refused
    as_north(telegram({"19206": "4"}))
    assert called() == ["A"]
    web("engineer", "South").page("/emergencies/1", 404)
    load(telegram({"19206": "4"}))
    as_north(telegram(serial=2, kind="取消"))
    assert called() == ["C"]
    assert "cancelled" not in words(web("viewer", "South").page("/emergencies/1"))
    assert len(session.scalars(select(Emergency)).all()) == 1


@pytest.mark.one_engine
def test_a_slope_stays_on_the_board_until_someone_decides(make, load, called, web):
    first, second = make.slope("A"), make.slope("B")
    load(telegram({"19206": "4"}))
    client = web("engineer")
    assert "not judged" in words(client.page("/").select_one("[id^=event-]"))
    with make.changing() as changes:
        changes.update(first, municipality_code="19206")
    assert "it had intensity 4" in words(client.page("/emergencies/1").select_one("#unjudged"))
    client.post("/emergencies/1", data={"slope": first.id, "open": "yes"})
    client.post("/emergencies/1", data={"slope": second.id, "reason": "In another prefecture"})
    assert (called(), client.page("/emergencies/1").select("#unjudged")) == (["A"], [])


@pytest.mark.one_engine
def test_an_engineers_decision_holds_until_the_intensity_rises(slopes, load, called, web):
    load(telegram({"19206": "4", "19208": "2"}))
    client = web("engineer")
    client.post("/emergencies/1", data={"slope": slopes["A"].id, "reason": "Our own gauge had 2"})
    client.post("/emergencies/1", data={"slope": slopes["B"].id, "open": "yes"})
    load(telegram({"19206": "4", "19208": "2"}, serial=2))
    assert called() == ["B"]
    load(telegram({"19206": "6-", "19208": "2"}, serial=3))
    assert called() == ["A", "B"]


def test_an_inspection_entered_before_an_aftershock_does_not_answer_for_it(slopes, make, load, called, travel):
    load(telegram({"19206": "5-"}))
    make.inspection(slopes["A"], date(2026, 12, 21), "emergency")
    assert called() == []
    travel(datetime(2026, 12, 21, 20, 5))
    load(telegram({"19206": "6+"}, event="20261221200000", at="2026-12-21T20:00:00+09:00"))
    assert called() == ["A"]
    travel(datetime(2026, 12, 22, 12))
    make.inspection(slopes["A"], date(2026, 12, 22), "emergency")
    assert called() == []


@pytest.mark.one_engine
def test_the_command_previews_refuses_imports_and_undoes(slopes, called, run, tmp_path):
    (path := tmp_path / "quake.xml").write_bytes(telegram({"19206": "4"}))
    (cut := tmp_path / "cut.xml").write_bytes(path.read_bytes()[:-30])
    assert run("import", path, "--dry-run", "--json").json["created"] == 1
    assert run("import", path, cut, "--json", exits=1).json["problems"][0]["file"] == "cut.xml"
    assert called() == []
    run("undo", run("import", path, "--json").json["batch"])
    assert called() == []
    run("import", path)
    assert called() == ["A"]


@pytest.mark.one_engine
def test_undoing_one_offices_import_does_not_take_the_event_from_another(
    slopes, make, karte, session, load, called, run
):
    make.slope("C", office="South", municipality_code="19206")
    with karte.session(actor_for(session, make.user("engineer", "North"))) as scoped:
        first = import_files(scoped, [("quake.xml", telegram({"19206": "4"}))]).batch
    second = load(telegram({"19206": "4"}))["batch"]
    run("undo", first, exits=1)
    assert called() == ["A", "C"]
    run("undo", second)
    assert called() == ["A"]


def test_an_engineer_is_told_that_other_offices_were_not_judged(make, slopes, karte, session):
    def warnings(office):
        with karte.session(actor_for(session, make.user("engineer", office))) as own:
            problems = import_files(own, [("quake.xml", telegram({"19206": "6-"}))]).as_json()["problems"]
        return [each for each in problems if "own offices' slopes only" in str(each["message"])]

    make.slope("C", 1, 1, office="South", municipality_code="19206")
    assert warnings("North")
    assert not warnings("South")


@pytest.mark.one_engine
def test_a_slope_that_is_registered_long_after_is_not_offered(make, slopes, load, web, travel):
    load(telegram({"19206": "6-"}))
    for code, day in (("Soon", datetime(2026, 12, 28, 9)), ("Late", datetime(2029, 4, 1, 9))):
        travel(day)
        make.slope(code, 1, 1, municipality_code="19206")
    assert [words(each) for each in web("viewer").page("/emergencies/1").select("#unjudged tbody th")] == ["Soon"]


@pytest.mark.one_engine
def test_a_municipality_is_chosen_by_name_and_an_unknown_code_is_questioned(table, load, web, session):
    result = table("slope,municipality_code", "A,大月市", "B,19299").json
    assert [(each["severity"], each["cell"]) for each in result["problems"]] == [("warning", "B3")]
    for data in (telegram({"19208": "6-"}), warning("2026-12-21 09:00", {"19208": 4})):
        assert "Not judged: B. 19299 is not on the list" in load(data)["problems"][0]["message"]
    engineer = web("admin")
    page = engineer.page("/slopes/A/edit")
    assert page.select_one("[name=municipality_code]")["value"] == "山梨県大月市(19206)"
    chosen = page.select_one("#known-municipality_code [value*=韮崎]")["value"]
    engineer.submit("/slopes/B/edit", {"municipality_code": chosen})
    assert session.scalars(select(Slope.municipality_code).order_by(Slope.code)).all() == ["19206", "19207"]
