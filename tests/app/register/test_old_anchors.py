"""Assumed values, an office's catalogue of tendons, first surveys, and the documents that a slope lacks."""

from datetime import date
from decimal import Decimal
from io import BytesIO

import pytest
from openpyxl import load_workbook
from sqlalchemy import select

from app.attachments.models import Attachment
from app.calculations.prefill import prefill
from app.imports.service import import_files
from app.register.filters import anchor_query, slope_query
from app.register.service import save_slope
from app.register.tendon_models import TendonType
from rules.calculation import Input
from rules.text import Text
from tests.support.condition import concerns, edit, examine
from tests.support.doors import soup, words

single = pytest.mark.one_engine
# Invented figures.
BAR = {"name": "ＰＣ鋼棒 Φ32", "area_mm2": "800", "modulus_kn_mm2": "200", "ultimate_kn": "700", "yield_kn": "500"}
BAR |= {"source": "Mill sheet"}
TESTED = "slope,anchor,tested_on,residual_kn\nS-1,1-1,2026-10-05,{}\n"


def load(session, content):
    return import_files(session, [("file.csv", content.encode())])


def test_a_catalogued_tendon_gives_a_test_its_limit_in_its_own_office(session, make, web):
    slope, other = (
        make.slope(code, rows=1, columns=1, anchor={"tendon": "PC鋼棒φ32"}, office=office)
        for code, office in (("S-1", "North"), ("S-2", "South"))
    )
    load(session, TESTED.format(460))
    anchor, engineer = make.anchor(slope, "1-1"), web("engineer", "North")
    assert anchor.strength.test_limit_kn is None and slope.condition != "urgent"
    assert words(engineer.page("/tendons").select_one("#unlisted tbody")).startswith("PC鋼棒φ32 1 North")
    for fault in ({"name": "φ12.7-5"}, {"yield_kn": "800"}, {"area_mm2": "80"}, {"source": ""}):
        assert engineer.submit("/tendons/new", BAR | fault).status_code == 422
    assert engineer.submit("/tendons/new", BAR).status_code == 302
    session.rollback()
    assert (anchor.strength.test_limit_kn, slope.condition) == (450, "urgent")
    assert make.anchor(other, "1-1").strength.yield_kn is None
    assert engineer.page("/tendons").select_one("#unlisted") is None
    path = f"/tendons/{session.scalar(select(TendonType.id))}"
    assert "will have no load limit" in engineer.submit(f"{path}/remove").text
    with make.changing() as changes:
        save_slope(changes, slope, {"office": "East"})
    assert (anchor.strength.test_limit_kn, slope.condition) == (450, "urgent")
    assert edit(make, slope, "1-1", tendon_yield_kn=Decimal(600)).strength.test_limit_kn == 540


@single
def test_an_assumed_value_shows_wherever_a_result_rests_on_it(session, make, web, run, tmp_path):
    slope = make.slope(rows=1, columns=2)
    header = "slope,anchor,推定値の項目,推定の根拠\n"
    assert load(session, header + "S-1,1-1,自由長,\n").problems[0].cell == "D2"
    assert load(session, header + "S-1,1-1,長さ,図面\n").problems[0].cell == "C2"
    load(session, header + "S-1,1-1,定着時緊張力、自由長,隣の工区\nS-1,1-2,設置地盤,聞き取り\n")
    load(session, TESTED.format(30) + "S-1,1-2,2026-10-05,30\n")
    said = "assumed values: Lock-off load, Free length (source: 隣の工区)"
    found = {name: each.message.en for name, each in concerns(make, slope).items() if each.anchor}
    assert {name[-3:] for name, message in found.items() if "assumed" in message} == {"1-1"}
    engineer, anchor = web("engineer"), make.anchor(slope, "1-1")
    for path in (f"/anchors/{anchor.id}", "/liftoff/1", f"/anchors/{anchor.id}/as-built"):
        assert said.partition(":")[2] in words(engineer.page(path).select_one("[data-assumed]")), path
    assert "of anchors 1-1, 1-2 (2 in all)" in words(engineer.page("/slopes/S-1/as-built"))
    remarks = prefill(session, [Input("free_length_m", Text("Free length", "自由長"))], anchor).remarks
    assert remarks["free_length_m"].en == "Free length is an assumed value (source: 隣の工区)."
    for options in ((), ("--anchor", "1-1")):
        run("export", "karte", "--slope", "S-1", *options, "-o", tmp_path / "karte.xlsx")
        cells = [str(cell) for sheet in load_workbook(tmp_path / "karte.xlsx") for row in sheet.values for cell in row]
        assert any(cell.startswith("This rests on assumed values") for cell in cells)
    assert engineer.page("/liftoff/2").select_one("[data-assumed]") is None
    run("export", "anchors", "-o", tmp_path / "out.csv")
    assert "Lock-off load, Free length" in (content := (tmp_path / "out.csv").read_text("utf-8-sig"))
    assert load(session, content).batch is None
    form = f"/anchors/{anchor.id}/edit"
    assert [each["value"] for each in engineer.page(form).select("[name=assumed][checked]")] == anchor.assumed.split(
        ","
    )
    engineer.submit(form, {"assumed": ["tendon", "method"]})
    session.rollback()
    assert anchor.assumed == "method,tendon"
    assert session.scalars(anchor_query({"column": "assumed", "value": "テンドン構成"})).all() == [anchor]


def test_old_type_anchors_are_listed_until_they_are_surveyed(session, make):
    slope = make.slope(rows=1, columns=4, anchor={"corrosion_protection": "old"})
    make.slope("S-2", rows=1, columns=1)
    load(session, TESTED.format(400))
    examine(make, slope, "1-2", date(2026, 10, 5), corrosion="none")
    edit(make, slope, "1-3", retired_on=date(2026, 10, 5))
    only = {"only": "first_survey"}
    assert [each.number for each in session.scalars(anchor_query(only))] == ["1-4"]
    assert session.scalars(slope_query(only)).all() == [slope]
    examine(make, slope, "1-4", date(2026, 10, 5), corrosion="none")
    assert session.scalars(slope_query(only)).all() == []


@single
def test_a_slope_shows_the_documents_and_values_that_it_lacks(session, make, web):
    make.slope(rows=1, columns=2, anchor={"method": "不明"})
    engineer, path = web("engineer"), "/slopes/S-1/documents"

    def lacking():
        return [row["data-kind"] for row in engineer.page(path).select("[data-kind]") if "Lacking" in row.text]

    assert len(lacking()) == 8
    sent = {"files": (BytesIO(b"%PDF invented"), "as-built.pdf"), "kinds": "boring_log"}
    page = soup(engineer.post(f"/slopes/S-1/attachments?next={path}", data=sent, follow_redirects=True))
    assert "as-built.pdf" in page.select_one("[data-kind=boring_log]").text
    values = {row["data-value"]: row.td.text for row in page.select("[data-value]")}
    assert {key for key, count in values.items() if count == "2"} == {"method", "bore_diameter_mm", "ground"}
    attachment = session.scalar(select(Attachment.id))
    engineer.submit(f"/attachments/{attachment}/kind", {"kinds": ["section", "layout_plan", "other"]})
    assert len(lacking()) == 6 and "boring_log" in lacking()
    engineer.post(f"/attachments/{attachment}/remove")
    assert len(lacking()) == 8
