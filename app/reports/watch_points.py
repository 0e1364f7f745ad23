"""The watch points' section of a slope karte."""

from sqlalchemy.orm import Session

from app.exports.conditions import NONE
from app.exports.workbook import SheetBuilder
from app.register.models import Slope
from app.reports import wording
from app.watchpoints.columns import WATCH_POINTS
from app.watchpoints.lookup import points_of, sizes_of
from app.watchpoints.models import WatchPoint
from rules.condition.watch_points import growths
from rules.pack import Pack
from rules.text import Text

_LATEST = 3
_GROWN = Text("{growth} mm by {day}", "{day} に {growth} mm")


def add_points(sheet: SheetBuilder, session: Session, slope: Slope, pack: Pack) -> None:
    rows = [
        [
            point.title,
            point.place or NONE,
            visits[0].summary if visits else NONE,
            wording.lines([each.summary for each in visits[1:][-_LATEST:]]) or NONE,
            wording.lines(
                [_GROWN.format(growth=size.mm - base.mm, day=size.on) for base, size in growths(sizes_of(visits), pack)]
            )
            or NONE,
        ]
        for point, visits in points_of(session, [slope.id]).items()
    ]
    if rows:
        latest = Text("Since then (the latest {count})", "その後（直近 {count} 回）").format(count=_LATEST)
        header = (
            WatchPoint.label,
            WATCH_POINTS.by_key["place"].label,
            Text("First", "初回"),
            latest,
            Text("Growth", "進行"),
        )
        sheet.heading(Text("Watch points", "定点観測"))
        sheet.table(header, rows, (65, 85, 125, 125, 120))
