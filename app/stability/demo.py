"""Two invented sections on slopes that look well.

The lift-off tests of D-007 show that it has fallen below its target. D-026 meets its target on the designer's circle,
and misses it on a deeper one that follows a seam of clay behind its anchors.
"""

from datetime import timedelta
from decimal import Decimal
from math import log10

from sqlalchemy.orm import Session

from app.core import clock
from app.core.history import Changes, changing
from app.liftoff.service import save_test
from app.register.lookup import anchors_of, known_slope
from app.register.models import Anchor
from app.stability import service
from rules.dates import add_years
from rules.text import Text

ORDER = 60
_SECTION = {
    "section": "No.12",
    "target": Decimal("1.2"),
    "spacing_m": Decimal(3),
    "effect": "both",
    "ground_line": "-8 100; 0 100; 7 107; 8.5 107; 15.5 114; 22 116; 36 118",
    "water_line": "-8 99.5; 0 100; 8 104; 16 108; 36 112",
    "centre_x_m": Decimal(-2),
    "centre_y_m": Decimal(125),
    "radius_m": Decimal(25),
    "unit_weight_kn_m3": Decimal(19),
    "saturated_kn_m3": Decimal(20),
    "cohesion_kpa": Decimal(8),
    "friction_deg": Decimal(25),
    "layers": "22 - 150 35; -8 96; 36 109",
    "note": "架空の断面です。",
}
_SEAMED = _SECTION | {
    "section": "No.4",
    "method": "modified-fellenius",
    "ground_line": "-24 100; 0 100; 7 107; 8.5 107; 15.5 114; 22 116; 48 118",
    "water_line": "-24 99; 0 99; 16 103; 48 107",
    "high_water_line": "-24 99.5; 0 99.5; 16 104; 48 109",
    "high_water_target": Decimal("1.1"),
    "kh": Decimal("0.15"),
    "cohesion_kpa": Decimal(10),
    "layers": "18 - 18 16; -24 96; 48 101\n22 - 150 35; -24 94.8; 48 99.8",
    "base_y": Decimal(90),
}
_SEAMED_KEPT = {"1-3": "0.97", "2-6": "0.92", "3-2": "0.99", "3-7": "0.94", "4-5": "0.96"}
_HEADS_X_M = {1: "13.5", 2: "10.3", 3: "5.4", 4: "2.4"}
_TODAY_KN = {"1-2": 296, "1-7": 281, "2-3": 262, "2-6": 244, "3-2": 268, "3-5": 231, "4-4": 255, "4-7": 287}
_YEARS_AGO = (15, 10, 5, 0)
_DESIGN = {"strength_kpa": 8000, "poisson": "0.13", "friction_deg": 30, "plug_length_m": "1.5"}


def populate(session: Session) -> None:
    with changing(session, Text("Add the demo's invented cross-section", "デモ用の架空の断面を追加")) as changes:
        slope = known_slope(session, "D-007")
        for anchor in anchors_of(session, slope):
            _describe(changes, anchor)
            if anchor.number in _TODAY_KN:
                _lift_off(changes, anchor, _TODAY_KN[anchor.number])
        seamed = known_slope(session, "D-026")
        for anchor in anchors_of(session, seamed):
            if anchor.number in _SEAMED_KEPT:
                load = round((anchor.lockoff_load_kn or 0) * Decimal(_SEAMED_KEPT[anchor.number]))
                save_test(
                    changes, anchor, None, {"tested_on": clock.today() - timedelta(300), "residual_kn": Decimal(load)}
                )
        for own, values in ((slope, _SECTION), (seamed, _SEAMED)):
            section = service.save_section(changes, own.id, None, values)
            for row, x in _HEADS_X_M.items():
                service.save_row(changes, section, row, {"head_x_m": Decimal(x)})


def _describe(changes: Changes, anchor: Anchor) -> None:
    """Adds design data in which two plates are too thin, and those of the top row are missing."""
    body = Decimal("2.7")
    changes.update(anchor, method="SSL-M", body_length_m=body, tendon_free_length_m=(anchor.free_length_m or 0) + body)
    thickness = 25 if anchor.number in ("4-1", "4-2") else 32
    plate = {} if anchor.row == 1 else {"plate_thickness_mm": thickness, "plate_hole_mm": 86, "support_hole_mm": 165}
    values = {"body": "70M", **{key: Decimal(value) for key, value in {**_DESIGN, **plate}.items()}}  # type: ignore[arg-type]
    service.save_design(changes, (anchor.slope_id, anchor.id), None, values)


def _lift_off(changes: Changes, anchor: Anchor, today_kn: int) -> None:
    last, built = clock.today() - timedelta(40), anchor.slope.completed_on or clock.today()
    for years in _YEARS_AGO:
        day = add_years(last, -years)
        load = today_kn + 110 * log10((last - built) / (day - built))
        save_test(changes, anchor, None, {"tested_on": day, "residual_kn": Decimal(round(load))})
