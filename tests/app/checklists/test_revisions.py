"""What an engineer signed stands until an engineer changes it."""

from datetime import date
from secrets import token_hex

import pytest

from app.accounts.credentials import issue_token
from app.accounts.service import actor_for
from app.core.history import changing
from app.imports.service import ImportOptions, import_files
from app.imports.undo import undo_batch
from app.inspections.models import Inspection
from app.inspections.service import withdraw
from rules.maintenance.findings import ITEMS
from rules.text import Refusal, Text
from tests.support.doors import fields_of, words

PATH, WHY = "/inspections/1", {"reason": "Wrong anchor"}
CLEAN = dict.fromkeys((item.code for item in ITEMS), "no")
WALK = {"inspected_on": "2026-10-05", "kind": "periodic", "anchor": "1-1"}


@pytest.fixture
def slope(make):
    return make.slope(rows=1)


@pytest.fixture
def engineer(web, slope):
    return web("engineer")


@pytest.fixture
def inspector(web, slope):
    return web("inspector")


@pytest.fixture
def as_inspector(karte, make, session, slope):
    with karte.session(actor_for(session, make.user("inspector"))) as own:
        yield own


@pytest.fixture
def approved(make, slope, engineer):
    def inspected(signature=None, **seen):
        make.inspection(slope, **seen)
        assert engineer.submit(f"{PATH}/approve", signature).status_code == 302

    return inspected


@pytest.fixture
def revise(make, slope):
    """`revise(client, {"1-1": {"cap_bolts": "yes"}}, seepage="true")` goes through the form."""

    def revised(client, anchors=None, **heading):
        lines = (anchors or {}).items()
        fields = {f"{make.anchor(slope, number).id}-{key}": new for number, line in lines for key, new in line.items()}
        assert client.submit(f"{PATH}/edit", {**fields, **heading, **WHY}).status_code == 302

    return revised


@pytest.fixture
def state(run):
    def ratings_and_dues():
        (slope,) = run("status", "--json").json["slopes"]
        dues = {each["kind"]: each["due"] for each in run("schedule", "--json").json["due"]}
        return [each["rating"] or each["verdict"] for each in slope["anchors"]], dues

    return ratings_and_dues


def checklist(**marks):
    row = {"slope": "S-1", **WALK, **CLEAN, **marks}
    return [("checklist.csv", f"{','.join(row)}\n{','.join(row.values())}\n".encode())]


@pytest.mark.parametrize("door", ["form", "file", "phone", "api"])
def test_a_finding_that_an_inspector_removes_never_leaves(
    door, approved, revise, inspector, engineer, as_inspector, make, app, state
):
    approved(found={"1-1": ["head_ejected"]})
    signed = state()
    assert signed == (["I", "clear", "clear"], {"periodic": "2031-10-05", "survey": "2026-10-12"})
    if door == "form":
        revise(inspector, {"1-1": {"head_ejected": "no"}})
    elif door == "file":
        import_files(as_inspector, checklist(), ImportOptions(**WHY))
    elif door == "phone":
        inspector.post("/field/slopes/S-1/deliveries", data={"key": token_hex(16), **WALK, "seen": "yes", **CLEAN})
        form = inspector.page(PATH).select_one("#held form")
        inspector.post(form["action"], data={**fields_of(form), "outcome": "replaced", **WHY})
    else:
        user = make.user("inspector")
        with make.changing() as changes:
            headers = {"Authorization": f"Bearer {issue_token(changes, user)[1]}"}
        rows = [{"slope": "S-1", **WALK, **CLEAN}]
        app.test_client().open("/api/v1/inspections?reason=x", method="POST", json={"rows": rows}, headers=headers)
        shown = app.test_client().get("/api/v1/inspections/1", headers=headers).json
        assert (shown["revision"], shown["signed_revision"]) == (2, 1)
    assert "1-1 Anchor: head ejected yes no Once approved" in words(engineer.page(PATH).select_one("#revision"))
    assert state() == signed
    assert not engineer.page(f"{PATH}/return").select("#discarded")
    engineer.submit(f"{PATH}/return", {"reason": "The photo shows it"})
    assert state() == signed
    revise(inspector, {"1-1": {"note": "The photo is of 1-2"}})
    assert state() == signed
    engineer.submit(f"{PATH}/approve")
    assert state() == (["clear"] * 3, {"periodic": "2031-10-05"})
    assert not engineer.page(PATH).select("#revision")
    assert "No findings" in words(engineer.page(PATH).select("#decisions li")[-1])


