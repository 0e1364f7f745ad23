import json
from datetime import datetime, time
from io import BytesIO

import pytest
from openpyxl import Workbook

from app.accounts.service import actor_for
from app.imports.service import ImportOptions, import_files
from app.imports.undo import undo_batch
from app.monitoring.readings import readings_of
from rules.text import Refusal

TABLE = "のり面番号,アンカー番号,計測日時,荷重,温度\n"
TOA5 = (
    '"TOA5","HILL","CR1000X","4711","CR1000X.Std.05.01","CPU:hill.CR1X","123","Hourly"\r\n'
    '"TIMESTAMP","RECORD","BattV","Load(1)","Load(2)","AirT"\r\n'
    '"TS","RN","Volts","mV/V","tf","Deg C"\r\n'
    '"","","Min","Avg","Avg","Avg"\r\n'
)
CHANNELS = (
    "slope,anchor,logger,channel,temperature_channel,factor,zero,gap_value,from_on\n"
    "S-1,1-1,HILL,Load(1),AirT,400,0.05,8.888,\n"
    "S-1,1-2,HILL 4711,Load(2),,,,,\n"
)
single = pytest.mark.one_engine


@pytest.fixture
def slope(make):
    return make.slope(rows=1, anchor={"load_cell": True})


@pytest.fixture
def send(session, slope):
    def files(*contents, name="log.csv", **options):
        encoded = [(name, each.encode() if isinstance(each, str) else each) for each in contents]
        return import_files(session, encoded, ImportOptions(**options))

    return files


@pytest.fixture
def stored(session, make, slope):
    return lambda number: [
        (f"{at:%d %H:%M}", *values) for at, *values in readings_of(session, make.anchor(slope, number).id)
    ]


def errors(result):
    return [(problem.cell, problem.message.en) for problem in result.problems if problem.severity == "error"]


def warnings(result):
    return " ".join(problem.message.en for problem in result.problems if problem.severity == "warning")


def rows(*pairs):
    return TABLE + "".join(f"S-1,1-1,2026/12/{day} 9:00,{load},5\n" for day, load in pairs)


def test_overlapping_files_add_no_duplicates(send, stored):
    send(rows((1, 390), (2, 389)))
    result = send(rows((2, 389), (3, 388), (3, 388)), rows((3, 388), (4, 387)))
    assert (result.created, result.updated, result.unchanged) == (2, 0, 3)
    assert [load for _, load, _ in stored("1-1")] == [390, 389, 388, 387]
    assert send(rows((1, 390))).batch is None


@single
def test_gaps_are_never_loads_and_erase_nothing(send, stored, make, slope):
    send(rows((1, 390), (2, 389)))
    gaps = ["NAN", "nan", "-9999", "9999", "-99999", "7999", "-6999", "INF", "-INF", "欠測", "", "-", "-999.9"]
    result = send(rows(*enumerate(gaps, 2)))
    assert (errors(result), result.created) == ([], 0)
    assert "13 values are gaps" in result.notes[0].en and "every value is a gap" in warnings(result)
    assert [load for _, load, _ in stored("1-1")] == [390, 389]
    assert make.anchor(slope, "1-1").rating is None


