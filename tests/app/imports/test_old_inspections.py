"""Inspections on other forms are kept as written. They add bad news, and never good news."""

from datetime import date, datetime, timedelta
from io import BytesIO

import pytest
from sqlalchemy import select

from app.assessment.models import Task
from app.diagnoses.concerns import _grades_in
from app.imports.undo import undo_batch
from app.inspections.models import Inspection, OldInspection
from tests.support.condition import close, concerns, diagnose
from tests.support.doors import fields_of, soup, words

single = pytest.mark.one_engine
HEADER = "のり面番号,アンカー番号,点検日,点検種別,頭部,総合判定\n"
OLD = (HEADER + "S-1,1-1,H20.11.5,詳細点検,c,Ⅲ\nS-1,1-1,H20.11.5,詳細点検,b,\nS-1,,平成22年度,,,Ⅱ\n").encode()
RECENT = (HEADER + "S-1,1-1,R8.11.5,定期点検,a,異常なし\n").encode()


@pytest.fixture
def slope(make):
    return make.slope(rows=1, columns=2)


def tasks(session):
    return {each.kind: each.due for each in session.scalars(select(Task))}


def test_they_are_kept_once_shown_exported_and_undone(session, make, slope, load, run, web, tmp_path):
    first = load(OLD)
    assert (first.errors, first.created) == ({}, 3) and "kept as written" in first.said
    assert load(OLD).batch is None and list(concerns(make, slope)) == ["uninspected", "unread_grade"]
    viewer = web("viewer")
    assert "頭部: c, 総合判定: Ⅲ" in words(viewer.page(f"/anchors/{make.anchor(slope, '1-1').id}"))
    assert "FY2010" in words(viewer.page("/slopes/S-1/timeline").select_one("main"))
    page = viewer.page(f"/old-inspections/{session.scalar(select(OldInspection.id).order_by(OldInspection.id))}")
    assert [words(row) for row in page.select("#written tr")] == ["Anchor 頭部 総合判定", "1-1 c Ⅲ", "1-1 b"]
    before = run("export", "old_inspections", "--json").json
    run("export", "all", "-o", tmp_path / "all.xlsx")
    assert load((tmp_path / "all.xlsx").read_bytes()).batch is None
    undo_batch(session, first.batch)
    assert run("export", "old_inspections", "--json").json == []
    run("import", tmp_path / "all.xlsx")
    assert run("export", "old_inspections", "--json").json == before
    assert "Both are kept" in load(OLD.replace(b",c,", b",a,")).said


@single
def test_a_recent_sheet_is_never_taken_for_one(load, slope):
    for sheet in (RECENT, OLD.replace("平成22年度".encode(), b"R8.11.5")):
        assert "may hold findings" in load(sheet, keep=True).said


@single
def test_the_preview_offers_to_keep_a_recent_sheet_as_written(session, slope, web):
    engineer = web("engineer")
    preview = engineer.post("/imports", data={"files": (BytesIO(RECENT), "own-form.csv")}).location
    page = engineer.page(preview)
    answers, offer = page.select_one("#answers"), page.select_one("#other-forms button")
    engineer.post(answers["action"], data=fields_of(answers) | {offer["name"]: offer["value"]})
    confirm = engineer.page(preview).select_one("#confirm")
    engineer.post(confirm["action"], data=fields_of(confirm))
    assert session.scalar(select(OldInspection)).own == {"own:頭部": "a", "own:総合判定": "異常なし"}


@single
def test_one_clears_nothing_and_is_read_if_no_full_inspection_follows(session, make, slope, load):
    make.inspection(slope, found={"1-1": ["cap_damaged"]})
    due = tasks(session)["periodic"]
    load(
        "slope,anchor,点検日,頭部キャップ 損傷\nS-1,1-1,R8.11.5,無\nS-1,1-2,R8.11.5,無\n".encode(),
        table="old_inspections",
    )
    assert set(concerns(make, slope)) == {"finding 1-1", "old_form"}
    assert (slope.condition, tasks(session)["periodic"]) == ("unknown", due)
    make.inspection(slope, date(2026, 12, 1))
    assert slope.condition == "sound"


