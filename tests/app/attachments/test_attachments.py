import shutil
from datetime import date
from io import BytesIO
from pathlib import Path
from threading import Thread
from zipfile import ZipFile

import pytest
from PIL import Image
from sqlalchemy import select

from app.attachments import shrinking
from app.attachments.models import Attachment
from app.attachments.service import attachments_of
from app.core.database import installation_of
from app.core.files import file_path
from app.surveys.service import open_survey
from tests.support.doors import words
from tests.support.pictures import photo
from tests.support.records import Maker


def send(client, path, *files, **fields):
    response = client.post(path, data={"files": [(BytesIO(data), name) for name, data in files], **fields})
    return client.page(response.location)


def test_a_photo_is_shown_upright_and_its_original_is_kept(make, web, session):
    slope, engineer, original = make.slope(), web("engineer"), photo((2000, 1000), orientation=6)
    send(engineer, "/slopes/S-1/attachments", ("../写真/全景.jpg", original))
    (attached,) = attachments_of(session, slope)
    sizes = [engineer.get(f"/attachments/{attached.id}/{size}.jpg").data for size in ("small", "large")]
    assert [Image.open(BytesIO(data)).size for data in sizes] == [(160, 320), (800, 1600)]
    assert (attached.name, engineer.get(f"/attachments/{attached.id}").data) == ("全景.jpg", original)


@pytest.mark.one_engine
@pytest.mark.parametrize("name", ["page.html", "drawing.svg", "photo.jpg"])
def test_an_upload_is_never_served_as_a_page(make, web, session, name):
    slope, engineer = make.slope(), web("engineer")
    send(engineer, "/slopes/S-1/attachments", (name, b"<svg><script>alert(1)</script></svg>"))
    (attached,) = attachments_of(session, slope)
    for path in (f"/attachments/{attached.id}", f"/attachments/{attached.id}/large.jpg"):
        response = engineer.get(path)
        assert response.mimetype == "application/octet-stream"
        assert response.headers["Content-Disposition"].startswith("attachment")


@pytest.mark.one_engine
def test_an_empty_file_is_named_and_none_is_attached(make, web, session):
    slope = make.slope()
    page = send(web("engineer"), "/slopes/S-1/attachments", ("good.jpg", photo()), ("bad.jpg", b""))
    assert "bad.jpg is empty" in words(page)
    assert attachments_of(session, slope) == []


def test_a_findings_photo_shows_on_its_anchor_once_until_it_is_removed(make, web, session):
    slope = make.slope()
    anchor, path = make.anchor(slope, "1-2"), f"/inspections/{make.inspection(slope).id}/attachments"
    inspector, engineer = web("inspector"), web("engineer")
    for _ in range(2):
        send(inspector, path, ("a.jpg", photo()), anchor=anchor.id, finding="cap_damaged")
    (figure,) = engineer.page(f"/anchors/{anchor.id}").select(".gallery figure")
    assert "2026-10-05 1-2 Head cap: damaged" in words(figure)
    assert not engineer.page(engineer.post(figure.form["action"]).location).select(".gallery figure")


@pytest.mark.one_engine
def test_a_photo_cannot_name_another_slopes_anchor(make, web):
    inspection, foreign = make.inspection(make.slope()), make.anchor(make.slope("S-2"), "1-1")
    data = {"files": (BytesIO(photo()), "a.jpg"), "anchor": foreign.id}
    assert web("inspector").post(f"/inspections/{inspection.id}/attachments", data=data).status_code == 400


def test_a_batch_attaches_itself_by_name_and_shows_beside_last_times(make, web):
    slope, inspector = make.slope(), web("inspector")
    for year, names in (
        (2016, ["1-2_old.jpg"]),
        (2021, ["1-2_last.jpg"]),
        (2026, ["1-2_a.jpg", "2-3.jpg", "IMG_1.jpg"]),
    ):
        path = f"/inspections/{make.inspection(slope, date(year, 6, 1)).id}/attachments"
        page = send(inspector, path, *((name, photo()) for name in names))
    rows = page.select("#results [data-anchor]:has(img)")
    assert {row["data-anchor"]: [image["alt"] for image in row("img")] for row in rows} == {
        "1-2": ["1-2_a.jpg", "1-2_last.jpg"],
        "2-3": ["2-3.jpg"],
    }
    assert "slope as a whole (1, such as IMG_1.jpg)" in words(page)