@single
@pytest.mark.parametrize(
    ("content", "cell", "said"),
    [
        (rows((1, 390), (2, -12)), "D3", "from 0 to"),
        (rows((1, 390), (1, 391)), "C3", "row 2"),
        (rows((1, 390), (25, 390)), "C3", "future"),
        (rows((1, 390)) + "S-1,1-9,2026/12/1 9:00,390,5\n", "B3", "no anchor 1-9"),
        ("のり面番号,S-1\n日時,1-1,1-9\n2026/12/1 9:00,390,391\n", "C2", "no anchor 1-9"),
        ("のり面番号,S-1\n日時,1-1,1月2日\n2026/12/1 9:00,390,391\n", "C2", "If it is 1-2"),
        ("のり面番号,S-1\n日時,1-1,1-1\n2026/12/1 9:00,390,391\n", "C2", "same anchor"),
        ("のり面番号,S-1\n日時,1-1(mV/V)\n2026/12/1 9:00,1.1\n", "B2", "calibration factor"),
        ("のり面番号,S-1\n日時,1-1\n2026/12/1 9:00,390\n2026/12/2 9:00,#N/A\n", "B4", "not a number"),
        ("のり面番号,S-1\n日時,1-1\n2026/12/1 9:00,390\n2026/12/2 9:00,-4\n", "B4", "from 0 to"),
        ("のり面番号,S-1\n日時,1-1\n2026/12/1 9:00,390\n2026/12/2 9:00,1,098\n", "A4", "more cells"),
        ("のり面番号,S-1\n日時,1-1\n2026/2/30 9:00,390\n2026/12/2 9:00,390\n", "A3", "no such day"),
        ("のり面番号,S-9\n日時,1-1\n2026/12/1 9:00,390\n", None, "not in your register"),
        ("日時,1-1\n2026/12/1 9:00,390\n", None, "write “Slope”"),
        (TOA5 + '"2026-12-01 09:00:00",1,12.9,1.025,39,5\r\n', None, "(HILL 4711) is assigned"),
        (TOA5, None, "no readings"),
        (TOA5.replace("TIMESTAMP", "X"), None, "no TIMESTAMP"),
    ],
)
def test_a_fault_names_its_cell_and_nothing_is_kept(send, stored, content, cell, said):
    [(place, message)] = errors(send(content))
    assert (place, said in message) == (cell, True), message
    assert stored("1-1") == []


@single
def test_a_file_of_faults_is_refused_early(send):
    found = errors(send("のり面番号,S-1\n日時,1-1\n" + "2026/12/1 9:00,-5\n" * 5000))
    assert len(found) == 201 and "stopped at row 202" in str(found)


@single
@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.csv", "荷重計測結果\nのり面番号,S-1\n計測日時,1-1,1-2,温度\n2026/12/1 9:00,392.266,NAN,5\n平均,1,1,1\n"),
        (
            "a.csv",
            "のり面番号：Ｓ－１\nNo,日付,時刻,１－１ 荷重(kN),1-1 温度(℃)\n1,R8.12.1,9:00,392.266,5\n".encode("cp932"),
        ),
        ("a.csv", "slope,timestamp,1-1,temperature_c\nS-1,2026-12-01T00:00:00Z,392.266,5\n"),
        ("a.tsv", "日時\tS-1/1-1\t気温\n\ttf\t℃\n2026/12/1 9:00\t40\t5\n"),
        ("a.csv", "のり面番号,S-1\n日時,1-1,温度\n-,-,-\n2026/12/1 9:00,392.266,5\n"),
        ("S-1_2026-12.csv", "日時,1-1,,1-2,\n,荷重,温度,荷重,温度\n2026/12/1 9:00,392.266,5,,6\n"),
    ],
)
def test_wide_files_as_offices_save_them(send, stored, name, content):
    assert errors(send(content, name=name)) == []
    assert (stored("1-1"), stored("1-2")) == ([("01 09:00", 392.266, 5)], [])


@single
def test_a_wide_workbook_named_by_its_sheet_beside_another_list_with_dates(send, stored):
    book = Workbook()
    book.active.title = "S-1"
    for row in (["日付", "時刻", "1-1", "累加雨量"], [datetime(2026, 12, 1), time(9), 390, 0]):
        book.active.append(row)
    log = book.create_sheet("改訂履歴")
    for row in (["日付", "内容"], [datetime(2026, 12, 1), "初版"]):
        log.append(row)
    book.save(file := BytesIO())
    result = send(file.getvalue())
    assert (errors(result), stored("1-1")) == ([], [("01 09:00", 390, None)])
    assert "not read: 累加雨量" in warnings(result)


@single
def test_one_anchors_table_with_its_name_above_is_not_taken_for_a_wide_file(send, stored):
    assert errors(send("のり面番号,S-1\nアンカー番号,1-1\n計測日時,荷重(tf)\n2026/12/1 9:00,40\n")) == []
    assert stored("1-1") == [("01 09:00", 392.266, None)]


