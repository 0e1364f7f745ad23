"""The checklist's editions, and what the second adds: items, records, measurements and the slope's own works."""

from datetime import date
from decimal import Decimal
from io import BytesIO

import pytest
from openpyxl import load_workbook

from app.assessment.approval import approve
from app.field.service import deliver, entry_hash
from app.inspections.briefing import briefing_of
from app.inspections.service import sightings_of
from app.inspections.signed import counted, revision_of
from rules.maintenance.findings import EDITIONS, ITEMS
from tests.support.condition import concerns
from tests.support.doors import fields_of, soup

pytestmark = pytest.mark.one_engine
FIRST, SECOND = dict.fromkeys(EDITIONS[1], "no"), dict.fromkeys((item.code for item in ITEMS), "no")


def row(items=SECOND, **more):
    return {"slope": "S-1", "anchor": "1-1", "inspected_on": "2026-10-05", "kind": "periodic"} | items | more


@pytest.fixture
def load(run, tmp_path):
    def imported(*rows, options=()):
        lines = [",".join(rows[0]), *(",".join(each.values()) for each in rows)]
        (file := tmp_path / "checklist.csv").write_text("\n".join(lines), "utf-8")
        return run("import", file, "--json", *options).json

    return imported


def verdicts(run):
    return [slope["verdict"] for slope in run("status", "--json").json["slopes"]]


def test_each_checklist_and_phone_is_complete_or_not_against_its_own_edition(make, run, load, tmp_path):
    slopes = [make.slope(f"S-{number}", rows=1, columns=1) for number in range(1, 8)]
    assert load(row(FIRST))["problems"] == []
    load(row(slope="S-2", plate_corroded="unchecked"))
    load(row(slope="S-3", plate_corroded="yes"))
    load(row(slope="S-4", hammer_dull="unchecked"))
    for slope, edition in zip(slopes[4:], ({}, {"edition": "1"}, {"edition": "2"}), strict=True):
        with make.changing() as changes:
            deliver(changes, slope, row(FIRST, seen="yes", key="0" * 32, **edition), None)
    expected = ["clear", "not_inspected", "monitor", "clear", "clear", "clear", "not_inspected"]
    assert verdicts(run) == expected
    assert [each["edition"] for each in run("export", "inspections", "--json").json] == [1, 2, 2, 2, 1, 1, 2]

    run("export", "inspections", "-o", exported := tmp_path / "exported.csv")
    again = run("import", exported, "--json").json
    assert (again["created"], again["updated"]) == (0, 0)
    exported.write_text(exported.read_text("utf-8-sig").replace("S-", "T-"), "utf-8")
    for number in range(1, 8):
        make.slope(f"T-{number}", rows=1, columns=1)
    run("import", exported)
    assert verdicts(run) == expected * 2


def test_an_edition_that_this_release_does_not_know_is_refused(make, run, tmp_path):
    make.slope()
    (file := tmp_path / "a.csv").write_text(
        f"slope,anchor,inspected_on,kind,cap_bolts,edition\nS-1,1-1,2026-10-05,periodic,no,{len(EDITIONS) + 1}\n"
    )
    assert [each["cell"] for each in run("import", file, "--json", exits=1).json["problems"]] == ["F2"]


def test_an_old_checklist_does_not_clear_what_it_did_not_ask(make, run, load):
    make.slope(rows=1, columns=1)
    load(row(inspected_on="2025-10-05", structure_lifted="yes"))
    load(row(FIRST))
    [anchor] = run("status", "--json").json["slopes"][0]["anchors"]
    assert (anchor["rating"], anchor["findings"]) == ("II", [{"code": "structure_lifted", "rating": "II"}])
    assert "表 9.2.1, our reading" in anchor["reasons"]


def test_records_are_kept_and_rate_nothing(make, run, load):
    make.slope(rows=1, columns=1)
    assert (
        load(row(head_repaired="○", structure_repaired="有", close_look="○", crack_width_mm="0.3mm"))["problems"] == []
    )
    [stored] = run("export", "inspections", "--json").json
    assert [stored[key] for key in ("head_repaired", "close_look", "crack_width_mm")] == [True, True, 0.3]
    assert run("status", "--json").json["slopes"][0]["condition"] == "sound"


@pytest.mark.parametrize(
    ("key", "finding"),
    [("lift_mm", "plate_lifted"), ("crack_width_mm", "structure_cracked"), ("seepage_l_min", "plate_leak")],
)
def test_a_measurement_without_its_finding_is_questioned(make, load, web, key, finding):
    make.slope(rows=1, columns=1)
    [problem] = load(row(**{key: "3"}))["problems"]
    assert "Is a finding missing?" in problem["message"]
    assert not web("engineer").page("/inspections/approve").select("[name=inspection]")
    assert load(row(**{key: "4", finding: "yes"}))["problems"] == []


@pytest.mark.parametrize(
    ("key", "level"), [("drainage_damage", "watch"), ("frame_damage", "action"), ("shotcrete_damage", "watch")]
)
def test_the_slopes_works_raise_a_concern_that_only_a_no_ends(make, run, load, key, level):
    def state():
        [slope] = run("status", "--json").json["slopes"]
        return slope["condition"], [each["cause"] for each in slope["concerns"]]

    make.slope(rows=1, columns=1)
    load(row(inspected_on="2024-10-05", **{key: "yes"}))
    load(row(FIRST, inspected_on="2025-10-05"))
    assert state() == (level, [key])
    load(row(**{key: "no"}))
    assert state() == ("sound", [])


