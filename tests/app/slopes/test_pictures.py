import json
from datetime import date
from decimal import Decimal
from io import BytesIO
from shutil import rmtree

import pytest
from PIL import Image

from app.core.files import FOLDER
from app.imports.service import import_files
from app.imports.undo import undo_batch
from app.register.lookup import anchors_of
from app.reports.slope_karte import slope_karte
from app.slopes.pictures import face_of, place_anchors
from app.surveys import countermeasures
from tests.support.doors import soup, words
from tests.support.pictures import attach, photo
from tests.support.printouts import opened, text_of
from tests.support.surveys import work

PLACES = {"1-1": (0.2, 0.25), "1-2": (0.5, 0.25), "2-1": (0.2, 0.75)}
one_engine = pytest.mark.one_engine


def put_on_picture(make, slope, places=PLACES):
    with make.changing() as changes:
        picture = attach(changes, slope, "front.jpg", photo((200, 100)))
        place_anchors(changes, picture, 0.5, {make.anchor(slope, number).id: at for number, at in places.items()})
    return picture


def places_of(session, slope):
    face = face_of(session, slope.id, anchors_of(session, slope))
    return face.picture and {each.number: face.picture.places.get(each.id) for each in face.anchors}


@pytest.fixture
def slope(make):
    return make.slope(rows=2, columns=2)


def test_places_hold_through_renumbering_replacement_and_retirement(session, make, slope):
    put_on_picture(make, slope)
    with make.changing() as changes:
        changes.update(make.anchor(slope, "1-1"), number="No.7", row=5, column=Decimal(9))
        changes.update(make.anchor(slope, "1-2"), retired_on=date(2026, 1, 1))
    assert places_of(session, slope) == {"No.7": PLACES["1-1"], "2-1": PLACES["2-1"], "2-2": None}
    replacement = work(make, slope, "replace", ["No.7"], date(2026, 6, 1), number="No.7R")
    assert places_of(session, slope) == {"No.7R": PLACES["1-1"], "2-1": PLACES["2-1"], "2-2": None}
    put_on_picture(make, slope, {"No.7R": (0.3, 0.3), "2-1": PLACES["2-1"]})
    with make.changing() as changes:
        countermeasures.undo_completion(changes, replacement)
        changes.update(make.anchor(slope, "1-2"), retired_on=None)
    assert places_of(session, slope) == {"No.7": PLACES["1-1"], "1-2": PLACES["1-2"], "2-1": PLACES["2-1"], "2-2": None}


@one_engine
def test_places_come_back_when_undone_anchors_are_imported_again(session, make):
    slope, table = make.slope(rows=0), [("a.csv", b"slope,anchor,row,column\nS-1,1-1,1,1\nS-1,X,,\n")]
    batch = import_files(session, table).batch
    put_on_picture(make, slope, places := {"1-1": (0.1, 0.2), "X": (0.3, 0.4)})
    undo_batch(session, batch)
    assert places_of(session, slope) is None
    import_files(session, table)
    assert places_of(session, slope) == places


@one_engine
def test_a_removed_picture_gives_the_rows_until_it_is_attached_again(session, make, web, slope):
    picture, engineer = put_on_picture(make, slope), web("engineer")
    assert "Not yet placed on the picture" in words(engineer.page("/slopes/S-1").select_one("#face"))
    engineer.post(f"/attachments/{picture.id}/remove")
    page = engineer.page("/slopes/S-1/face")
    assert (len(page.select("#face [data-anchor]")), page.select("#face image")) == (4, [])
    assert "front.jpg was removed" in words(page)
    with make.changing() as changes:
        attach(changes, slope, "again.jpg", photo((200, 100)))
    assert places_of(session, slope) == {**PLACES, "2-2": None}
    engineer.post("/slopes/S-1/face/rows")
    assert not engineer.page("/slopes/S-1").select("#face image")


@one_engine
def test_the_editor_refuses_bad_places_and_asks_before_replacing_another_engineers(session, make, web, slope):
    engineer, own = web("engineer"), make.anchor(slope, "2-2").id
    sent = engineer.post("/slopes/S-1/face/picture", data={"files": (BytesIO(b"%PDF"), "drawing.pdf")})
    assert "Save a PDF or CAD drawing as a picture" in sent.text
    path = engineer.post("/slopes/S-1/face/picture", data={"files": (BytesIO(photo((200, 100))), "a.jpg")}).location
    stranger = make.anchor(make.slope("S-2"), "1-1").id
    for bad in ("", "[1]", "{}", f'{{"{own}": [NaN, 0]}}', f'{{"{own}": [2, 0]}}', f'{{"{stranger}": [0, 0]}}'):
        assert engineer.submit(path, {"places": bad}).status_code == 422, bad
    opened_first = engineer.page(path)
    put_on_picture(make, slope)
    refused = engineer.submit(path, {"places": json.dumps({own: [0.9, 0.9]})}, opened_first)
    assert "Someone else saved" in refused.text
    assert engineer.submit(path, page=soup(refused)).status_code == 302
    session.expire_all()
    assert places_of(session, slope) == {"1-1": None, "1-2": None, "2-1": None, "2-2": (0.9, 0.9)}


@one_engine
def test_the_karte_marks_the_picture_and_falls_back_on_rows_if_the_file_is_lost(karte, session, make, slope):
    make.inspection(slope, found={"1-2": ["head_ejected"]})
    put_on_picture(make, slope)
    sheet = opened(slope_karte(session, slope))["Slope face"]
    drawn = Image.open(BytesIO(sheet._images[0]._data()))
    assert drawn.getpixel((drawn.width // 2, drawn.width // 8)) == pytest.approx((179, 38, 30), abs=12)
    assert "■ | Urgent | 1 | 1-2" in text_of(sheet)
    assert "not yet placed on it (1)" in text_of(sheet)
    for folder in (each for each in karte.settings.instance.iterdir() if each.name in ("cache", FOLDER)):
        rmtree(folder)
    assert "drawn by rows and columns" in text_of(opened(slope_karte(session, slope))["Summary"])
