"""Load tests from a file or a form to the karte, the alerts and back out."""

from decimal import Decimal

import pytest
from sqlalchemy import select

from app.loadtests.models import LoadTest
from rules.loadtests.invented import jack_readings, relaxation_readings
from tests.support import ROOT
from tests.support.doors import soup, words
from tests.support.surveys import alerting
from tests.support.tables import confirmed

LOADS, STIFFNESS = (56, 180, 270, 360, 450, 562.5), 8.369
GOOD = jack_readings(LOADS, STIFFNESS, 5)
CREEPING = jack_readings(LOADS, STIFFNESS, 10, creep_mm=3)
HEADER = "のり面番号,アンカー番号,試験日,試験種別,地盤区分,荷重(kN),経過時間(分),変位(mm)"


def lines(anchor, readings, day="令和7年5月1日", kind="確認試験", ground="岩盤"):
    return [f"S-1,{anchor},{day},{kind},{ground},{','.join(map(str, each.values()))}" for each in readings]


def pasted(readings):
    return "\r\n".join("\t".join(map(str, each.values())) for each in readings)


@pytest.fixture
def slope(make):
    return make.slope(rows=1, columns=3)


@pytest.fixture
def load(slope, run, tmp_path):
    def imported(rows, header=HEADER, exits=0):
        (path := tmp_path / "試験.csv").write_text("\r\n".join([header, *rows]), "cp932")
        return run("import", path, "--json", exits=exits).json

    return imported


@pytest.fixture
def alerted(session):
    def messages():
        session.rollback()
        return [str(each.words) for each in alerting(session, "load_test:")]

    return messages


def only_test(session):
    session.rollback()
    return f"/load-tests/{session.scalars(select(LoadTest.id)).one()}"


def test_a_failed_test_shows_on_the_anchor_the_slope_and_the_home_page(load, web, make, slope):
    make.inspection(slope)
    done = load(lines("1-1", GOOD) + lines("1-2", CREEPING))
    assert (done["created"], [each["cell"] for each in done["problems"]]) == (2, ["B12"])
    viewer, said = web("viewer"), "Anchor 1-2: Acceptance test: Fail. The creep coefficient is"
    karte = viewer.page(f"/anchors/{make.anchor(slope, '1-2').id}")
    assert said in words(viewer.page("/").select_one("#queue"))
    for page in (viewer.page("/slopes/S-1"), karte):
        assert said.removeprefix("Anchor 1-2: ") in words(page.select_one("#concerns"))
    assert "2025-05-01 Acceptance test: Fail" in words(karte.select_one(".timeline"))
    sheet = viewer.page(karte.select_one("[data-evidence]")["href"])
    assert len(sheet.select("[data-chart]")) == 3 and "× Not met" in words(sheet.select_one(".sheet-steps"))
    summary = viewer.page("/slopes/S-1/load-tests")
    assert "1 of 3 anchors. Passed a suitability test: 0, of 3 needed" in words(summary.select_one("#answer"))
    assert [words(each) for each in summary.select("#unproved a")] == ["1-2", "1-3"]


def test_only_a_later_pass_clears_a_failure(load, alerted):
    load(lines("1-1", CREEPING))
    load(lines("1-1", GOOD, day="2025-04-30") + lines("1-1", GOOD[:-1], day="2025-05-02") + lines("1-2", GOOD))
    assert len(alerted()) == 1
    load(lines("1-1", jack_readings(LOADS, STIFFNESS, 60, cyclic=True), day="2025-05-03", kind="適性試験"))
    assert alerted() == []


def test_the_verdict_follows_the_karte_unless_the_test_has_its_own_figures(load, alerted, make, slope):
    load(lines("1-1", GOOD))
    load([f"{line},11.5" for line in lines("1-2", GOOD)], f"{HEADER},試験時のテンドン自由長")
    with make.changing() as changes:
        for number in ("1-1", "1-2"):
            changes.update(make.anchor(slope, number), tendon_free_length_m=Decimal(20))
    assert [each[:10] for each in alerted()] == ["Anchor 1-1"]


@pytest.mark.one_engine
def test_a_karte_with_gaps_passes_nothing(load, make, slope, web):
    with make.changing() as changes:
        changes.update(make.anchor(slope, "1-1"), tendon=None)
    assert "Cannot be judged" in load(lines("1-1", GOOD))["problems"][0]["message"]
    page = web("viewer").page("/slopes/S-1/load-tests")
    assert "0 of 3 anchors" in words(page)
    assert "Cannot be judged" in words(web("viewer").page(page.select_one("#tests td a")["href"]).select_one("#answer"))


