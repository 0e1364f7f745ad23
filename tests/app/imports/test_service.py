from decimal import Decimal

import pytest
from sqlalchemy import select

from app.assessment.approval import approve
from app.imports.undo import undo_batch
from app.inspections.models import Inspection
from app.register.models import Slope
from app.register.tables import TABLE_KINDS
from importers import rows
from rules.doors import in_terminal
from rules.maintenance.findings import ITEMS
from tests.support.workbooks import text, xlsx

CHECK = ["slope", "anchor", "inspected_on", "kind"]
ANCHOR = ["slope", "anchor", "design_load_kn"]


def checklist(found, slope="S-1", sign="○", rest=None, **more):
    """`found` gives each anchor's finding, or None."""
    lines = [
        [
            slope,
            number,
            "2026/10/5",
            "periodic",
            *(sign if item.code == code else rest for item in ITEMS),
            *more.values(),
        ]
        for number, code in found.items()
    ]
    return text([[*CHECK, *(item.code for item in ITEMS), *more], *lines])


def test_a_known_record_takes_the_files_columns_and_keeps_the_others(load, make):
    slope = make.slope()
    result = load(
        text([[*ANCHOR, "method"], ["S-1", "1-1", 500, None], ["S-1", "1-2", 450, "SSL-P"], ["S-1", "9", 1, 1]])
    )
    anchor = make.anchor(slope, "1-1")
    assert (result.created, result.updated, result.unchanged) == (1, 1, 1)
    assert (anchor.design_load_kn, anchor.method, anchor.free_length_m) == (500, None, 10)


def test_every_problem_of_every_file_is_listed_at_once(load, make):
    make.slope()
    anchors = text([ANCHOR, ["S-1", "7", 1], ["S-1", "７", 1], ["S-7", "1", "x"], ["S-1", "8", 4500]])
    result = load(anchors, checklist({"1-11": None}), b"%PDF-1.4", text([CHECK]), text([["a", "b"], [1, 2]]))
    said = {("1", "B3"): "also in B2", ("1", "A4"): "nearest: S-1", ("1", "C4"): "not a number"}
    said |= {("2", "B2"): "nearest: 1-1", ("3", None): "PDF", ("4", None): "no rows", ("5", None): "No table"}
    assert {place: words for place, words in said.items() if words in result.errors[place]} == said
    assert list(result.errors) == list(said)


@pytest.mark.one_engine
def test_warnings_let_the_import_through(load, make):
    make.slope()
    result = load(
        xlsx(
            A=[ANCHOR, ["S-1", "1-1", 4500]],
            B=[[*CHECK, "plate_lifted"], ["S-1", "1-1", "R8.10.5", "定期", "○"]],
            Empty=[["slope", "name"]],
            Other=[["a", "b", "c"], [1, 2, 3]],
            Captions=[["slope", "name", "route"], ["北部地区"]],
        )
    )
    assert result.batch and [each.sheet for each in result.problems] == ["Other", "Captions", "A", "B"]
    assert "Was 450 kN meant" in result.said and "no column for: Anchor: head ejected" in result.said


@pytest.mark.one_engine
def test_a_hidden_sheet_is_not_read_and_says_so(load):
    data = xlsx(
        Old=[["slope"], ["X"]], New=[["slope"], ["Y"]], change=lambda sheet: setattr(sheet, "sheet_state", "hidden")
    )
    result = load(data)
    assert (result.created, [(each.severity, each.sheet) for each in result.problems]) == (1, [("warning", "Old")])


@pytest.mark.one_engine
def test_a_wholly_wrong_file_is_refused_after_so_many_errors(load, monkeypatch):
    monkeypatch.setattr(rows, "MAX_PROBLEMS", 10)
    result = load(text([ANCHOR, *(["S-1", number, "x"] for number in range(9000))]))
    assert (len(result.problems), result.forms[0].rows < 2000) == (11, True)
    assert "Only the first" in str(result.problems[-1].message)


@pytest.mark.one_engine
@pytest.mark.parametrize(
    ("table", "labels", "header", "line"),
    [
        ("liftoff", ["試験日", "R8.11.12"], ["残存引張り力\n(tf)"], [40]),
        ("readings", [], ["計測日時", "荷重(tf)"], ["令和8年11月12日 9時00分", "４０"]),
    ],
)
def test_other_features_tables_take_the_same_forms(load, make, run, table, labels, header, line):
    make.slope(anchor={"load_cell": True})
    rows = [["試験結果"], ["のり面番号：Ｓ－１", None, *labels], ["アンカー№", *header], ["１ー１", *line], ["※ 架空"]]
    assert load(xlsx([[None, None, *row] for row in rows])).problems == []
    [row] = run("export", table, "--json").json
    assert (row["anchor"], row.get("residual_kn") or row["load_kn"]) == ("1-1", 392.266)


