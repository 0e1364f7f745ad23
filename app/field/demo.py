"""Drawn stand-ins for photos, so that the demo shows this year's beside last time's."""

from io import BytesIO

from PIL import Image, ImageDraw
from sqlalchemy import select
from sqlalchemy.orm import Session

from app.attachments.service import attach, receive
from app.core.history import changing
from app.inspections.models import Inspection
from app.register.lookup import anchors_of, known_slope
from rules.text import Text

ORDER = 5


def populate(session: Session) -> None:
    slope = known_slope(session, "D-001")
    query = select(Inspection).filter_by(slope_id=slope.id).order_by(Inspection.inspected_on.desc()).limit(2)
    anchor = next(each for each in anchors_of(session, slope) if each.number == "2-6")
    pictures = receive(session, [("2-6.png", _head(damaged)) for damaged in (True, False)])
    with changing(session, Text("Attach files", "ファイルの添付")) as changes:
        for inspection, picture in zip(session.scalars(query).all(), pictures, strict=True):
            day = inspection.inspected_on
            attach(changes, inspection, picture, anchor_id=anchor.id, caption="架空の図", dated_on=day)


def _head(damaged: bool) -> bytes:
    picture = Image.new("RGB", (640, 480), "#b9b6ad")
    pen = ImageDraw.Draw(picture)
    if damaged:
        pen.polygon([(270, 380), (360, 380), (385, 480), (255, 480)], "#7d6a52")
    pen.rectangle((170, 80, 470, 380), "#6d7479", "#3d4347", 4)
    pen.ellipse((225, 135, 415, 325), "#a9b1b6", "#3d4347", 4)
    if damaged:
        pen.line([(300, 140), (325, 200), (305, 235), (345, 290)], "#2a2118", 7)
    picture.save(data := BytesIO(), "PNG")
    return data.getvalue()
