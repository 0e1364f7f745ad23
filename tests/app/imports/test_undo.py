import pytest
from sqlalchemy import select

from app.accounts.offices import offices
from app.accounts.service import actor_for
from app.assessment.approval import approve
from app.imports import undo
from app.imports.undo import undo_batch
from app.inspections.models import Inspection
from app.register.lookup import known_slope
from app.register.service import save_anchor
from rules.text import Refusal, Text
from tests.support.pictures import attach
from tests.support.workbooks import text

REGISTER = [text([["slope", "office", "route"], ["S-9", "East", "R"]]), text([["slope", "anchor"], ["S-9", "1"]])]


def finding(slope="S-1", anchor="1-1"):
    return text(
        [["slope", "anchor", "inspected_on", "kind", "head_ejected"], [slope, anchor, "2026/10/5", "定期", "○"]]
    )


def design_load(load):
    return text([["slope", "anchor", "design_load_kn", "installed_on"], ["S-1", "1-1", load, "H18.3.1"]])


def test_undo_restores_values_and_verdicts(load, make, session, run):
    slope = make.slope()
    make.inspection(slope)
    before = run("status", "--json").json, run("export", "anchors", "--json").json
    batch = load(finding(), design_load(500), *REGISTER).batch
    assert slope.verdict == "survey"
    assert undo_batch(session, batch).restored == 2
    assert (run("status", "--json").json, run("export", "anchors", "--json").json) == before
    assert [office.name for office in offices(session)] == ["North"]


def test_a_later_import_stands_in_the_way_until_it_is_undone(load, make, session, everything):
    slope = make.slope()
    first, second = load(design_load(500)).batch, load(design_load(600)).batch
    before = everything()
    with pytest.raises(Refusal, match=f"import {second}, on Anchor 1-1"):
        undo_batch(session, first)
    assert everything() == before
    undo_batch(session, second), undo_batch(session, first)
    assert make.anchor(slope, "1-1").design_load_kn == 450


@pytest.mark.parametrize("later", ["edit", "inspection", "attachment", "readings", "liftoff"])
def test_whatever_builds_on_a_new_record_stands_in_the_way(load, make, session, later):
    batch = load(*REGISTER).batch
    slope = known_slope(session, "S-9")
    anchor = make.anchor(slope, "1")
    if later in ("edit", "attachment"):
        with make.changing() as changes:
            save_anchor(changes, slope, anchor, {"row": 1}) if later == "edit" else attach(
                changes, anchor, "a.txt", b"a"
            )
    else:
        columns = {"readings": ["measured_at", "load_kn"], "liftoff": ["tested_on", "residual_kn"]}.get(later)
        assert load(
            text([["slope", "anchor", *columns], ["S-9", "1", "2026/10/5", 1]]) if columns else finding("S-9", 1)
        ).batch
    with pytest.raises(Refusal, match="In the way: 2026-12-21 10:00 System"):
        undo_batch(session, batch)


def test_what_was_approved_since_is_not_changed_behind_the_signature(load, make, session):
    inspection = make.inspection(make.slope())
    batch = load(finding()).batch
    with make.changing() as changes:
        approve(changes, inspection)
    with pytest.raises(Refusal, match="on Inspection"):
        undo_batch(session, batch)


def test_undoing_a_correction_brings_the_approval_back(load, make, session):
    inspection = make.inspection(make.slope())
    with make.changing() as changes:
        approve(changes, inspection)
    undo_batch(session, load(finding(), reason="Overlooked").batch)
    assert (inspection.state, inspection.revision, inspection.slope.verdict) == ("approved", 1, "clear")


def test_an_office_that_has_found_another_use_stays(load, make, session):
    batch = load(*REGISTER).batch
    make.user("viewer", "East")
    undo_batch(session, batch)
    assert [office.name for office in offices(session)] == ["East"]


def test_a_hook_that_refuses_leaves_everything(load, make, session, everything, monkeypatch):
    def refuse(changes, change_set_id):
        raise Refusal(Text(f"Not {change_set_id}", "不可"))

    monkeypatch.setattr(undo, "UNDO_HOOKS", [refuse])
    batch, before = load(*REGISTER).batch, everything()
    with pytest.raises(Refusal, match=f"Not {batch}"):
        undo_batch(session, batch)
    assert everything() == before


def test_who_may_undo(karte, load, make, session):
    make.slope(), make.slope("S-2", office="South")
    author = make.user("inspector", "North")
    batch = load(finding(), user=author).batch
    for user, said in (
        (make.user("inspector", "North"), "Only an engineer"),
        (make.user("engineer", "South"), "no import"),
    ):
        with karte.session(actor_for(session, user)) as other, pytest.raises(Refusal, match=said):
            undo_batch(other, batch)
    with karte.session(actor_for(session, author)) as own:
        undo_batch(own, batch)
    assert session.scalars(select(Inspection)).all() == []
