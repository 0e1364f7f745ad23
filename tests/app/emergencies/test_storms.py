from datetime import date, datetime
from decimal import Decimal
from random import Random

import pytest
from sqlalchemy import func, select

from app.accounts.service import actor_for
from app.assessment.models import ConditionChange
from app.core.records import Base
from app.emergencies import service
from app.emergencies.models import Callout, Emergency
from app.emergencies.storm_callouts import RainAlarm, join_storm
from app.emergencies.warning_telegrams import record_release
from app.imports.service import ImportOptions, import_files
from app.imports.undo import undo_batch
from app.inspections.service import AnchorEntry, record_inspection
from app.register.lookup import anchors_of
from app.register.models import Slope
from app.reminders.notices import raise_notices
from rules.text import Refusal, Text
from tests.support.condition import refresh_everything
from tests.support.doors import words
from tests.support.telegrams import telegram, warning
from tests.support.workbooks import public

one_engine = pytest.mark.one_engine
LEVEL_4, RELEASE = warning("2026-12-19 18:00", {"19206": 4}), warning("2026-12-20 06:00", {"19206": -4})
GAUGE = Text("200 mm continuous", "連続雨量 200 mm")


@pytest.fixture
def state(tasks):
    """Each open inspection's slope and due day, and whether a warning holds it."""
    return lambda: [(code, task.due.day, "Send nobody" in task.why.en) for code, task in tasks()]


@pytest.fixture
def events(session):
    return lambda: session.scalar(select(func.count(Emergency.id)))


@one_engine
def test_the_task_and_so_its_mail_says_that_the_warning_has_ended(slopes, load, tasks):
    load(LEVEL_4)
    assert "no warning now" not in tasks()[0][1].why.en
    load(RELEASE)
    assert tasks()[0][1].why.en.startswith("By the telegrams received, no warning now keeps people off.")


def test_the_date_moves_with_the_storm_and_a_release_withdraws_nothing(slopes, load, state, events, session, web):
    load(warning("2026-12-18 15:00", {"19206": 3, "19208": 3}))
    assert (state(), events()) == ([], 0)
    assert import_files(session, [("a.xml", LEVEL_4)], ImportOptions(dry_run=True)).created == 1
    assert load(LEVEL_4, warning("2026-12-19 18:00", {"19206": 4}, "alert"))["created"] == 1
    assert state() == [("A", 20, True)]
    assert session.scalar(select(Slope.condition).filter_by(code="A")) == "unknown"
    begin = f"/callouts/{session.scalar(select(Callout.id))}/begin"
    assert "Send nobody" in web("inspector").post(begin).text
    load(warning("2026-12-20 03:00", {"19206": 3, "19208": 2}))
    assert state() == [("A", 21, True)]
    released = load(warning("2026-12-21 05:00", {"19206": -3, "19208": 2}))
    load(warning("2026-12-22 05:00", {"19206": 0, "19208": -2}))
    assert (state(), events()) == ([("A", 22, False)], 1)
    assert web("inspector").post(begin).status_code == 302
    assert released["updated"] == 1


STORM = [
    warning("2026-12-18 15:00", {"19206": 3, "19208": 2, "19209": 0}),
    warning("2026-12-18 23:50", {"19206": 4, "19208": 3, "19209": 0}),
    warning("2026-12-18 23:50", {"19206": 4, "19208": 0, "19209": 0}, "alert"),
    warning("2026-12-19 02:00", {"19208": 110}, "record"),
    warning("2026-12-19 04:00", {"19206": 2, "19208": 3, "19209": 3}, "rain"),
    warning("2026-12-19 05:00", {"19206": 4, "19208": 3, "19209": 5}),
    warning("2026-12-19 05:00", info="取消", sent="2026-12-19 05:10"),
    warning("2026-12-19 06:00", {"19209": 5}, status="訓練"),
    warning("2026-12-20 01:00", {"19206": -4, "19208": -3, "19209": 0}),
    warning("2026-12-21 09:00", {"19206": 0, "19208": 3, "19209": -3}, "rain"),
]


