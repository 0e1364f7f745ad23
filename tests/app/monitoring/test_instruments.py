from datetime import date, datetime, timedelta

import numpy as np
import pytest
from sqlalchemy import func, select

from app.assessment.cache import refresh_waiting
from app.assessment.models import Concern
from app.imports.models import Batch
from app.monitoring import instrument_store
from app.monitoring.instrument_models import Instrument, InstrumentDigest, InstrumentMark
from app.monitoring.instruments import add_mark, withdraw_mark
from app.reminders.models import Notice
from app.reminders.notices import raise_notices
from rules.movement import rates
from rules.text import Refusal
from tests.support import ROOT
from tests.support.condition import close, concerns
from tests.support.doors import soup, words
from tests.support.rain import NOW

single = pytest.mark.one_engine
REGISTER, READINGS = "のり面番号,計器番号,種別", "のり面番号,計器番号,計測日時,計測値"


@pytest.fixture
def slope(make, table):
    slope = make.slope(rows=1, columns=1)
    table(REGISTER, "S-1,E-1,伸縮計", "S-1,W-1,地下水位")
    return slope


def lines(values, name="E-1", last=NOW, every=timedelta(hours=1)):
    return [READINGS, *(f"S-1,{name},{last - every * (len(values) - at)},{each}" for at, each in enumerate(values, 1))]


def confirmed(visitor, path, values):
    """Sends a form, which must ask, and again with the questions ticked. Returns what it asked."""
    asked = soup(visitor.submit(path, values))
    assert visitor.submit(path, values | {"_confirmed": asked.select_one("#confirmed")["value"]}).status_code == 302
    return words(asked.select_one("#questions"))


def raised(session):
    query = select(Concern).where(Concern.key.startswith("instrument:"))
    return [(each.cause, each.level) for each in session.scalars(query) if each.is_open]


def test_movement_raises_a_concern_that_calm_does_not_end_and_undo_does(session, run, table, slope):
    table(*lines([0, 0], last=NOW - timedelta(2)))
    moving = table(*lines([0, 2, 4], last=NOW - timedelta(1.5)))
    assert raised(session) == [("moving_fast", "urgent")] and slope.condition == "urgent"
    assert session.scalar(select(Concern.due).filter_by(cause="moving_fast")) == date(2026, 12, 20)
    assert table(*lines([0, 2, 4], last=NOW - timedelta(1.5))).counts == (0, 0, 3)
    calm = table(*lines([4] * 5))
    assert raised(session) == [("moving_fast", "urgent")]
    run("undo", calm.json["batch"]), run("undo", moving.json["batch"]), session.rollback()
    assert raised(session) == [] and len(run("export", "instrument_readings", "--json").json) == 2


@single
def test_the_overviews_line_names_the_alarm(web, table, slope):
    table(*lines([0, 2, 4]))
    line = words(web("viewer").page("/slopes/S-1").select_one("[data-line=instruments]"))
    assert line.startswith("Ground instruments: 2 (") and "mov" in line.lower()


@single
def test_a_reset_wire_is_a_step_once_an_engineer_says_so(session, make, table, slope):
    table(*lines([40, 40, 3, 3]))
    wire = session.scalar(select(Instrument).filter_by(instrument="E-1"))
    with pytest.raises(Refusal, match="before this time"), make.changing() as changes:
        add_mark(changes, wire, "reset", {"first_at": NOW + timedelta(hours=1), "reason": "Ahead"})
    for _ in range(2):
        with make.changing() as changes:
            add_mark(changes, wire, "reset", {"first_at": NOW - timedelta(hours=1), "reason": "New wire"})
    assert raised(session) == []
    with make.changing() as changes:
        withdraw_mark(changes, session.scalars(select(InstrumentMark)).one())
    assert raised(session) == [("moving_fast", "urgent")]


@single
def test_silence_is_unknown_and_retiring_ends_only_the_silence(session, table, slope, travel):
    table(*lines([0, 1.5]))
    travel(NOW + timedelta(14))
    refresh_waiting(session)
    assert sorted(raised(session)) == [("moving", "action"), ("silent", "unknown")]
    table("slope,instrument,kind,retired_on", "S-1,E-1,extensometer,2026-12-22")
    assert raised(session) == [("moving", "action")]
    assert "was retired" in table(*lines([1.5], last=NOW + timedelta(5))).text


@single
def test_the_digest_is_the_same_however_the_readings_arrive(session, make, slope):
    wire, chance = session.scalar(select(Instrument).filter_by(instrument="E-1")), np.random.default_rng(3)
    every = np.zeros(300, rates.READING)
    every["second"] = 1_790_000_000 + np.cumsum(chance.choice([3600, 20_000, 200_000], 300, p=[0.6, 0.35, 0.05]))
    every["value"] = np.cumsum(chance.choice([0, 0.5], 300)) + 30 * (chance.random(300) < 0.1)
    parts = np.array_split(every, 25)
    with make.changing() as changes:
        for at in [*range(0, 25, 2), *chance.permutation(range(1, 25, 2))]:
            instrument_store.merge(changes, wire, parts[at].copy(), None)
    assert session.scalar(select(InstrumentDigest.days)) == rates.summarise(every, []).tobytes()