def test_a_revision_signed_under_the_first_edition_still_reads(make, session):
    inspection = make.inspection(slope := make.slope(rows=1, columns=1))
    [sighting] = sightings_of(session, inspection).values()
    heading = dict.fromkeys(("inspector", "ground_movement", "seepage", "nearby_damage", "covers_slope"))
    with make.changing() as changes:
        changes.update(inspection, frame_damage=True, as_signed={**heading, "revision": 1, "edition": 2})
        signed = {"seen": True, "marks": sighting.marks, "load_kn": None, "note": None}
        changes.update(sighting, lift_mm=Decimal(2), as_signed=signed)
    assert counted(sighting).lift_mm is None
    assert [each.name.en for each in revision_of(inspection, [("1-1", sighting)])] == ["Damage to frames", "Lift (mm)"]
    assert list(concerns(make, slope)) == ["frame_damage"]


def test_an_older_phone_can_still_correct_its_own_entry(make):
    slope = make.slope(rows=1, columns=1)
    old = {"seen": True, "marks": "-" * 18, "load_kn": None, "note": None}
    for key, more in (("0", {}), ("1", {"cap_bolts": "yes", "base": entry_hash(old)})):
        with make.changing() as changes:
            assert deliver(changes, slope, row(FIRST, seen="yes", key=key * 32, **more), None).outcome == "saved"


def test_the_close_look_holds_still_for_a_round_and_then_moves_on(make, web, load):
    def chosen():
        return {each["number"] for each in phone.get("/field/slopes/S-1").json["anchors"] if each["close"]}

    make.slope()
    phone = web("inspector")
    first = chosen()
    assert len(first) == 3
    load(row(anchor=min(first), inspected_on="2026-12-19", close_look="yes"))
    assert chosen() == first
    load(*(row(anchor=number, inspected_on="2026-12-20", close_look="yes") for number in first - {min(first)}))
    assert len(chosen() | first) == 6


def test_the_form_shows_last_times_value_and_records_this_times(make, session, load, web):
    slope = make.slope(rows=1, columns=4)
    load(row(inspected_on="2025-10-05", crack_width_mm="0.4"))
    client, anchor = web("inspector"), make.anchor(slope, "1-1")
    page = soup(client.get("/slopes/S-1/inspect"))
    assert "last time 0.4 (2025-10-05)" in page.select_one("[data-anchor='1-1']").text
    assert len(page.select(".close-turn")) == 3
    typed = {
        f"{anchor.id}-{key}": value
        for key, value in (("seen", "yes"), ("close_look", "true"), ("crack_width_mm", "0.6"))
    }
    fields = fields_of(page.select("main form")[-1]) | typed | {"kind": "periodic"}
    panel = soup(client.post("/slopes/S-1/inspect", data=fields, follow_redirects=True)).select_one("#close").text
    assert all(words in panel for words in ("Inspected closely: 1, of the 3", "0.6", "last time 0.4"))
    assert briefing_of(session, slope).last[anchor.id]["crack_width_mm"].value == Decimal("0.6")


def test_an_approved_round_moves_the_close_look_on_however_few_it_saw(make, session):
    inspection = make.inspection(slope := make.slope(), date(2026, 12, 20))
    key = min(briefing_of(session, slope).close)
    with make.changing() as changes:
        changes.update(sightings_of(session, inspection)[key], close_look=True)
        approve(changes, inspection)
    assert key not in briefing_of(session, slope).close


def test_a_downloaded_checklist_has_no_date_and_last_times_values_stay_last_times(make, run, load, web, tmp_path):
    make.slope(rows=1, columns=4)
    load(row(inspected_on="2025-10-05", plate_lifted="yes", lift_mm="7"))
    book = load_workbook(BytesIO(web("inspector").get("/slopes/S-1/checklist.xlsx?kind=periodic").data))
    sheet, file = book.active, tmp_path / "filled.xlsx"
    lift = next(cell.column for cell in sheet[8] if cell.value == "Lift (mm)")
    assert (sheet["M3"].value, sheet.cell(9, lift + 1).value) == (None, 7)
    assert sum("★" in (line[-1].value or "") for line in sheet.iter_rows(min_row=9)) == 3
    sheet["B9"] = sheet["M5"] = "○"
    book.save(file)
    assert [each["cell"] for each in run("import", file, "--json", exits=1).json["problems"]] == ["M3"]
    sheet["M3"] = date(2026, 10, 5)
    book.save(file)
    run("import", file)
    latest = run("export", "inspections", "--json").json[-1]
    assert (latest["inspected_on"], latest["lift_mm"], latest["drainage_damage"]) == ("2026-10-05", None, True)

    run("export", "checklist", "--slope", "S-1", "-o", file := tmp_path / "by-command.xlsx")
    assert load_workbook(file).active["M3"].value is not None


def test_the_visual_survey_takes_the_exposed_heads_and_every_one_with_a_finding(make, run):
    make.inspection(make.slope(rows=4, columns=10), found={"2-2": ["cap_oil_leak"], "3-7": ["head_ejected"]})
    plan = run("plan", "--slope", "S-1", "--json").json
    assert "2-2" not in plan["exposure"]
    assert set(plan["visual"]) == {*plan["exposure"], "2-2"}