@one_engine
@pytest.mark.parametrize("seed", range(5))
def test_any_order_with_repeats_ends_alike_and_tells_nothing_twice(seed, slopes, make, load, state, events, session):
    make.slope("C", 1, 1, municipality_code="19209")
    make.user("engineer")
    chance, told = Random(seed), []

    def tell():
        return raise_notices(session, date(2026, 12, 21), [7], urgent_only=True)

    tell()
    for data in chance.sample(STORM, len(STORM)):
        before = {(code, held) for code, _, held in state()}
        assert load(data)["problems"] == [] or "取消".encode() in data
        news = len({(code, held) for code, _, held in state()} - before)
        withdrawn = len({code for code, _ in before} - {code for code, *_ in state()})
        assert tell() == news + withdrawn  # a date that merely moves is no news
        told.append(data)
        again = load(chance.choice(told))
        assert (again["created"], again["updated"], tell()) == (0, 0, 0)
    assert (state(), events()) == ([("A", 21, False), ("B", 22, True)], 1)
    kept = select(Callout.level, Callout.record_mm, Callout.counts_after).filter_by(state="open")
    assert session.execute(kept.order_by(Callout.slope_id)).all() == [
        (4, None, datetime(2026, 12, 20, 1)),
        (3, 110, datetime(2026, 12, 19, 2)),
    ]


@one_engine
def test_parts_wards_and_unknown_codes(make, load, called, web):
    tokyo = {"latitude": Decimal("35.7"), "longitude": Decimal("139.3")}
    for code, town, place in [
        ("split", "01346", {}),
        ("ward", "14103", {}),
        ("whole", "111015", {}),
        ("city", "28100", {}),
        ("other-ward", "28102", {}),
        ("dry", "01347", {}),
        ("none", None, {}),
        ("far", None, {"latitude": Decimal("26.3"), "longitude": Decimal("127.8")}),
        ("retired", "01346", {"retired_on": date(2020, 1, 1), **tokyo}),
    ]:
        make.slope(code, 1, 1, municipality_code=town, **place)
    areas = {"0134601": 0, "0134602": 4, "01347": 3, "1410011": 4, "1410012": 2, "11100": 5, "28101": 4}
    result = load(warning("2026-12-20 18:00", areas))
    assert called() == ["city", "split", "ward", "whole"]
    assert [each["message"].split()[:3] for each in result["problems"]] == [["Not", "judged:", "none."]]
    assert [words(each) for each in web("viewer").page("/emergencies/1").select("#unjudged tbody th")] == ["none"]


@one_engine
def test_an_inspection_answers_only_for_the_storm_before_it(slopes, make, load, state, events):
    def inspect(day, at):
        entries = [AnchorEntry(each.id, True, {}) for each in anchors_of(make.session, slopes["A"])]
        occasion = {"inspected_at": at, "event_at": datetime(2026, 12, 19, 18)}
        with make.changing() as changes:
            record_inspection(changes, slopes["A"].id, date(2026, 12, day), "emergency", {}, entries, **occasion)

    load(LEVEL_4)
    inspect(19, "19:00")
    assert state() == []
    load(RELEASE)
    inspect(20, "05:00")
    assert state() == [("A", 21, False)]
    inspect(20, "08:00")
    load(LEVEL_4, RELEASE, warning("2026-12-21 09:00", {"19206": 2}))
    assert (state(), events()) == ([], 1)


@one_engine
def test_an_old_storm_acts_and_a_later_one_is_another_event(slopes, load, tasks, events, session):
    load(warning("2020-06-22 23:00", {"19206": 4}), warning("2020-06-27 08:00", {"19206": -4}))
    second = load(LEVEL_4)
    assert [(task.key, str(task.due), "Send nobody" in task.why.en) for _, task in tasks()] == [
        ("emergency:1", "2020-06-28", True),
        ("emergency:2", "2026-12-20", True),
    ]
    undo_batch(session, second["batch"])
    assert [(task.key, "Send nobody" in task.why.en) for _, task in tasks()] == [("emergency:1", False)]
    refused = load(warning("2062-12-20 06:00", {"19206": -4}))
    assert "still to come" in refused["problems"][0]["message"]