@single
def test_faulty_tables_name_their_cells(table, slope):
    assert "no instrument E-9 (it has: E-1, W-1)" in table(*lines([1], "E-9"), exits=1).said["B2"]
    assert "another value" in table(*lines([1]), lines([2])[1], exits=1).text
    assert "reads in mm" in table(READINGS + "(cm)", lines([1])[1], exits=1).said["D2"]
    assert "below the lower" in table(REGISTER + ",第1管理値,第2管理値", "S-1,T-1,傾斜計,20,10", exits=1).said["E2"]
    assert table(
        "のり面番号,S-1", "計器番号,W-1", "計測日時,計測値(m)", f"{NOW},101.5", f"{NOW:%F} 9:00,NAN"
    ).counts == (1, 0, 0)


def test_an_old_offices_sheet_goes_in_whole_and_comes_out_again(session, make, run):
    slope, path = make.slope("K-01", 1, 1), ROOT / "tests" / "data" / "instruments" / "instruments.xlsx"
    assert run("import", path, "--dry-run", "--json").json["created"] == 8
    batch = run("import", path, "--json").json["batch"]
    values = [(row["instrument"], row["value"]) for row in run("export", "instrument_readings", "--json").json]
    assert values == [("BV-1", 8.2), ("BV-1", 6.1), ("S-1", 1.2), ("S-1", 3.9)]
    assert [(row["gauge"], row["rain_mm"]) for row in run("export", "rainfall", "--json").json] == [
        ("K-01", 0),
        ("K-01", 42),
    ]
    assert ("moving", "action") in raised(session) and run("import", path, "--json").json["unchanged"] == 6
    run("undo", batch), session.rollback()
    assert run("export", "instruments", "--json").json == run("export", "rainfall", "--json").json == []
    assert slope.rain_gauge is None and raised(session) == []


@single
def test_a_logger_feeds_anchors_instruments_and_a_gauge_through_channels(run, table, slope):
    channels = ["S-1,1-1,,,HILL,P,", "S-1,,E-1,,HILL,Ext,10", "S-1,,W-1,,HILL,WL,", "S-1,,,G,HILL,Rain_Tot,"]
    assert table("slope,anchor,instrument,gauge,logger,channel,factor", *channels).counts == (4, 0, 0)
    assert "exactly one" in table("slope,anchor,instrument,channel", "S-1,1-1,E-1,X", exits=1).text
    head = ["TOA5,HILL,CR1000X,1,x,y,1,Hourly", "TIMESTAMP,P,Ext,WL,Rain_Tot", "TS,kN,mV,cm,mm", ",Smp,Smp,Smp,Tot"]
    assert table(*head, "2026-12-21 08:00:00,390,-0.5,10150,0", "2026-12-21 09:00:00,391,NAN,10160,4").counts == (
        7,
        0,
        0,
    )
    assert [row["value"] for row in run("export", "instrument_readings", "--json").json] == [-5, 101.5, 101.6]
    assert [row["gauge"] for row in run("export", "channels", "--json").json] == [None, None, "G", None]


@single
def test_columns_beside_loads_are_read_but_cannot_refuse_the_file(run, table, slope):
    head = ["のり面番号,S-1", "計測日時,1-1,E-1,E-1 伸縮計 日変位量,累加雨量,時間雨量"]
    result = table(*head, f"{datetime(2026, 12, 1, 9)},390,0.5,0.1,30,-1", "2026-12-01 10:00,390,x,0,32,2")
    assert result.counts == (4, 0, 0) and {"F3", "C4"} <= result.said.keys()
    assert "not read: E-1 伸縮計 日変位量, 累加雨量" in result.text


@single
def test_the_pages_give_the_time_of_failure_or_why_there_is_none(session, web, table, slope):
    engineer = web("engineer")
    path = engineer.page("/slopes/S-1/ground").select_one("#instruments tbody a")["href"]
    assert "no readings yet" in words(engineer.page(path))
    table(*lines([50, 50, 0, 0, 0, 0, 0], last=NOW - timedelta(5)))
    assert "not quickening" in words(engineer.page(path).select_one("#failure"))
    assert "moved 50" in confirmed(engineer, f"{path}/reset", {"reason": "New wire"}) and raised(session) == []
    table(*lines((-30 * np.log(1 - np.arange(49) / 72)).round(2)))
    assert words(engineer.page("/slopes/S-1/ground").select_one("#instruments")).count("about 2026-12-22") == 1
    assert engineer.page(path).select_one("#inverse-velocity .chart")
    period = {"first_at": "2026-12-01", "last_at": str(NOW), "reason": "A deer"}
    assert "ends or lowers" in confirmed(engineer, f"{path}/leave-out", period) and raised(session) == []
    assert engineer.page(path).select_one("#marks")