@single
def test_its_bad_news_counts_until_it_is_withdrawn(session, make, slope, load, web):
    sheet = (
        "slope,anchor,点検日,地山の変状,頭部キャップ 損傷\nS-1,1-1,平成20年度,×,○\nS-1,1-2,平成20年度,○,c\n".encode()
    )
    assert load(sheet).forms[0].questions == {"cross"}
    load(sheet, cross="bad")
    assert set(concerns(make, slope)) == {"ground_movement", "uninspected"}
    path = f"/old-inspections/{session.scalar(select(OldInspection.id))}/withdraw"
    assert web("engineer").submit(path, {"reason": "The signs were misread"}).status_code == 302
    load(sheet, cross="none")
    assert set(concerns(make, slope)) == {"ground_movement", "finding 1-1", "uninspected"}


@single
def test_an_office_can_map_one_and_keep_the_rest(session, make, slope, load):
    columns, meant = {"頭部": "cap_damaged", "総合判定": "keep"}, {"mark:a": "no"}
    assert load(RECENT, columns=columns, words=meant).errors == {}
    assert session.scalar(select(Inspection)).kind == "periodic"
    assert session.scalar(select(OldInspection)).own == {"own:総合判定": "異常なし"}
    again = load(RECENT)
    assert again.batch is None and "column F is kept as written" in again.said


@single
def test_a_wrong_date_is_questioned(load, slope):
    assert "before slope S-1 was built" in load(OLD.replace(b"H20", b"H10")).said


@single
def test_after_a_takeover_nothing_is_overdue_since_long_ago(session, make, slope, load, web):
    load("slope,点検日,地山の変状\nS-1,H20.11.5,有\n".encode())
    assert tasks(session) == {"initial": date(2005, 3, 31), "survey": date(2009, 2, 3), "follow_up": date(2008, 11, 6)}
    day = date(2026, 12, 1)
    admin, path = web("admin"), f"/offices/{slope.office_id}/edit"
    assert admin.page("/slopes/S-1").select_one(f'main a[href="{path}"]')
    asked = soup(admin.submit(path, {"takeover_on": day}))
    assert "urgent now: S-1" in words(asked.select_one("#questions"))
    admin.submit(path, {"takeover_on": day, "_confirmed": asked.select_one("#confirmed")["value"]})
    session.rollback()
    assert tasks(session) == {"initial": day + timedelta(365), "follow_up": day + timedelta(90)}
    make.inspection(slope, date(2010, 10, 5))
    close(make, slope, "takeover")
    assert (slope.condition, tasks(session)) == ("sound", {"periodic": day + timedelta(365)})
    make.inspection(slope, day, "patrol", ground_movement=True)
    assert (slope.condition, tasks(session)["survey"]) == ("urgent", day + timedelta(90))


def test_a_grave_grade_that_is_only_text_keeps_a_slope_from_reading_as_sound(make, slope, load):
    make.inspection(slope)
    load("slope,点検日,健全性\nS-1,H20.11.5,Ⅳ\nS-1,H25.11.5,Ⅱ\n".encode(), table="old_inspections")
    assert (slope.condition, list(concerns(make, slope))) == ("watch", ["unread_grade"])
    load("slope,点検日,健全性\nS-1,H30.11.5,Ⅲ（早期措置段階）\n".encode(), table="old_inspections")
    assert slope.condition == "unknown"
    diagnose(make, slope, "road:I", date(2015, 1, 1))
    assert list(concerns(make, slope)) == ["old_form"]
    diagnose(make, slope, "road:I", date(2026, 10, 5))
    assert not concerns(make, slope)

    make.inspection(other := make.slope("S-2", rows=1, columns=1))
    grades = {"Ⅲ": "unknown", "Ⅰ": "watch", "Ⅰ（健全）": "sound", "D": "watch", "不健全": "watch", "要対策": "unknown"}
    for grade, condition in grades.items():
        load(f"slope,name,健全性\nS-2,a,{grade}\n".encode(), keep=True)
        assert other.condition == condition
    diagnose(make, other, "road:I", date(2026, 10, 5))
    assert not concerns(make, other)