def test_a_gauge_joins_the_storm_whichever_comes_first(slopes, make, load, state, events, tasks):
    def alarm(code, at):
        with make.changing() as changes:
            return join_storm(changes, [RainAlarm(slopes[code].id, at, GAUGE)])

    assert alarm("B", datetime(2026, 12, 19, 12)) == 1
    load(LEVEL_4, RELEASE)
    assert [alarm(code, datetime(2026, 12, day, 7)) for code, day in (("A", 19), ("B", 21), ("B", 20))] == [0, 0, 0]
    assert (state(), events()) == ([("A", 21, False), ("B", 22, False)], 1)
    assert "level 4 danger warning, 200 mm continuous" in tasks()[0][1].why.en
    load(warning("2026-12-19 18:00", info="取消", sent="2026-12-20 09:00"))
    assert [code for code, *_ in state()] == ["A", "B"]


@one_engine
def test_a_warning_holds_an_earthquakes_inspection_until_an_engineer_records_its_release(slopes, make, load, state):
    load(telegram({"19206": "5-"}))
    load(warning("2026-12-21 09:40", {"19206": 3}))
    assert state() == [("A", 22, True)]
    with pytest.raises(Refusal, match="between the latest telegram"), make.changing() as changes:
        record_release(changes, slopes["A"].office_id, ["1920600"], datetime(2026, 12, 21, 9))
    with make.changing("Checked on the agency's page") as changes:
        record_release(changes, slopes["A"].office_id, ["1920600"], datetime(2026, 12, 21, 9, 50))
    assert state() == [("A", 22, False)]


@one_engine
def test_a_closed_slope_is_called_again_only_when_the_storm_rises(slopes, make, load, called, session, travel):
    load(LEVEL_4)
    with make.changing() as changes:
        service.close(changes, session.get(Emergency, 1), [slopes["A"].id], "Seen on the camera")
    travel(datetime(2026, 12, 21, 13))
    load(LEVEL_4, warning("2026-12-20 01:00", {"19206": 5}), warning("2026-12-21 11:00", {"19206": 4}))
    assert called() == []
    load(warning("2026-12-21 12:00", {"19206": 5}))
    assert called() == ["A"]


@one_engine
def test_an_engineer_warns_only_their_own_office(make, karte, load, called, events):
    for code in ("East", "West"):
        make.slope(code, 1, 1, municipality_code="19206", office=code)
    with karte.session(actor_for(make.session, make.user("engineer", "East"))) as own:
        assert "your own offices" in import_files(own, [("a.xml", LEVEL_4)]).problems[0].message.en
    assert called() == ["East"]
    load(LEVEL_4)
    assert (called(), events()) == (["East", "West"], 1)


@one_engine
def test_the_agencys_own_files(make, load, tasks, events):
    names = ["landslide-level-4", "landslide-release", "heavy-rain", "old-landslide", "old-landslide-release"]
    files = [public(f"{name}.xml", "PUBLIC_TELEGRAMS") for name in (*names, "record-rain", "rain-band")]
    for town in ("01214", "01511", "01331", "01333", "01346", "11103", "12204", "32201", "37201"):
        make.slope(town, 1, 1, municipality_code=town)
    assert [load(data)["created"] for data in files] == [1, 0, 0, 1, 0, 1, 0]
    assert [(code, str(task.due), "Send nobody" in task.why.en) for code, task in tasks()] == [
        ("01214", "2020-06-23", True),
        ("01331", "2013-08-24", False),
        ("11103", "2026-08-22", False),
    ]
    assert "110 mm" in tasks()[2][1].why.en
    assert events() == 3


def test_the_quick_way_stores_what_a_whole_assessment_would(make, load, session):
    def stored():
        found = []
        for name in ("task", "concern", "slope"):
            table = Base.metadata.tables[name]
            order = {"task": ("slope_id", "key"), "concern": ("slope_id", "id"), "slope": ("id",)}[name]
            found += session.execute(select(*(c for c in table.c if c.key != "id")).order_by(*table.c[order])).all()
        return found

    kinds = {"sound": {}, "watch": {"1-1": ["cap_bolts"]}, "urgent": {"1-1": ["head_ejected"]}, "unseen": None}
    for code, found in kinds.items():
        slope = make.slope(code, 1, 2, municipality_code="19206", completed_on=date(2026, 6, 20))
        if found is not None:
            make.inspection(slope, found=found)
    moves = select(ConditionChange.before, ConditionChange.after).order_by(ConditionChange.slope_id)
    for data in (warning("2026-12-18 18:00", {"19206": 4}), telegram({"19206": "5-"}), LEVEL_4, RELEASE):
        batch, quick = load(data)["batch"], stored()
        if data.count(b"2026-12-18"):
            assert session.execute(moves.filter_by(change_set_id=batch)).all() == [
                ("sound", "unknown"),
                ("watch", "unknown"),
            ]
        refresh_everything(session)
        assert stored() == quick