@single
def test_a_header_finds_its_instrument_however_it_is_spelled(run, table, slope):
    result = table("のり面番号,S-1", "計測日時,e 1 伸縮計,W-1 水位", ",cm,m", f"{NOW},0.15,101.5")
    assert result.counts == (2, 0, 0) and not result.text
    assert [row["value"] for row in run("export", "instrument_readings", "--json").json] == [1.5, 101.5]


@single
def test_a_table_that_ends_or_lowers_an_alarm_is_questioned(session, table, slope):
    table(*lines([0, 15]))
    limits = "slope,instrument,kind,action_limit,urgent_limit,retired_on"
    assert not table(limits, "S-1,E-1,extensometer,2,12,2026-12-21").text
    assert "open alarm of S-1 (Urgent" in table(limits, "S-1,E-1,extensometer,2,20,").text
    assert raised(session) == [("moving", "action")]
    assert "ends or lowers" in table(*lines([0, 0])).text and raised(session) == []


@single
def test_a_channel_that_is_given_to_another_instrument_is_questioned(web, table, slope):
    table(REGISTER, "S-1,E-2,伸縮計")
    logged = ["TOA5,HILL,CR1000X,1,x,y,1,Hourly", "TIMESTAMP,Ext", "TS,mm", ",Smp"]
    logged += [f"2026-12-21 0{hour}:00:00,0.{hour}" for hour in (6, 7, 8)]
    table("slope,instrument,logger,channel", "S-1,E-1,HILL,Ext")
    assert not table(*logged).text
    web("engineer").post("/channels/1/withdraw")
    table("slope,instrument,logger,channel", "S-1,E-2,HILL,Ext")
    assert "Extensometer E-1 of S-1 holds what look like the same readings" in table(*logged).text


def test_a_typed_reading_is_checked_judged_and_undone_as_a_files_is(session, make, run, web, table, slope):
    table(*lines([0], last=NOW - timedelta(hours=1)))
    path = session.scalar(select(Instrument).filter_by(instrument="E-1")).path
    inspector, new, cell = (
        web("inspector"),
        f"{path}/readings/new",
        f"/anchors/{make.anchor(slope, '1-1').id}/readings/new",
    )
    for bad in ({"value": ""}, {"value": "-9999"}, {"value": "9000000"}, {"measured_at": "2026-12-21 23:00"}):
        answer = inspector.submit(new, {"value": "1"} | bad)
        assert answer.status_code == 422 and not soup(answer).select("#confirmed")
    for _ in range(2):
        assert inspector.submit(new, {"value": "15"}).location == path
    assert raised(session) == [("moving_fast", "urgent")]
    asked = confirmed(inspector, new, {"value": "0.5"})
    assert "are replaced" in asked and "ends or lowers" in asked and raised(session) == []
    run("undo", session.scalar(select(func.max(Batch.id)))), session.rollback()
    assert [row["value"] for row in run("export", "instrument_readings", "--json").json] == [0, 15]
    assert "Check" in confirmed(inspector, cell, {"load_kn": "3900"})
    assert [row["load_kn"] for row in run("export", "readings", "--json").json] == [3900]


@single
@pytest.mark.parametrize(("top", "usual", "mistaken"), [("", "108.2", "4.1"), ("112", "3.8", "107.9")])
def test_a_typed_reading_that_could_hide_high_water_is_questioned(session, web, table, slope, top, usual, mistaken):
    table("slope,instrument,kind,top_m", f"S-1,W-1,地下水位,{top}")
    table(*lines([usual], "W-1", NOW - timedelta(hours=2)))
    inspector = web("inspector")
    new = session.scalar(select(Instrument).filter_by(instrument="W-1")).path + "/readings/new"
    assert inspector.submit(new, {"value": usual, "measured_at": NOW - timedelta(hours=1)}).status_code == 302
    assert "over 30 days ago" in confirmed(inspector, new, {"value": usual, "measured_at": "2025-12-21 09:00"})
    assert "in place of an elevation" in confirmed(inspector, new, {"value": mistaken})


@single
def test_an_alarm_gives_the_time_of_failure_and_its_moving_is_no_news(session, make, table, slope):
    def arrives(count):
        table(*lines((-30 * np.log(1 - np.arange(49) / 72)).round(1))[: count + 1])
        return raise_notices(session, NOW.date(), [7], urgent_only=True), session.commit()

    make.user("engineer")
    assert arrives(46)[0] == 1
    first = concerns(make, slope)["moving_fast"].fails_between
    assert first[0] < NOW + timedelta(hours=23) < first[1]
    assert arrives(47)[0] == 0 and concerns(make, slope)["moving_fast"].fails_between != first
    assert "no time before it is safe" in session.scalars(select(Notice.message)).one().en
    close(make, slope, "moving_fast")
    assert arrives(49)[0] == 0 and raised(session) == []
    assert not table("slope,instrument,kind,urgent_limit", "S-1,E-1,extensometer,11").text


@single
def test_an_alarm_that_gives_its_place_to_a_later_one_is_not_questioned(session, table, slope):
    daily = lines([2 * (day // 10) for day in range(41)], every=timedelta(1))
    table(*daily[:-1])
    assert not table(READINGS, daily[-1]).text and raised(session) == [("moving", "action")] * 3