def test_a_decision_closes_the_alert_until_the_readings_change(load, alerted, web, session):
    load(lines("1-1", CREEPING))
    engineer, path = web("engineer"), only_test(session)
    assert engineer.submit(f"{path}/decide", {"decision": ""}).status_code == 422
    engineer.submit(f"{path}/decide", {"decision": "Added an anchor"})
    assert alerted() == [] and "Decided" in words(engineer.page(path).h1)
    engineer.post(f"{path}/reopen")
    assert len(alerted()) == 1
    engineer.submit(f"{path}/decide", {"decision": "Added an anchor"})
    assert load(lines("1-1", CREEPING))["unchanged"] == 1
    assert engineer.submit(f"{path}/edit", {"note": "Rain"}).status_code == 302
    assert alerted() == []
    assert load(lines("1-1", jack_readings(LOADS, STIFFNESS, 10, creep_mm=4)))["updated"] == 1
    assert len(alerted()) == 1
    engineer.submit(f"{path}/withdraw", {"reason": "Another anchor's"})
    assert alerted() == [] and engineer.get(path).status_code == 404


@pytest.mark.one_engine
@pytest.mark.parametrize(
    ("rows", "cell", "said"),
    [
        (lines("1-1", GOOD, ground=""), "E2", "ground class is needed"),
        (lines("1-1", GOOD[:1], ground="粘性土") + lines("1-1", GOOD[1:]), "E3", "differs from E2"),
        (lines("1-1", [*GOOD[:9], GOOD[6], GOOD[9]]), "G11", "2 follows 5"),
        (lines("1-1", [*GOOD[:9], {**GOOD[9], "displacement_mm": ""}]), "H11", "Displacement: A value is needed"),
        (lines("1-9", GOOD[:1]), "B2", "no anchor 1-9"),
    ],
    ids=range(5),
)
def test_a_fault_names_its_cell_and_nothing_is_saved(load, session, rows, cell, said):
    problems = load(rows + lines("1-2", GOOD), exits=1)["problems"]
    assert [(each["cell"], said in each["message"]) for each in problems if each["severity"] == "error"] == [
        (cell, True)
    ]
    assert not session.scalars(select(LoadTest)).all()


def test_an_export_reads_back_unchanged_and_an_import_can_be_undone(load, run, tmp_path, alerted):
    header = "slope,anchor,tested_on,test,required_kn,minutes,load_kn,settlement_mm"
    load(lines("1-3", relaxation_readings(495, 6, 0.1), kind="long_term", ground="400"), header)
    batch = load(lines("1-1", CREEPING))["batch"]
    run("export", "load_tests", "-o", tmp_path / "out.xlsx")
    again = run("import", tmp_path / "out.xlsx", "--json").json
    assert (again["created"], again["updated"], again["unchanged"]) == (0, 0, 2)
    without = [
        line.rpartition(",")[0] for line in lines("1-3", relaxation_readings(495, 6, 0.1), kind="長期", ground="400")
    ]
    assert load(without, header.removesuffix(",settlement_mm"))["unchanged"] == 1
    run("undo", batch)
    assert alerted() == []


@pytest.mark.one_engine
def test_a_liftoff_file_is_not_taken_for_load_tests(load, session):
    rows = [f"S-1,1-1,2025-05-01,{load_kn},{load_kn / 100},雨" for load_kn in range(0, 500, 50)]
    assert load(rows, "のり面番号,アンカー番号,試験日,荷重,変位,備考")["created"] == 1
    assert not session.scalars(select(LoadTest)).all()


@pytest.mark.parametrize(
    ("kind", "typed", "verdict"),
    [
        ("acceptance", {"ground_class": "sand_rock", "readings": pasted(GOOD)}, "Pass"),
        (
            "suitability",
            {"ground_class": "clay", "readings": pasted(jack_readings(LOADS, STIFFNESS, 60, cyclic=True))},
            "Hold longer",
        ),
        ("pullout", {"readings": pasted(jack_readings(LOADS, STIFFNESS, 15, cyclic=True, slip_mm=20))}, "Fail"),
        ("long_term", {"readings": pasted(relaxation_readings(495, 6, 0.1))}, "Measured only"),
    ],
    ids=range(4),
)
@pytest.mark.one_engine
def test_each_kind_can_be_typed_once(web, make, slope, kind, typed, verdict):
    engineer, path = web("engineer"), f"/anchors/{make.anchor(slope, '1-1').id}/load-tests/new?test={kind}"
    page = engineer.page(engineer.submit(path, {"tested_on": "R7.5.1", **typed}).location)
    assert words(page.select_one("#answer")).startswith(verdict) and page.select("[data-chart]")
    assert "already has such a test" in engineer.submit(path, {"tested_on": "R7.5.1", **typed}).text