def test_slopes_with_one_ambiguous_code_are_told_apart_by_their_latitudes(make, load, called):
    latitudes = {"12203": ("35.7", "39.9", "44.2", None), "43214": ("32.7", "38.1", "40.5", None)}
    for code, own in latitudes.items():
        for latitude in own:
            position = {"latitude": Decimal(latitude), "longitude": 140} if latitude else {}
            make.slope(f"{code}-{latitude}", 1, 1, municipality_code=code, **position)
    load(warning("2026-12-19 18:00", {"01220": 4, "43214": 4}))
    assert called() == ["12203-44.2", "12203-None", "43214-32.7", "43214-None"]


@one_engine
def test_the_rise_to_the_highest_level_is_told_once(slopes, make, load, session):
    make.user("engineer")
    raise_notices(session, date(2026, 12, 21), [7], urgent_only=True)
    told = []
    for hour, level in enumerate((4, 4, 5, 5, 4, 5, -4), 10):
        load(warning(f"2026-12-20 {hour}:00", {"19206": level}))
        told.append(raise_notices(session, date(2026, 12, 21), [7], urgent_only=True))
    assert told == [1, 0, 1, 0, 0, 0, 1]


@one_engine
def test_undoing_a_telegram_cannot_drop_a_slope_that_a_later_one_calls_for(slopes, load, called, session):
    load(LEVEL_4)
    first, twin = (load(warning("2026-12-19 20:00", {"19208": 4}, kind))["batch"] for kind in ("landslide", "alert"))
    with pytest.raises(Refusal, match=f"import {twin}"):
        undo_batch(session, first)
    undo_batch(session, twin), undo_batch(session, first)
    assert called() == ["A"]


def test_late_rain_joins_the_storm_that_it_ran_into_and_hides_no_blockage(slopes, make, load, events, web):
    engineer = web("engineer")
    for code, passage in (("A", "clear"), ("B", "blocked")):
        engineer.submit(f"/slopes/{code}/first-reports/new", {"passage": passage, "seen_at": "2026-12-15 20:00"})
    load(LEVEL_4)
    with make.changing() as changes:
        join_storm(changes, [RainAlarm(slopes["B"].id, datetime(2026, 12, day, 12), GAUGE) for day in (15, 17, 19)])
    assert events() == 1
    assert "First reports Not passable: 1 (B) Traffic" in words(engineer.page("/emergencies/1").select_one("#summary"))


@one_engine
@pytest.mark.parametrize("at", ["08:00", None])
def test_naming_an_event_whose_time_is_late_does_not_make_an_early_inspection_count(
    at, slopes, make, load, called, travel
):
    load(warning("2026-12-21 09:30", {"19206": 4}), warning("2026-12-21 06:00", {"19208": 4}))
    travel(datetime(2026, 12, 21, 8))  # its entry is before the release
    entries = [AnchorEntry(each.id, True, {}) for each in anchors_of(make.session, slopes["B"])]
    occasion = {"inspected_at": at, "event_at": datetime(2026, 12, 21, 9, 30)}
    with make.changing() as changes:
        record_inspection(changes, slopes["B"].id, date(2026, 12, 21), "emergency", {}, entries, **occasion)
    travel(datetime(2026, 12, 21, 10))
    load(warning("2026-12-21 09:00", {"19208": -4}))
    assert called() == ["A", "B"]


@one_engine
def test_the_history_of_telegrams_reads_as_words(slopes, make, load, web):
    wide = warning("2026-12-19 18:00", {"19206": 4, "19208": 0, "1410011": 3})
    load(wide, telegram({"19206": "5-"}))
    make.slope("C", 1, 1, municipality_code="14103")
    load(wide, telegram({"19206": "6+"}, serial=2))
    said = words(web("engineer").page("/history").main)
    assert "→ level 4 danger warning: 大月市 / level 3 warning: 横浜市 (part 11) / no warning: 南アルプス市" in said
    assert "Intensity 5 lower → 6 upper" in said and "scope" not in said and "sha256" not in said