@single
def test_a_history_of_repairs_keeps_its_other_columns_in_its_text(slope, load, run):
    sheet = "slope,anchor,対策日,対策工,工事名,請負額\nS-1,1-1,H22.3.1,補修,大峠,500\nS-1,1-2,H23.3.1,補修,,\n".encode()
    assert "Keep it within “Work”" in load(sheet, dry_run=True).said
    assert "“請負額” is not known, so it is not read" in load(sheet, keep=True).said
    assert [each["description"] for each in run("export", "countermeasures", "--json").json] == [
        "工事名：大峠",
        None,
    ]
    assert load(sheet, keep=True).batch is None
    load("slope,診断日,判定区分,所見,業務名\nS-1,H30.3.1,Ⅱ,亀裂,点検業務\n".encode(), keep=True)
    assert run("export", "diagnoses", "--json").json[0]["reason"] == "亀裂\n業務名：点検業務"


def test_an_anchors_grave_grade_stands_until_that_anchor_is_seen(make, slope, load):
    make.inspection(slope, date(2024, 10, 5))
    load("slope,anchor,点検日,健全性\nS-1,1-1,R7.11.5,Ⅳ\nS-1,1-2,R7.11.5,Ⅱ\n".encode(), table="old_inspections")
    assert [make.anchor(slope, each).condition for each in ("1-1", "1-2")] == ["unknown", "watch"]
    make.inspection(slope, date(2026, 10, 5), only=["1-2"])
    assert (make.anchor(slope, "1-1").condition, slope.condition) == ("unknown", "unknown")
    make.inspection(slope, date(2026, 12, 1))
    assert slope.condition == "sound"


@single
def test_a_grade_in_an_anchors_own_column_is_not_passed_over(make, load, web):
    make.inspection(slope := make.slope())
    rows = "S-1,1-1,1,Ⅰ,,\nS-1,1-2,1,異常なし,H3,500\nS-1,1-3,1,要対策,,\n"
    load(f"slope,anchor,row,評価,判定日,判定費用\n{rows}".encode(), keep=True)
    assert [make.anchor(slope, f"1-{each}").condition for each in (1, 2, 3)] == ["watch", "sound", "unknown"]
    assert "“評価: Ⅰ” is only kept" in words(web("viewer").page(f"/anchors/{make.anchor(slope, '1-1').id}").main)
    load("slope,anchor,row,評価\nS-1,1-3,1,\n".encode(), keep=True)
    close(make, slope, "unread_grade")
    assert slope.condition == "sound"


@pytest.mark.parametrize(
    ("cause", "cells"),
    [
        (None, "確認試験判定=合格 判定=OK 健全性=健全(Ⅰ) 判定日（和暦）=令和3年4月"),
        (None, "判定者名=山田 判定荷重=3.5 岩盤ランク=3"),
        ("unread_grade", "判定=不合格 判定=NOK 健全性=健全(D) 判定(令和3年)=D 健全度R3年度=D"),
        ("old_form", "健全性調査=要対策 健全性調査=Ⅲ 判定=3.要補修"),
    ],
)
@single
def test_which_columns_hold_a_grade(cause, cells):
    for name, grade in (each.split("=") for each in cells.split()):
        assert next((each.cause for each in _grades_in({f"own:{name}": grade}, None, None)), None) == cause, name


@single
def test_a_takeovers_review_of_mild_records_can_be_closed_and_hides_no_later_grade(make, slope, load, travel):
    make.inspection(slope)
    load("slope,点検日,健全性\nS-1,H20.11.5,D\nS-1,H25.11.5,未実施\n".encode(), table="old_inspections")
    travel(datetime(2027, 12, 1))
    with make.changing() as changes:
        changes.update(slope.office, takeover_on=date(2027, 4, 1))
        changes.touch(slope.id)
    close(make, slope, "takeover")
    assert slope.condition == "sound"
    load("slope,anchor,row,評価\nS-1,1-1,1,B\nS-1,1-2,1,D\nS-1,1-3,1,要対策\n".encode(), keep=True)
    found = concerns(make, slope)
    assert "評価: B / D" in found["unread_grade"].message.en and found["old_form"].due == date(2028, 2, 29)
    assert make.anchor(slope, "1-2").condition == "watch"


@single
def test_the_preview_shows_a_question_once_and_with_its_place(slope, web):
    engineer, sheet = web("engineer"), OLD.replace(b"H20", b"H10")
    page = engineer.page(engineer.post("/imports", data={"files": (BytesIO(sheet), "old.csv")}).location)
    asked = words(page.select("#questions li")[-1])
    assert asked.startswith("old.csv") and "before slope S-1 was built" in asked
    assert "before slope S-1 was built" not in words(page.select_one("#problems"))