@pytest.mark.one_engine
@pytest.mark.parametrize(
    ("readings", "said"), [("", "Readings: A value"), (pasted([*GOOD[:9], GOOD[6]]), "row 10, Time")], ids=range(2)
)
def test_the_form_keeps_faulty_readings(web, make, slope, session, readings, said):
    typed = {"tested_on": "2025-05-01", "ground_class": "clay", "readings": readings}
    response = web("engineer").submit(f"/anchors/{make.anchor(slope, '1-1').id}/load-tests/new", typed)
    assert response.status_code == 422 and said in words(soup(response).select_one("#about-readings"))
    assert soup(response).select_one("[name=readings]").text.split() == readings.split()
    assert not session.scalars(select(LoadTest)).all()


@pytest.mark.one_engine
def test_readings_changed_meanwhile_are_not_overwritten_unseen(load, web, session, alerted):
    load(lines("1-1", GOOD))
    engineer, path = web("engineer"), f"{only_test(session)}/edit"
    opened = engineer.page(path)
    load(lines("1-1", CREEPING))
    clash = engineer.submit(path, {"readings": pasted(GOOD[:-1])}, opened)
    assert clash.status_code == 422 and "Someone else changed these" in clash.text
    merged = engineer.submit(path, {"note": "Rain"}, opened)
    assert engineer.submit(path, page=soup(merged)).status_code == 302
    assert len(alerted()) == 1 and session.scalar(select(LoadTest.note)) == "Rain"


@pytest.mark.one_engine
def test_the_example_in_the_docs_imports_and_passes(load):
    header, *rows = (ROOT / "docs" / "load-tests.md").read_text("utf-8").split("```")[1].split()[1:]
    done = load([row.replace("S-001", "S-1") for row in rows], header)
    assert (done["created"], done["problems"]) == (1, [])


@pytest.mark.one_engine
def test_retiring_an_anchor_settles_none_of_its_failed_tests(load, alerted, make, slope):
    pulled = jack_readings(LOADS, STIFFNESS, 15, cyclic=True, slip_mm=20)
    load(lines("1-1", CREEPING) + lines("1-1", pulled, kind="引抜き試験"))
    with make.changing() as changes:
        changes.update(make.anchor(slope, "1-1"), retired_on=slope.registered_on)
    assert sorted("Pull-out" in each for each in alerted()) == [False, True]


@pytest.mark.demo
def test_the_demo_has_every_kind_and_one_open_failure(web):
    page = web("viewer").page("/slopes/D-008/load-tests")
    assert "await a decision: 1" in words(page.select_one("#answer"))
    assert len({words(each) for each in page.select("#tests td a")}) == 4


@pytest.mark.parametrize("door", ["file", "form"])
def test_a_retest_on_the_day_is_kept_beside_the_failure(load, alerted, web, make, slope, run, tmp_path, door):
    load(lines("1-1", CREEPING))
    assert alerted()
    if door == "file":
        load([f"{line},2" for line in lines("1-1", GOOD)], f"{HEADER},同日の試験順")
    else:
        engineer, path = web("engineer"), f"/anchors/{make.anchor(slope, '1-1').id}/load-tests/new"
        asked = engineer.submit(path, {"tested_on": "R7.5.1", "ground_class": "sand_rock", "readings": pasted(GOOD)})
        assert "(retest 1)" in words(engineer.page(confirmed(engineer, path, asked).location))
    assert not alerted()
    run("export", "load_tests", "-o", tmp_path / "all.csv")
    assert run("import", tmp_path / "all.csv", "--json").json["unchanged"] == 2


@pytest.mark.one_engine
def test_a_file_that_turns_a_failure_into_a_pass_is_questioned(load):
    load(lines("1-1", CREEPING))
    assert "If it is a retest, write 2" in load(lines("1-1", GOOD))["problems"][0]["message"]