@pytest.mark.one_engine
@pytest.mark.parametrize("spell", [lambda each: each.key, lambda each: each.header.en, lambda each: each.header.ja])
def test_every_tables_own_headers_are_recognised_without_a_question(load, spell):
    for name, kind in TABLE_KINDS.items():
        header = list(map(spell, kind.table.columns))
        shares_its_keys = name == "old_inspections" and "inspected_on" in header  # with the checklist
        [form] = load(text([header]), table=name if shares_its_keys else None).forms
        assert (form.table, form.questions) == (name, set())
        assert [field.key for field in form.fields] == list(kind.table.by_key)


def test_files_that_disagree_about_a_record_are_refused(load, make):
    make.slope()
    one, other = text([ANCHOR, ["S-1", "1-1", 450]]), text([ANCHOR, ["S-1", "1-1", 500]])
    assert "1 C2" in load(one, other).errors["2", "C2"]
    assert load(other, text([["slope", "anchor", "row"], ["S-1", "1-1", 9]])).updated == 2
    assert list(load(checklist({"1-1": "head_ejected"}), checklist({"1-1": None})).errors) == [("2", "E2")]


def test_two_inspectors_share_an_inspection_in_either_order(load, make, session):
    slope = make.slope(rows=1, columns=2)
    halves = [
        checklist({"1-1": "head_ejected", "1-2": None}, seen=None, inspector="A", seepage="有"),
        checklist({"1-1": None, "1-2": "cap_damaged"}, seen=None, inspector="B", seepage=None),
    ]
    assert load(*halves).created == 2
    assert load(*reversed(halves)).batch is None
    inspection = session.scalars(select(Inspection)).one()
    assert (inspection.inspector, inspection.seepage) == ("A、B", True)
    assert [make.anchor(slope, number).rating for number in ("1-1", "1-2")] == ["I", "II"]


def test_correcting_an_approved_inspection_takes_a_reason(load, make):
    inspection = make.inspection(make.slope())
    with make.changing() as changes:
        approve(changes, inspection)
    assert load(checklist({"1-1": None})).batch is None  # the same marks again correct nothing
    correction = checklist({"1-1": "head_ejected"})
    with in_terminal():
        assert "--reason" in load(correction).errors["1", "C2"]
    assert load(correction, reason="Overlooked").updated == 1
    assert (inspection.state, inspection.revision) == ("submitted", 2)


def test_each_table_needs_its_role_and_stays_in_the_users_offices(load, make):
    make.slope()
    make.slope("S-2", office="South")
    inspector, engineer = make.user("inspector", "North"), make.user("engineer", "North")
    assert "role of Engineer" in load(text([ANCHOR, ["S-1", "1-1", 1]]), user=inspector).said
    assert "role of Inspector" in load(checklist({"1-1": None}), user=make.user("viewer")).said
    assert "not in your register" in load(checklist({"1-1": None}, "S-2"), user=inspector).said
    assert "in use" in load(text([["slope", "name"], ["S-2", "x"]]), user=engineer).said
    assert "not one of your offices" in load(text([["slope", "office"], ["S-3", "South"]]), user=engineer).said
    assert load(checklist({"1-1": None}), user=inspector).created == 1


def test_an_offices_answers_are_remembered_for_the_form_until_undone(load, make, session):
    def form(code):
        return xlsx([[f"{code} 一覧"], ["番号", "北", "東"], [code, 1849.1, 0]])

    make.slope(), make.slope("S-2", office="South")
    north, south = make.user("engineer", "North"), make.user("engineer", "South")
    mapping = {"番号": "slope", "北": "latitude", "東": "longitude"}
    first = load(form("N-1"), user=north, table="slopes", columns=mapping, zone="9")
    second = load(form("N-2"), user=north)
    assert "zone 9" in second.said
    assert round(session.scalar(select(Slope.latitude).filter_by(code="N-2")), 3) == Decimal("36.017")
    assert "No table" in load(form("N-3"), user=south).said
    assert "Another office" in load(form("S-2")).errors["1", "A2"]
    for result in (second, first):
        undo_batch(session, result.batch)
    assert "No table" in load(form("N-3"), user=north).said


@pytest.mark.one_engine
def test_a_remembered_form_is_read_from_its_first_page(load):
    load(text([["番号", "呼び名"], ["A", "a"]]), table="slopes", columns={"番号": "slope", "呼び名": "name"})
    assert load(text([["番号", "呼び名"], ["B", "b"], ["番号", "呼び名"], ["C", "c"]])).created == 2


def test_a_remembered_cross_never_turns_an_ordinary_circle_into_sound(load, make):
    slope = make.slope()
    load(checklist({"1-1": "head_ejected"}, sign="×", rest="○"), cross="bad")
    assert "× is a finding" in load(checklist({"1-2": "head_ejected"}, sign="×", rest="○")).said
    assert [make.anchor(slope, number).rating for number in ("1-1", "1-2")] == ["I", "I"]
    assert "ambiguous" in load(checklist({"1-3": "head_ejected"})).errors["1", "E2"]
