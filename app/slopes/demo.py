"""Two more invented slopes: one of 300 anchors in blocks and berms, and one shown on its own drawing."""

from datetime import timedelta
from decimal import Decimal
from io import BytesIO
from itertools import product
from math import sin
from typing import Any

from PIL import Image, ImageDraw, ImageFont
from sqlalchemy.orm import Session

from app.assessment.approval import approve
from app.attachments.service import attach, receive
from app.core import clock
from app.core.history import Changes, changing
from app.inspections.service import AnchorEntry, record_inspection
from app.register.lookup import anchors_of, known_slope
from app.register.models import Anchor, Slope
from app.register.service import save_slope
from app.slopes.layout import Point
from app.slopes.pictures import place_anchors
from rules.dates import add_years
from rules.maintenance.findings import SITE_CONDITIONS, Mark, applicable_items
from rules.text import Text

ORDER = 8
_SHARED = ("office", "route", "network", "municipality_code", "important", *SITE_CONDITIONS)
_BUILT = ("method", "tendon", "design_load_kn", "lockoff_load_kn", "free_length_m", "tendon_free_length_m")
_BUILT_TOO = ("body_length_m", "bore_diameter_mm", "inclination_deg", "head_protection", "contractor", "fixing")
_ON_LARGE = {
    "B7-4": ("plate_rotates",),
    "B7-5": ("cap_damaged", "plate_leak"),
    "B8-4": ("cap_damaged", "plate_lifted"),
    "A2-9": ("cap_oil_leak",),
    "C4-2": ("plate_stained",),
    "C9-8": ("cap_deteriorated",),
}
_ON_DRAWING = {"3-6": ("cap_damaged", "plate_leak"), "2-4": ("cap_oil_leak",), "4-11": ("plate_stained",)}
_WIDTH, _HEIGHT = 1600, 720
_DRAWN_ROWS = {1: range(5, 10), 2: range(3, 12), 3: range(2, 13), 4: range(1, 14)}  # the hill narrows upwards


def populate(session: Session) -> None:
    upload = receive(session, [("正面図（架空）.png", _drawing())])[0]
    with changing(session, Text("Make the demo's invented data", "デモ用の架空データを作成")) as changes:
        cells = [
            {"number": f"{block}{row}-{column}", "row": row, "column": Decimal(column), "block": block}
            | {"berm": "上段" if row <= 5 else "下段", "elevation_m": Decimal(540 - 3 * row - 4 * (row > 5))}
            for block, row, column in product("ABC", range(1, 11), range(1, 11))
        ]
        _slope(changes, "D-051", "大沢長大のり面", "D-024", cells, _ON_LARGE)
        cells = [
            {"number": f"{row}-{column}", "row": row, "column": Decimal(column)}
            for row, columns in _DRAWN_ROWS.items()
            for column in columns
        ]
        slope = _slope(changes, "D-052", "見晴台のり面", "D-030", cells, _ON_DRAWING)
        spots = {each.id: _spot(each.row or 0, int(each.column or 0)) for each in anchors_of(session, slope)}
        places = {key: (x / _WIDTH, y / _HEIGHT) for key, (x, y) in spots.items()}
        place_anchors(changes, attach(changes, slope, upload, caption="正面図（架空）"), _HEIGHT / _WIDTH, places)


def _slope(
    changes: Changes, code: str, name: str, beside: str, cells: list[dict[str, Any]], found: dict[str, tuple[str, ...]]
) -> Slope:
    """Registers a slope a little way from another and built like it, with one inspection."""
    other = known_slope(changes.session, beside)
    row, model = other.as_row(), anchors_of(changes.session, other)[0]
    values = {key: row[key] for key in _SHARED} | {"slope": code, "name": name}
    values |= {"latitude": row["latitude"] + Decimal("0.008"), "longitude": row["longitude"] - Decimal("0.01")}
    values |= {"kilopost": row["kilopost"] + Decimal("0.85"), "completed_on": add_years(clock.today(), -18)}
    slope = save_slope(changes, None, values)
    built = {key: getattr(model, key) for key in (*_BUILT, *_BUILT_TOO)} | {"head_protection": "cap"}
    changes.create_many(Anchor, [({"slope_id": slope.id, **built, **cell}, None) for cell in cells])
    clean = {item.code: Mark.NOT_FOUND for item in applicable_items("cap")}
    entries = [
        AnchorEntry(anchor.id, True, clean | dict.fromkeys(found.get(anchor.number, ()), Mark.FOUND))
        for anchor in anchors_of(changes.session, slope)
    ]
    heading = {"inspector": "点検班B", "ground_movement": False, "seepage": False, "nearby_damage": False}
    done = record_inspection(changes, slope.id, clock.today() - timedelta(3), "periodic", heading, entries).inspection
    assert done is not None
    approve(changes, done)
    return slope


def _spot(row: int, column: int) -> Point:
    """The road climbs to the right, and the rows with it."""
    return 100 + 100 * column, 160 + 112 * row - 6 * column


def _drawing() -> bytes:
    """An invented front view: a hill, a frame of beams with a plate at each crossing, and the road."""
    image = Image.new("RGB", (_WIDTH, _HEIGHT), "white")
    pen, font = ImageDraw.Draw(image), ImageFont.load_default(22)
    crest = [(x, 690 - 0.06 * x - 530 * sin(3.14 * x / _WIDTH) ** 0.6) for x in range(0, _WIDTH + 1, 20)]
    pen.polygon(crest, "#f1efe6", "#555555", 3)
    spots = {(row, column): _spot(row, column) for row, columns in _DRAWN_ROWS.items() for column in columns}
    for (row, column), spot in spots.items():
        for beside in filter(spots.__contains__, ((row, column + 1), (row + 1, column))):
            pen.line((spot, spots[beside]), "#c9cdd0", 16)
    for x, y in spots.values():
        pen.rectangle((x - 22, y - 22, x + 22, y + 22), "#e4e7e9", "#777777", 2)
    pen.line(((0, 690), (_WIDTH, 594)), "#555555", 6)
    pen.text((_WIDTH - 30, _HEIGHT - 24), "FRONT VIEW (invented)", "#555555", font, "rs")
    image.save(file := BytesIO(), "PNG", compress_level=1)
    return file.getvalue()
