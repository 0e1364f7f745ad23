"""An office's own words and lists, and its exports when they come back."""

import csv
from datetime import date
from decimal import Decimal
from io import StringIO

import pytest
from sqlalchemy import select, update

from app.accounts.models import Office
from app.core.history import changing
from app.core.models import AppMetadata
from app.imports.undo import undo_batch
from app.register.models import Anchor, Slope
from rules.text import Refusal, Text
from tests.support.workbooks import text

REGISTER = (
    "のり面番号,のり面名,管理事務所,竣工年度,アンカー番号,設計アンカー力,自由長\n"
    "S-1,大峠,North,S61,1-1,450,10\nS-1,,,,1-2,450,10\nS-2,沢口,North,,1-1,300,8\n"
).encode()
single = pytest.mark.one_engine


@pytest.fixture
def register(load):
    result = load(REGISTER)
    assert (result.errors, result.created) == ({}, 5)
    return result


@pytest.fixture
def edit(session):
    def editing(model, name, **values):
        with changing(session, Text("Edit", "編集")) as changes:
            key = {Anchor: Anchor.number, Slope: Slope.code}[model]
            changes.update(session.scalars(select(model).where(key == name).order_by(model.id)).first(), **values)

    return editing


@pytest.fixture
def exported(run, tmp_path, register):
    def rows(table):
        run("export", table, "-o", tmp_path / "out.csv")
        return list(csv.DictReader(StringIO((tmp_path / "out.csv").read_text("utf-8-sig"))))

    return rows


def saved(rows):
    return text([list(rows[0]), *(row.values() for row in rows)])


def anchors(session):
    return [
        tuple(row)
        for row in session.execute(
            select(Anchor.number, Anchor.design_load_kn, Anchor.free_length_m).order_by(Anchor.id)
        )
    ]


def test_one_sheet_makes_slopes_and_anchors(session, load, register):
    slopes = [
        (each.code, each.name, each.anchor_count, each.completed_on)
        for each in session.scalars(select(Slope).order_by(Slope.id))
    ]
    assert slopes == [("S-1", "大峠", 2, date(1987, 3, 31)), ("S-2", "沢口", 1, None)]
    assert load(REGISTER).batch is None
    assert load(REGISTER.replace(b"S-2", b"S-3"), dry_run=True, explain=True).created == 2


@single
def test_a_value_that_differs_among_a_slopes_rows_is_not_read(session, load):
    result = load(b"slope,anchor,latitude,longitude\nS-1,1,35.1,139\nS-1,2,35.2,139\n")
    assert "differs from C2" in result.said and session.scalar(select(Slope)).longitude is None


@single
@pytest.mark.parametrize("name", ["slopes.xlsx", "slopes.csv"])
def test_an_approximate_date_is_exported_as_it_is_known(run, load, tmp_path, register, name):
    run("export", "slopes", "-o", tmp_path / name)
    first = run("export", "slopes", "--json").json[0]
    assert (first["completed_on"], first["completed_precision"]) == ("1987-03-31", "fiscal_year")
    assert load(b"slope,completed_on\nS-1,1987-03-31\n").updated == 1
    assert "completed_precision" not in run("export", "slopes", "--json").json[0]
    run("import", tmp_path / name, "--column", "Export mark=ignore")
    assert run("export", "slopes", "--json").json[0] == first


@single
def test_numbers_that_differ_only_in_case(load, register):
    assert "“t-1” is written almost like “T-1”" in load(b"slope,anchor,row\nS-1,T-1,1\nS-1,t-1,1\n").said


@single
def test_own_words_are_asked_about_once_and_remembered(session, load):
    form = "のり面番号,管理事務所,重要度\n{},North,A\n{},North,低\nS-9,North,A\n"
    asked = load(form.format("S-1", "S-2").encode())
    assert (list(asked.errors), asked.forms[0].words) == ([("1", "C2"), ("1", "C3")], ["important:A", "important:低"])
    load(form.format("S-1", "S-2").encode(), words={"important:A": "yes", "important:低": "no"})
    assert load(form.format("S-3", "S-4").encode()).errors == {}
    assert list(session.scalars(select(Slope.important).order_by(Slope.code))) == [True, False, True, False, True]


