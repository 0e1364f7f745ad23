import json
import random
from datetime import datetime, timedelta
from decimal import Decimal

import pytest
from sqlalchemy import func, select

from app.accounts.service import actor_for
from app.assessment.models import Concern, Task
from app.emergencies.models import Callout, Emergency
from app.emergencies.service import close
from app.imports.service import ImportOptions, import_files
from app.imports.undo import undo_batch
from app.inspections.service import AnchorEntry, record_inspection
from app.rain.gauges import gauges_named
from app.rain.loaders import export_rainfall
from app.rain.models import CHECKPOINTS, OfficeRule, SlopeRule
from app.rain.present import present_rain, rain_at
from app.rain.rules import firings, save_rule
from app.register.models import Slope
from rules.pack import standard_pack
from rules.rain.indices import Indices, Settings
from rules.rain.intervals import Interval, without_overlaps
from rules.text import Refusal
from tests.support.condition import refresh_everything
from tests.support.rain import NOW, rain_file

single = pytest.mark.one_engine


@pytest.fixture
def slope(make):
    return make.slope(rows=1, columns=1, rain_gauge="G", rain_limit_mm=Decimal(100))


@pytest.fixture
def send(session):
    def imported(content, name="rain.csv", refused=False, by=session, **options):
        result = import_files(
            by, [(name, content.encode() if isinstance(content, str) else content)], ImportOptions(**options)
        )
        result.said = " ".join(each.message.en for each in result.problems)
        assert result.refused == refused, result.said
        session.rollback()
        return result

    return imported


def called(session):
    return sorted(session.scalars(select(Slope.code).join(Callout).where(Callout.state == "open")))


def present(session, name="G"):
    return present_rain(session, [(name, None)])[name, None]


def stored(session):
    return [tuple(row.values()) for row in export_rainfall(session, session.scalars(select(Slope.id)).all())]


def test_rain_opens_one_inspection_exactly_at_the_limit_and_undo_takes_it_back(session, slope, send):
    send(rain_file([33.3, 33.3, 33.3], NOW - timedelta(hours=1)))
    last = rain_file([0.1], minutes=60)
    assert "1 slopes" in send(last, dry_run=True, explain=True).notes[0].en and called(session) == []
    batch = send(last).batch
    assert called(session) == ["S-1"] and "emergency" in session.scalars(select(Task.kind)).all()
    assert "Continuous rain 100 mm (limit 100 mm)" in session.scalar(select(Callout.rain_cause)).en
    assert send(last).batch is None
    undo_batch(session, batch)
    assert called(session) == [] and present(session).figure("continuous_mm").en == "99.9 mm"
    send(last)
    assert called(session) == ["S-1"] and session.scalar(select(func.count(Emergency.id))) == 1


@single
def test_a_late_value_that_fills_a_gap_is_judged(session, slope, send):
    send(rain_file([40, None, 30, 0, 0, 0]))
    assert called(session) == []
    send(rain_file([35], NOW - timedelta(hours=4)))
    assert called(session) == ["S-1"] and present(session).figure("day_mm").en == "105 mm"


@single
def test_what_is_left_after_an_undo_is_judged_again(session, make, send):
    slope = make.slope(rows=1, columns=1, rain_gauge="G")
    send(rain_file([60, 60]))
    with make.changing() as changes:
        save_rule(changes, SlopeRule, {"slope_id": slope.id, "continuous_mm": Decimal(100)})
    undo_batch(session, send(rain_file([1], NOW - timedelta(hours=2))).batch)
    assert called(session) == ["S-1"]


@single
def test_a_gap_reads_at_least_and_a_silent_gauge_says_so(session, slope, send, travel):
    assert rain_at(session, [slope])[slope.id].silent
    send(rain_file([20, -9999, "欠測", None, 5]))
    assert not present(session).silent and present(session).figure("continuous_mm").en == "at least 25 mm"
    travel(NOW + timedelta(hours=3, minutes=1))
    assert present(session).silent and "silent since 2026-12-21 10:00" in present(session).words.en


@single
def test_old_rain_opens_nothing_and_shows_how_often_rules_would_have_fired(session, slope, send):
    storm = [0] * 30 + [45, 45, 20]
    send(rain_file(storm * 2 + [0] * 30 + [50], datetime(2019, 10, 12)))
    send(rain_file(storm, NOW - timedelta(7, minutes=1)))
    assert called(session) == [] and session.scalar(select(func.count(Emergency.id))) == 0
    rules = [(("continuous_mm", 100),), (("hourly_mm", 50),)]
    found = firings(session, gauges_named(session, ["G"])["G"], rules, standard_pack())
    assert [[at.year for at in each.times] for each in found] == [[2019, 2019, 2026], [2019]]