def test_bad_news_counts_at_once_and_returning_it_is_warned_of(approved, revise, inspector, engineer, state):
    approved(found={"1-1": ["cap_bolts"]}, loads={"1-2": 400})
    signed = state()
    revise(inspector, {"1-1": {"cap_bolts": "severe"}, "1-2": {"load_kn": "10"}, "1-3": {"cap_damaged": "yes"}})
    assert state()[0] == ["II", "I", "II"]
    warning = words(engineer.page(f"{PATH}/return").select_one("#discarded"))
    assert "1-2 Load cell reading" in warning and "1-3 Head cap: damaged" in warning
    engineer.submit(f"{PATH}/return", WHY)
    assert state() == signed


@pytest.mark.one_engine
def test_a_revised_load_counts_where_the_signed_one_cleared_a_worse(make, slope, approved, revise, inspector, state):
    approved(loads={"1-1": 400})
    make.inspection(slope, date(2025, 1, 1), loads={"1-1": 10})
    revise(inspector, {"1-1": {"load_kn": "250"}})
    assert state()[0][0] == "II"


@pytest.mark.one_engine
def test_a_signed_load_and_signed_ground_movement_stand(approved, revise, inspector, engineer, state):
    approved(loads={"1-1": 250}, ground_movement=True)
    signed = state()
    assert signed[0][0] == "II" and "survey" in signed[1]
    revise(inspector, {"1-1": {"load_kn": "400"}, "1-2": {"seen": ""}}, ground_movement="false")
    assert state() == signed
    engineer.submit(f"{PATH}/return", WHY)
    assert state() == signed


@pytest.mark.one_engine
def test_added_ground_movement_counts_until_it_is_returned(approved, revise, inspector, engineer, state):
    approved()
    revise(inspector, ground_movement="true")
    assert "survey" in state()[1]
    engineer.submit(f"{PATH}/return", WHY)
    assert "survey" not in state()[1]


@pytest.mark.one_engine
def test_an_anchor_that_a_revision_adds_is_not_cleared_and_the_cover_stands(approved, revise, inspector, state):
    approved({"covers_slope": "true", "reason": "Buried"}, only=["1-1"])
    revise(inspector, {"1-2": {"seen": "yes"}})
    assert state() == (["clear", "not_inspected", "not_inspected"], {"periodic": "2031-10-05"})


def test_an_engineers_edit_counts_at_once_and_approves_no_other(approved, revise, inspector, engineer, state):
    approved(found={"1-1": ["head_ejected", "cap_bolts"], "1-2": ["head_ejected"]})
    revise(inspector, {"1-1": {"cap_bolts": "no"}, "1-2": {"head_ejected": "no"}})
    revise(engineer, {"1-1": {"head_ejected": "no"}, "1-3": {"cap_damaged": "yes"}})
    assert state()[0] == ["III", "I", "II"]
    engineer.submit(f"{PATH}/return", WHY)
    assert state()[0] == ["III", "I", "II"]


def test_an_inspector_can_undo_a_revision_but_nothing_that_was_signed(as_inspector, engineer, state):
    first = import_files(as_inspector, checklist(head_ejected="yes"), ImportOptions())
    engineer.submit(f"{PATH}/approve")
    signed, second = state(), import_files(as_inspector, checklist(), ImportOptions(**WHY))
    with pytest.raises(Refusal, match="Engineer"), changing(as_inspector, Text("Test", "テスト"), **WHY) as changes:
        withdraw(changes, as_inspector.get(Inspection, 1))
    undo_batch(as_inspector, second.batch)
    with pytest.raises(Refusal, match="cannot be undone"):
        undo_batch(as_inspector, first.batch)
    assert state() == signed and not engineer.page(PATH).select("#revision")


@pytest.mark.one_engine
def test_an_anchors_history_shows_what_counts(make, slope, approved, revise, inspector):
    approved(found={"1-1": ["head_ejected"]})
    revise(inspector, {"1-1": {"head_ejected": "no", "cap_bolts": "yes"}})
    page = inspector.page(f"/anchors/{make.anchor(slope, '1-1').id}")
    entry = words(page.find("span", string=lambda text: text and "Revision 1 approved" in text).find_parent("li"))
    assert "head ejected" in entry and "bolts broken" in entry