def test_toa5_through_remembered_channels_and_calibration(send, stored):
    send(CHANNELS)
    lines = [
        '"2026-12-01 22:00:00",1,12.9,1.025,40,5.5',
        '"2026-12-01 23:00:00",2,12.9,"NAN",-7999,5.1',
        '"2026-12-01 24:00:00",3,12.9,0.049,40,"NAN"',
        *TOA5.splitlines(),
        '"2026-12-02 01:00:00",4,12.9,8.888,40,4.2',
        '"2026-12-02 02:00:00",5,12.9,1.0',
    ]
    result = send(TOA5 + "\r\n".join(lines), name="HILL_Hourly.dat")
    assert errors(result) == [] and "cut short" in warnings(result)
    assert stored("1-1") == [("01 22:00", 390, 5.5), ("02 00:00", 0, None)]
    assert stored("1-2") == [(at, 392.266, None) for at in ("01 22:00", "02 00:00", "02 01:00")]
    assert "Load(1) → S-1 1-1" in result.notes[0].en and "BattV" in result.notes[1].en


@single
def test_a_replaced_cell_has_its_own_calibration_from_its_day(send, stored):
    lines = "".join(f'"2026-12-0{day} 09:00:00",1,12.9,1.05,40,5\r\n' for day in (1, 2))
    assert errors(send(CHANNELS + "S-1,1-1,HILL,Load(1),,380,0.05,,2026/12/2\n", TOA5 + lines)) == []
    assert stored("1-1") == [("01 09:00", 400, 5), ("02 09:00", 380, None)]


@single
def test_a_channel_serves_only_its_own_logger(send, stored):
    send("slope,anchor,logger,channel\nS-1,1-1,L1,CH1\nS-1,1-2,,CH2\n")
    content = "日時,CH1,CH2\n2026/12/1 9:00,390,380\n"
    assert errors(send(content, name="L10_202612.csv")) and errors(send(content, name="L1-2.csv"))
    send(content, name="L1_202612.csv")
    assert (len(stored("1-1")), len(stored("1-2"))) == (1, 0)
    send("のり面番号,S-1\n" + content)
    assert stored("1-2") == [("01 09:00", 380, None)]


@single
def test_another_offices_channels_and_anchors_are_out_of_reach(karte, session, make, send, stored):
    send(CHANNELS)
    make.slope("T-1", office="South")
    with karte.session(actor_for(session, make.user("engineer", "South"))) as south:
        for content in (
            TOA5 + '"2026-12-01 09:00:00",1,12.9,1,40,5\r\n',
            "日時,S-1/1-1\n2026/12/1,390\n",
            rows((1, 390)),
        ):
            assert import_files(south, [("S-1.csv", content.encode())]).refused
    assert stored("1-1") == []


def test_undo_removes_new_readings_and_restores_replaced_ones(session, make, slope, send, stored):
    first = send(rows((1, 390), (2, 389)))
    second = send(rows((2, 380), (3, 20)), rows((2, 381)))
    assert "replaced by different ones" in warnings(second) and make.anchor(slope, "1-1").rating == "I"
    with pytest.raises(Refusal, match=f"Change {second.batch} has replaced"):
        undo_batch(session, first.batch)
    undo_batch(session, second.batch)
    assert [load for _, load, _ in stored("1-1")] == [390, 389] and make.anchor(slope, "1-1").rating is None
    undo_batch(session, first.batch)
    assert stored("1-1") == []


def test_a_dry_run_keeps_nothing(send, stored):
    assert send(rows((1, 390)), dry_run=True).created == 1
    assert stored("1-1") == []


@single
def test_readings_hold_back_the_undo_of_their_anchor(session, send):
    register = send("slope,anchor,row,column\nS-1,9-9,9,9\n")
    send(TABLE + "S-1,9-9,2026/12/1 9:00,390,5\n")
    with pytest.raises(Refusal, match="later changes build on it"):
        undo_batch(session, register.batch)


@single
@pytest.mark.parametrize("name", ["readings.csv", "readings.xlsx", "channels.xlsx"])
def test_an_export_imports_again_unchanged(run, send, tmp_path, name):
    send(CHANNELS, rows((1, 390.25), (2, 389)))
    run("export", name.split(".")[0], "-o", tmp_path / name)
    document = run("import", tmp_path / name, "--json").json
    assert (document["created"], document["updated"], document["unchanged"], document["problems"]) == (0, 0, 2, [])
    first = json.loads(run("export", "readings", "--json").stdout)[0]
    assert first == {
        "slope": "S-1",
        "anchor": "1-1",
        "measured_at": "2026-12-01T09:00:00",
        "load_kn": 390.25,
        "temperature_c": 5,
    }
