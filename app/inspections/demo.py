"""What an office brings with it: a column and a tendon of its own, and an inspection on an old form. All invented."""

from datetime import date
from decimal import Decimal

from sqlalchemy.orm import Session

from app.core.history import changing
from app.inspections.models import OldInspection
from app.register.lookup import anchors_of, known_slope
from app.register.service import save_slope
from app.register.tendons import save_tendon
from rules.dates import add_years
from rules.text import Text

ORDER = 8
_TENDON = {"name": "見本テンドン A（架空）", "area_mm2": Decimal(400), "modulus_kn_mm2": Decimal(200)}
_TENDON |= {"ultimate_kn": Decimal(700), "yield_kn": Decimal(600), "source": "架空の値です"}


def populate(session: Session) -> None:
    slope = known_slope(session, "D-002")
    day = add_years(slope.completed_on or date(2005, 10, 5), 1)
    with changing(session, Text("Take over old records", "過去の記録を引継ぎ")) as changes:
        save_slope(changes, slope, {"own:旧台帳番号": "北-12（架空）"})
        save_tendon(changes, slope.office_id, None, _TENDON)
        for anchor, mark in zip(anchors_of(session, slope), "aab", strict=False):
            written = {"own:頭部": mark, "own:打音": "清音", "own:総合判定": "良"}
            place = {"slope_id": slope.id, "anchor_id": anchor.id}
            changes.create(OldInspection, **place, inspected_on=day, kind="詳細点検（架空）", own=written)