@single
def test_rules_of_offices_routes_and_slopes_all_apply(session, make, send):
    places = {"A": {}, "B": {"route": "Route 2"}, "C": {"office": "South"}, "D": {"office": "South"}}
    slopes = {code: make.slope(code, 1, 1, rain_gauge="G", **place) for code, place in places.items()}
    make.slope("E", 1, 1, rain_gauge="G", retired_on=NOW.date())
    with make.changing() as changes:
        north = {"office_id": slopes["A"].office_id}
        save_rule(changes, OfficeRule, north | {"continuous_mm": 190})
        save_rule(
            changes, OfficeRule, north | {"route_id": slopes["B"].route_id, "continuous_mm": 160, "hourly_mm": 40}
        )
        save_rule(changes, SlopeRule, {"slope_id": slopes["C"].id, "soil_water_mm": 80})
    send(rain_file([30] * 4, NOW - timedelta(hours=2)))
    assert called(session) == ["C"]
    send(rain_file([40], NOW - timedelta(hours=1)))
    assert called(session) == ["B", "C"]
    send(rain_file([30]))
    assert called(session) == ["A", "B", "C"]


def test_a_shared_gauge_calls_out_every_office_and_a_foreign_one_is_closed(karte, session, make, slope, send):
    make.slope("S-2", 1, 1, office="South", rain_gauge="G", rain_limit_mm=Decimal(50))
    make.slope("S-3", 1, 1, office="East", rain_gauge="H")
    north, east = (actor_for(session, make.user("inspector", name)) for name in ("North", "East"))
    with karte.session(north) as own:
        assert "1 slopes" in send(rain_file([60, 60]), by=own).notes[0].en
    assert called(session) == ["S-1", "S-2"]
    with karte.session(east) as own:
        assert "None of your slopes" in send(rain_file([0, 0]), by=own, refused=True).said
        assert stored(own) == []


def test_figures_are_the_same_however_the_values_arrive(session, send):
    chance, known, batches = random.Random(7), {}, []
    for turn in range(14):
        minutes = chance.choice([10, 10, 60])
        end = NOW - timedelta(hours=chance.choice([26 - 2 * turn] * 3 + [chance.randrange(300)]))
        rain = [chance.choice([0, 0, 0.5, 4]) for _ in range(chance.randrange(1, 14))]
        if batch := send(rain_file(rain, end, minutes, stated=True)).batch:
            batches.append((batch, dict(known)))
        known |= {(end - timedelta(minutes=minutes * at), minutes): mm for at, mm in enumerate(reversed(rain))}
        if turn % 5 == 4:
            batch, known = batches.pop()
            undo_batch(session, batch)
        ends = {key: int((key[0] - datetime(1970, 1, 1)).total_seconds()) for key in known}
        intervals = without_overlaps(Interval(ends[key] - 60 * key[1], ends[key], mm) for key, mm in known.items())
        *_, expected = Indices(Settings.of(standard_pack()), intervals[0].start).through(intervals)
        found = present(session).figures
        assert found.values == pytest.approx(expected.values) and found.at_least == expected.at_least
    assert 0 < session.scalar(select(func.count()).select_from(CHECKPOINTS)) <= 9 * 4


@single
def test_wrong_values_are_refused_questioned_or_replaced(session, slope, send):
    assert send(rain_file([1, -3]), refused=True).problems[0].cell == "C3"
    assert "other rain for the same time" in send(rain_file([1, 2]) + f"G,{NOW},3\n", refused=True).said
    assert "still to come" in send(rain_file([1, 1], NOW + timedelta(hours=2)), dry_run=True).said
    wrong = send(rain_file([1, 999.9]))
    assert wrong.problems[0].question and "record" in wrong.said
    mended = send(rain_file([1, 9]))
    assert (mended.updated, mended.unchanged) == (1, 1) and present(session).figure("hourly_mm").en == "9 mm"
    with pytest.raises(Refusal, match=r"cannot be undone|Undo that first"):
        undo_batch(session, wrong.batch)


@single
def test_a_lone_value_takes_its_gauges_step(session, send):
    assert "taken as 10 minutes" in send(rain_file([1], NOW - timedelta(minutes=10))).said
    assert send(rain_file([2])).said == "" and [row[3] for row in stored(session)] == [10, 10]


DOWNLOAD = """ダウンロードした時刻：2026/12/21 09:00:00

,山里,山里,山里,山里,山里,谷川,谷川,谷川
{time},気温(℃),{rain},{rain},{rain},{rain},{rain},{rain},{rain}
,,,,,,,,
,,,現象なし情報,品質情報,均質番号,,品質情報,均質番号
{0},9.1,12.5,0,8,1,,1,1
{1},9.0,30,0,4,1,80,2,1
"""


