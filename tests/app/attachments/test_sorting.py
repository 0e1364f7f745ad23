from datetime import date

from app.attachments.service import attachments_of, latest_photos
from tests.support.doors import words
from tests.support.pictures import attach, photo


def places(session, subject):
    session.rollback()
    return {
        each.name: (each.anchor and each.anchor.number, each.finding, each.caption)
        for each in attachments_of(session, subject)
    }


def test_photos_are_moved_and_recaptioned_without_undoing_anothers_work(make, web, session):
    inspection = make.inspection(slope := make.slope())
    with make.changing() as changes:
        one = attach(changes, inspection, "one.jpg", photo(), anchor_id=make.anchor(slope, "1-1").id)
        two = attach(changes, inspection, "two.jpg", photo(colour="red"))
    inspector, path = web("inspector"), f"/attachments/{one.id}/sort"
    assert inspector.page(f"/inspections/{inspection.id}").select_one(f'a[href^="{path}"]')
    opened = inspector.page(path)
    assert [words(each) for each in opened.select("main legend")] == ["two.jpg", "one.jpg"]
    assert "has no anchor 9-9" in inspector.submit(path, {f"anchor_{two.id}": "9-9", f"caption_{one.id}": "x"}).text
    assert web("engineer").submit(path, {f"caption_{one.id}": "From below"}).status_code == 302
    changed = {f"anchor_{two.id}": "２－３", f"finding_{two.id}": "cap_damaged", f"anchor_{one.id}": ""}
    assert inspector.submit(path, changed, opened).status_code == 302
    assert places(session, inspection) == {
        "one.jpg": (None, None, "From below"),
        "two.jpg": ("2-3", "cap_damaged", None),
    }


def test_a_drawing_neither_replaces_last_times_photo_nor_is_an_inspectors_to_move(make, web, session):
    inspection = make.inspection(slope := make.slope())
    anchor = make.anchor(slope, "1-1")
    with make.changing() as changes:
        attach(changes, inspection, "head.jpg", photo(), anchor_id=anchor.id, dated_on=date(2026, 10, 5))
        drawing = attach(changes, anchor, "drawing.jpg", photo(colour="white"))
    assert [each.name for each in latest_photos(session, slope.id)[anchor.id]] == ["head.jpg"]
    path, moved = f"/attachments/{drawing.id}/sort", {f"anchor_{drawing.id}": ""}
    assert web("inspector").submit(path, moved).status_code == 422
    assert web("engineer").submit(path, moved).status_code == 302
    assert places(session, slope) == {"drawing.jpg": (None, None, None)}
