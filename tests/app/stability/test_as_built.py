from datetime import date
from decimal import Decimal

import pytest

from app.register.service import save_anchor
from app.stability.service import share_design
from rules.maintenance.findings import ITEMS
from tests.support.condition import close, concerns, edit
from tests.support.doors import soup, words
from tests.support.printouts import opened, text_of
from tests.support.surveys import work


def audit(run):
    [found] = run("as-built", "--slope", "S-1", "--json").json["slopes"]
    return [{each["check"]: each["anchors"] for each in found[key]} for key in ("failures", "gaps")]


def test_the_slope_lists_failures_and_gaps_and_the_form_closes_gaps(make, web, run):
    slope = make.slope(anchor={"spare_length_mm": Decimal(100), "body_length_m": Decimal(3)})
    with make.changing() as changes:
        save_anchor(changes, slope, make.anchor(slope, "2-2"), {"anchor": "2-2", "tendon": "12.7-4"})
    failures, gaps = audit(run)
    assert failures == {"tendon": ["2-2"]} and list(gaps) == ["ground", "body_length", "plug", "plate"]
    client = web("engineer")
    page = client.page("/slopes/S-1/as-built")
    assert "450 kN, against ≤ 439.2 kN" in words(page.select_one("#failures"))
    assert "Not recorded: SSL body" in words(page.select_one("#gaps"))
    assert "1 of 6 anchors fail" in words(page.main)
    make.inspection(slope)
    overview = client.page("/slopes/S-1")
    assert "audit: 1 (Design load against the tendon). They are 2-2." in words(overview.select_one("#answer"))
    assert "fail a check: 1" in words(overview.select_one("[data-line=as-built]"))
    karte = opened(client.get(overview.find("a", string="Slope karte (Excel)")["href"]))
    assert (
        "As-built audit. Anchors in service that fail a check: 1 ("
        in text_of(karte["Summary"]).partition("Register")[0]
    )

    first, last = (f"/anchors/{make.anchor(slope, number).id}" for number in ("1-1", "2-3"))
    client.submit(
        f"{last}/design", {"plate_thickness_mm": "19", "plate_hole_mm": "86", "support_hole_mm": "165", "scope": "row"}
    )
    ground = {"body": "70M", "strength_kpa": "8 MPa", "poisson": "0.13", "friction_deg": "30", "plug_length_m": "1.5"}
    client.submit(f"{first}/design", {**ground, "scope": "slope"})
    assert audit(run) == [{"tendon": ["2-2"], "plate": ["2-1", "2-2", "2-3"]}, {"plate": ["1-1", "1-2", "1-3"]}]
    sheet = client.page(f"{last}/as-built")
    assert "Fails" in words(sheet.select_one("[data-check=plate] h2"))
    assert "(0.065825 × ln 0.00427 + 0.451012) × 8000" in words(sheet.select_one("[data-check=ground]"))
    assert "× Bearing plate [2-1, 2-2, 2-3] Bending stress" in run("as-built").stdout


def test_a_failed_check_is_a_concern_until_it_is_corrected_or_closed(make, web):
    slope = make.slope(anchor={"spare_length_mm": Decimal(10)})
    make.inspection(slope)

    def change(number, **values):
        with make.changing() as changes:
            save_anchor(changes, slope, make.anchor(slope, number), {"anchor": number, **values})
        return slope.condition, make.anchor(slope, number).condition

    assert "No concern is open. However, the design as built fails" in words(web("viewer").page("/slopes/S-1").main)
    assert change("1-1", free_length_m=Decimal(3)) == ("watch", "watch")
    assert change("1-1", free_length_m=Decimal(4)) == ("sound", "sound")
    assert change("1-2", lockoff_load_kn=Decimal(703)) == ("action", "action")
    close(make, slope, "design_strength")
    assert change("1-2", note="Checked") == ("sound", "sound")
    assert change("1-2", lockoff_load_kn=Decimal(750)) == ("action", "action")
    assert change("1-2", retired_on=date(2026, 11, 1))[0] == "action"
    close(make, slope, "design_strength")
    with make.changing() as changes:
        plate = {"plate_thickness_mm": Decimal(19), "plate_hole_mm": Decimal(86), "support_hole_mm": Decimal(165)}
        share_design(changes, make.anchor(slope, "2-1"), plate, "anchor")
    assert [make.anchor(slope, each).condition for each in ("2-1", "2-2")] == ["action", "sound"]


@pytest.mark.one_engine
def test_a_failed_check_keeps_to_the_anchors_that_fail(make, web):
    make.inspection(slope := make.slope(), found={"1-1": [ITEMS[0].code]})
    assumed = {"assumed": "design_load_kn", "assumed_source": "Drawing"}
    weak = edit(make, slope, "1-1", design_load_kn=Decimal(700), **assumed)
    other = edit(make, slope, "2-2", **assumed)
    work(make, slope, "replace", ["2-2"])
    concern, client = concerns(make, slope)["design_strength"], web("engineer")
    assert concern.step == "review" and "assumed values of anchors 1-1 (1 in all)" in concern.message.en
    shown = [bool(client.page(f"/anchors/{each.id}").select("[data-cause=design_strength]")) for each in (weak, other)]
    assert shown == [True, False]
    form = client.page("/slopes/S-1/countermeasures/new?only=design_strength")
    assert [each["value"] for each in form.select("[name=anchor][checked]")] == [str(weak.id)]
    work(make, slope, "replace", ["1-1"])
    assert concerns(make, slope)["design_strength"].step == "work"


@pytest.mark.one_engine
def test_a_value_that_does_not_fit_one_of_the_anchors_saves_none(make, web, run):
    make.slope()
    client = web("engineer")
    client.submit("/anchors/6/design", {"support_hole_mm": "80"})
    response = client.submit("/anchors/1/design", {"plate_hole_mm": "86", "scope": "slope"})
    assert "2-3" in words(soup(response).select_one("#about-plate_hole_mm"))
    assert [each["anchor"] for each in run("export", "design", "--json").json] == ["2-3"]


@pytest.mark.one_engine
def test_an_anchor_of_which_nothing_is_known_does_not_pass(make, web):
    slope, client = make.slope(rows=0), web("viewer")
    assert "No anchor is in service" in words(client.page("/slopes/S-1/as-built").main)
    with make.changing() as changes:
        save_anchor(changes, slope, None, {"anchor": "1"})
    answer = words(client.page("/anchors/1").select_one("[data-line=as-built]"))
    assert answer == "Some checks lack data."