@single
def test_the_agencys_download_is_read_by_its_quality(session, send):
    hourly = DOWNLOAD.format("2020/7/4 23:00:00", "2020/7/4 24:00:00", time="年月日時", rain="降水量(mm)")
    daily = DOWNLOAD.format("2019/10/11", "2019/10/12", time="年月日", rain="降水量の合計(mm)")
    assert [send(each.encode("cp932")).created for each in (daily, hourly)] == [2, 2]
    assert stored(session) == [
        ("山里", datetime(2019, 10, 12), 12.5, 1440, False),
        ("山里", datetime(2019, 10, 13), 30, 1440, True),
        ("山里", datetime(2020, 7, 4, 23), 12.5, 60, False),
        ("山里", datetime(2020, 7, 5), 30, 60, True),
    ]
    assert send(hourly.replace("30,0,4", "41,0,8")).updated == 1 and send(hourly).updated == 0
    assert send(hourly.replace("12.5", "x"), refused=True).problems[0].cell == "C7"
    assert "no hourly or daily rain" in send(daily.replace("年月日", "年月"), refused=True).said


@single
def test_amedas_json_is_read_and_an_hours_total_fills_its_gaps(session, make, send):
    station = {"prefNumber": 99, "observationNumber": 7, "precipitation1h": [20.0, 0]}
    values = {"0940": [1.5, 0], "0950": [None, 5], "1000": [2, 0]}
    document = {f"20261221{at}00": station | {"precipitation10m": value} for at, value in values.items()}
    assert send(json.dumps(document | {"20261221093000": station}), "a.json").created == 3
    assert present(session, "99007").figure("hourly_mm").en == "20 mm"
    document["20261221095000"]["precipitation10m"] = [0, None]
    document["20261221100000"]["precipitation1h"] = [21.0, 1]
    send(json.dumps(document), "a.json")
    assert present(session, "99007").figure("hourly_mm").en == "at least 21 mm"
    assert "damaged" in send(json.dumps(document)[:-9], "a.json", refused=True).said
    make.slope(rows=1, columns=1, rain_gauge="99008")
    country = json.dumps({key: {"precipitation10m": [0.5, 0]} for key in ("99008", "99009")})
    assert "only in its name" in send(country, "map.json", refused=True).said
    assert send(country, "20261221095000.json").created == 1


def test_each_slope_is_told_of_its_own_gauge(session, make, send):
    for name in "FGH":
        make.slope(name, 1, 1, rain_gauge=name, rain_limit_mm=Decimal(100))

    def stored_words():
        query = select(Slope.code, Task.why, Concern.message).join(Task, Task.slope_id == Slope.id)
        query = query.join(Concern, (Concern.slope_id == Slope.id) & (Concern.key == Task.key))
        return sorted((code, why.en, message.en) for code, why, message in session.execute(query))

    for at in (NOW - timedelta(hours=1), NOW):
        send("\n".join(["gauge,measured_at,rain_mm,minutes", *(f"{name},{at},101,60" for name in "FGH")]))
        assert [f"Gauge {code}" in why and why in message for code, why, message in stored_words()] == [True] * 3
    quickly = stored_words()
    refresh_everything(session)
    assert stored_words() == quickly


def waiting(session):
    return session.scalar(select(func.count(Task.id)).filter_by(kind="emergency"))


@single
def test_dry_values_do_not_call_again_for_an_inspection_that_followed_the_rain(session, make, send, travel):
    slope = make.slope(rows=1, columns=1, rain_gauge="G")
    with make.changing() as changes:
        save_rule(changes, SlopeRule, {"slope_id": slope.id, "day_mm": Decimal(100)})
    wrong = send(rain_file([60, 60], NOW - timedelta(hours=6))).batch
    send(rain_file([0, 0], NOW - timedelta(hours=4)))
    undo_batch(session, wrong)  # which the dry values do not stand in the way of
    assert waiting(session) == 0
    send(rain_file([60, 60, 0, 0, 0, 0], NOW - timedelta(hours=2)))
    with make.changing() as changes:
        seen = [AnchorEntry(make.anchor(slope, "1-1").id, True, {})]
        record_inspection(changes, slope.id, NOW.date(), "emergency", {}, seen, inspected_at="08:30")
    send(rain_file([0, 0]))
    assert waiting(session) == 0 and present(session).figures.value("day_mm") == 120
    travel(NOW + timedelta(hours=1))
    send(rain_file([8], NOW + timedelta(hours=1)))
    assert waiting(session) == 1


@single
def test_closing_a_false_alarm_does_not_silence_the_true_one(session, make, slope, send, travel):
    def close_then(hours, mm):
        with make.changing() as changes:
            close(changes, session.get(Emergency, 1), [slope.id], "Checked")
        travel(later := NOW + timedelta(hours=hours))
        send(rain_file([mm], later))
        return called(session)

    send(rain_file([20, 140]))
    send(rain_file([20, 14]))
    assert close_then(1, 70) == ["S-1"] and "104 mm" in session.scalar(select(Callout.rain_cause)).en
    assert close_then(2, 10) == []  # the rain that the engineer knew of merely goes on


def test_a_value_from_a_fast_clock_hides_neither_the_rain_nor_a_silence(session, slope, send, travel):
    send(rain_file([10, 45]))
    send(rain_file([0], NOW + timedelta(hours=13), stated=True))
    assert (present(session).at, present(session).figure("hourly_mm").en) == (NOW, "45 mm")
    travel(NOW + timedelta(hours=4))
    assert present(session).silent
