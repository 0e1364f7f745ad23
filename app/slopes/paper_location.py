"""The location map of a karte or a report."""

from sqlalchemy.orm import Session

from app.core.database import installation_of
from app.exports.workbook import SheetBuilder
from app.maps.location import location_map
from app.maps.tile_file import tile_file
from app.register.models import Slope
from rules.text import Text, sentences

TITLE = Text("Location", "位置図")
_UNKNOWN = Text("The slope's latitude and longitude are not registered.", "のり面の緯度・経度が登録されていません。")
_POSITION = Text("The mark is at {latitude}° N, {longitude}° E.", "印は北緯 {latitude}°、東経 {longitude}°。")
_TINTED = Text("{prefecture} is tinted.", "着色部は{prefecture}。")
_OUTLINES = Text("Coasts and borders are approximate (Natural Earth).", "海岸線・都道府県界は概略（Natural Earth）。")
_OWN = Text("On the right is the office's own map. {credit}", "右は事務所の地図。{credit}")


def add_location(sheet: SheetBuilder, session: Session, slope: Slope) -> None:
    sheet.heading(TITLE)
    if slope.latitude is None or slope.longitude is None:
        sheet.paragraph(_UNKNOWN)
        return
    drawn = location_map(float(slope.latitude), float(slope.longitude), tile_file(installation_of(session).settings))
    sheet.images([(drawn.png, None)], 1, 150)
    notes = [_POSITION.format(latitude=f"{slope.latitude:.5f}", longitude=f"{slope.longitude:.5f}")]
    notes += [_TINTED.format(prefecture=drawn.tinted)] if drawn.tinted else []
    own = [] if drawn.own_credit is None else [_OWN.format(credit=drawn.own_credit)]
    sheet.footnote(sentences([*notes, _OUTLINES, *own]))