@single
def test_own_marks_and_kinds(run, load, register):
    words = {"mark:a": "no", "mark:c": "severe", "kind:詳細点検": "periodic"}
    form = "slope,anchor,inspected_on,kind,plate_lifted\nS-1,1-1,R8.10.5,詳細点検,a\nS-1,1-2,R8.10.5,詳細点検,c\n"
    assert load(form.encode(), words=words).errors == {}
    rows = run("export", "inspections", "--json").json
    assert [(row["kind"], row["plate_lifted"]) for row in rows] == [("periodic", "no"), ("periodic", "severe")]


@single
def test_what_a_copy_says_outweighs_a_remembered_unit(session, load, register):
    form = "{}\nのり面番号,アンカー番号,設計アンカー力\nS-1,1-1,{}\n"
    load(form.format("", 40).encode(), units={"design_load_kn": "tf"})
    load(form.format("※荷重の単位はkN", 400).encode())
    assert anchors(session)[0][1] == 400


def test_an_export_applies_only_its_users_edits(session, load, exported, edit):
    rows = exported("anchors")
    edit(Anchor, "1-1", design_load_kn=500)
    edit(Anchor, "1-2", number="9-9")
    rows[0]["Free length (m)"], rows[1]["Free length (m)"] = "11", "12"
    rows.append(rows[2] | {"Anchor": "2-1"})
    assert load(saved(rows), dry_run=True, explain=True).updated == 2
    result = load(saved(rows))
    assert (result.errors, result.created, result.updated) == ({}, 1, 2)
    assert anchors(session) == [("1-1", 500, 11), ("9-9", 450, 12), ("1-1", 300, 8), ("2-1", 300, 8)]
    assert load(saved(rows)).batch is None


@single
@pytest.mark.parametrize(("clash", "kept"), [("file", 460), ("register", 500)])
def test_a_clash_is_asked_about_each_time(session, load, exported, edit, clash, kept):
    rows = exported("anchors")
    edit(Anchor, "1-1", design_load_kn=500)
    rows[0] |= {"Design load (kN)": "460", "Free length (m)": "11"}
    asked = load(saved(rows))
    assert "was 450 when" in asked.said and asked.forms[0].questions == {"clash"}
    load(saved(rows), clash=clash)
    assert anchors(session)[0] == ("1-1", kept, 11)
    edit(Anchor, "1-1", design_load_kn=510)
    assert load(saved(rows)).refused


@single
def test_exported_slopes_bring_back_no_old_office_or_code(session, load, exported, edit):
    rows = exported("slopes")
    with changing(session, Text("Edit", "編集")) as changes:
        changes.update(session.scalar(select(Office)), name="Upper")
    assert load(saved(rows)).batch is None
    edit(Slope, "S-2", code="S-7")
    assert "S-2 has become S-7" in load(saved(rows)).errors["1", "A3"]


@single
def test_in_another_installation_an_export_is_an_ordinary_file(session, load, exported, edit):
    rows = exported("anchors")
    edit(Anchor, "1-1", design_load_kn=500)
    session.connection().execute(update(AppMetadata).where(AppMetadata.key == "installation").values(value="0123abcd"))
    session.commit()
    assert (load(saved(rows)).said, anchors(session)[0][1]) == ("", 450)


def test_an_edit_that_was_put_back_stops_no_undo(session, register, edit):
    edit(Anchor, "1-1", free_length_m=Decimal(11))
    with pytest.raises(Refusal, match="later changes"):
        undo_batch(session, register.batch)
    edit(Anchor, "1-1", free_length_m=Decimal(10))
    undo_batch(session, register.batch)
    assert anchors(session) == []
