"""An invented storm of yesterday on D-035 to D-040, from its first warning to its second situation report."""

from datetime import datetime, time, timedelta
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.accounts.service import user_by_email
from app.core import clock
from app.core.history import Changes, changing
from app.emergencies import situation_reports, traffic
from app.emergencies.models import Emergency
from app.emergencies.warning_telegrams import load_warning
from app.inspections.service import AnchorEntry, record_inspection
from app.planning.tasks import assign
from app.register.lookup import anchors_of, known_slope
from app.register.models import Slope
from app.register.tables import ImportContext
from app.surveys import countermeasures
from importers.telegram import Telegram
from importers.weather_telegram import Weather
from rules.maintenance.findings import Mark, applicable_items
from rules.storms import LANDSLIDE
from rules.text import Text

ORDER = 70
_TOWN = "19201"
_WARNINGS = (
    (14, 3, "土砂災害に警戒してください（架空）。"),
    (18, 4, "土砂災害に厳重に警戒してください（架空）。"),
    (23, 0, "警報を解除します（架空）。"),
)


def populate(session: Session) -> None:
    slopes = {number: known_slope(session, f"D-0{number}") for number in range(35, 41)}
    with changing(session, Text("Invent an emergency", "架空の異常時点検を作成")) as changes:
        for slope in slopes.values():
            changes.update(slope, municipality_code=_TOWN)
        for hour, level, headline in _WARNINGS:
            at = _yesterday(hour)
            weather = Weather(LANDSLIDE, at, f"invented {at}", headline, {f"{_TOWN}00": level}, frozenset([_TOWN[:2]]))
            load_warning(ImportContext(changes), "架空の電文", headline.encode(), Telegram("", False, at), weather)
        event = session.scalars(select(Emergency).filter_by(kind="rain").order_by(Emergency.id.desc()).limit(1)).one()
        changes.update(event, name="渓谷本線 沿線・架空")
        _night(changes, slopes)
        _report(changes, event, slopes[37], "夜明けを待って、全数の点検を行います（架空）。")
        _morning(changes, slopes)
        _report(
            changes, event, slopes[37], "D-037 の斜面上部に亀裂。運転見合わせを続け、健全性調査を手配します（架空）。"
        )
        names = {(slopes[number].id, f"emergency:{event.id}") for number in (36, 38)}
        assign(changes, names, user=user_by_email(session, "engineer@example.jp"), planned_on=clock.today())


def _night(changes: Changes, slopes: dict[int, Slope]) -> None:
    slow = {"kind": "restricted", "closed_at": _yesterday(15), "section": "降雨のため徐行（架空）"}
    lifted = {
        "reopened_at": _yesterday(23, 50),
        "decided_by": "保線区長（架空）",
        "grounds": "線路巡回で異状なし（架空）",
    }
    traffic.save_closure(changes, slopes[35], None, slow | lifted)
    traffic.save_closure(
        changes,
        slopes[37],
        None,
        {"kind": "closed", "closed_at": _yesterday(18, 10), "section": "土砂災害危険警報のため（架空）"},
    )
    for number, minute, passage, note in ((35, 20, "clear", None), (37, 35, "blocked", "線路脇に土砂が流出（架空）")):
        report = traffic.report_first(
            changes, slopes[number], {"passage": passage, "seen_at": _yesterday(23, minute), "note": note}
        )
        changes.update(report, by="点検班B")


def _morning(changes: Changes, slopes: dict[int, Slope]) -> None:
    for number, share, moved in ((35, 1, False), (37, 1, True), (36, 0.5, False)):
        anchors = anchors_of(changes.session, slopes[number])
        entries = [
            AnchorEntry(
                anchor.id, True, {item.code: Mark.NOT_FOUND for item in applicable_items(anchor.head_protection)}
            )
            for anchor in anchors[: round(len(anchors) * share)]
        ]
        heading = {"inspector": "点検班B", "ground_movement": moved, "seepage": moved, "nearby_damage": False}
        record_inspection(changes, slopes[number].id, clock.today(), "emergency", heading, entries)
    work: dict[str, Any] = {"kind": "sheeting", "due_on": clock.today(), "description": "亀裂をシートで覆う（架空）"}
    sheeting = countermeasures.plan(changes, slopes[37], None, work, ())
    countermeasures.complete(changes, sheeting, {"completed_on": clock.today()}, {})


def _report(changes: Changes, event: Emergency, slope: Slope, remarks: str) -> None:
    changes.settle()
    report = situation_reports.issue(changes, event, slope.office_id, {"remarks": remarks, "is_final": None})
    changes.update(report, by="デモ技術者")


def _yesterday(hour: int, minute: int = 0) -> datetime:
    return datetime.combine(clock.today() - timedelta(1), time(hour, minute))