@pytest.mark.one_engine
def test_a_withdrawn_inspection_takes_its_photos_with_it(make, web, session):
    slope, engineer = make.slope(), web("engineer")
    path = f"/inspections/{make.inspection(slope).id}"
    send(engineer, f"{path}/attachments", ("1-1.jpg", photo()))
    engineer.submit(f"{path}/withdraw", {"reason": "Wrong slope"})
    assert attachments_of(session, make.anchor(slope, "1-1")) == []


@pytest.mark.one_engine
@pytest.mark.parametrize("mishap", [Path.unlink, lambda path: path.write_bytes(b"rot")], ids=["lost", "damaged"])
def test_a_lost_file_is_said_to_be_lost_and_attaching_it_again_restores_it(make, web, session, mishap):
    slope, engineer = make.slope(), web("engineer")
    send(engineer, "/slopes/S-1/attachments", ("a.jpg", photo()))
    (attached,) = attachments_of(session, slope)
    mishap(file_path(session, attached.sha256))
    shutil.rmtree(installation_of(session).settings.instance / "cache")
    for path in (f"/attachments/{attached.id}", f"/attachments/{attached.id}/small.jpg"):
        assert "missing from the data folder, or is damaged" in words(engineer.page(path, 422))
    send(engineer, "/slopes/S-1/attachments", ("a.jpg", photo()))
    assert (engineer.get(f"/attachments/{attached.id}").data, attachments_of(session, slope)) == (photo(), [attached])


@pytest.mark.parametrize("door", ["page", "phone", "examination"])
def test_others_can_save_while_a_photo_is_decoded(make, web, karte, session, monkeypatch, door):
    slope, decode, saved = make.slope(), shrinking._decode, []
    with make.changing() as changes:
        survey = open_survey(changes, slope, started_on=date(2026, 11, 1), surveyor=None)
    engineer, file = web("engineer"), (BytesIO(photo()), "a.jpg")

    def save():
        with karte.session() as other:
            saved.append(Maker(other).slope("S-2").code)

    def decode_while_another_saves(*arguments):
        (writer := Thread(target=save)).start()
        writer.join(20)
        saved.append("decoded")
        return decode(*arguments)

    monkeypatch.setattr(shrinking, "_decode", decode_while_another_saves)
    if door == "page":
        engineer.post("/slopes/S-1/attachments", data={"files": file})
    elif door == "phone":
        walk = {"key": "a" * 32, "inspected_on": "2026-12-01", "kind": "patrol"}
        engineer.post("/field/slopes/S-1/deliveries", data={"photo": file, **walk})
    else:
        path = f"/surveys/{survey.id}/anchors/{make.anchor(slope, '1-1').id}/exposure"
        engineer.submit(path, {"files": file, "corrosion": "none"})
    assert (saved, session.scalars(select(Attachment.name)).all()) == (["S-2", "decoded"], ["a.jpg"])


@pytest.mark.one_engine
def test_a_report_decodes_no_photo_unless_its_copy_is_gone(make, web, karte, monkeypatch):
    engineer, path = web("admin"), f"/inspections/{make.inspection(make.slope()).id}"
    send(engineer, f"{path}/attachments", ("1-1.jpg", photo((2000, 1000))))
    decode, decoded = shrinking._decode, []
    monkeypatch.setattr(shrinking, "_decode", lambda *arguments: decoded.append(arguments[2]) or decode(*arguments))
    for expected in ([], [800]):
        with ZipFile(BytesIO(engineer.get(f"{path}/report.xlsx").data)) as report:
            assert (Image.open(report.open("xl/media/image1.jpeg")).size, decoded) == ((800, 400), expected)
        shutil.rmtree(karte.settings.instance / "cache")
