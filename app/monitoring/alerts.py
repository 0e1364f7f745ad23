"""What the cells call for action on, and the stored forecasts that lists read."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.assessment.sources import OpenAlert
from app.core import clock
from app.core.bulk import replace_rows
from app.monitoring.forecasts import UNMEASURED, AnchorForecast, forecast_of
from app.monitoring.models import Forecast, StepReview
from app.monitoring.records import Record, records_of
from app.register.models import Slope
from rules.dates import add_years
from rules.maintenance.findings import FINDING_NAMES
from rules.maintenance.loads import judge_load
from rules.text import Text

if TYPE_CHECKING:
    from rules.forecast.cell import Cell

Sign = tuple[str, date, Text]  # the end of its key, when it arose, and what to say
_MOST_STEPS = 3
_RISE_YEARS = 10


def review_cells(session: Session, slope_ids: Sequence[int]) -> list[OpenAlert]:
    """A source of alerts. Those are asked only while the cache is rebuilt, so it renews the stored forecasts too."""
    query = select(StepReview.anchor_id, StepReview.step_on).where(StepReview.slope_id.in_(slope_ids))
    reviewed = set(map(tuple, session.execute(query)))
    alerts, rows = [], []
    for record in records_of(session, slope_ids):
        anchor, forecast = record.anchor, forecast_of(record)
        signs, silent_on = _signs(record, forecast, reviewed)
        for key, day, words in signs:
            message = Text("Anchor {number}: {words}", "アンカー {number}：{words}").format(
                number=anchor.number, words=words
            )
            path = f"/anchors/{anchor.id}/monitoring"
            alerts.append(OpenAlert(anchor.slope_id, f"cell:{anchor.id}:{key}", day, message, anchor.id, path))
        rows.append(_row(record, forecast, silent_on))
    replace_rows(session, Forecast.__tablename__, slope_ids, rows)
    return alerts


def fallen_silent(session: Session) -> Sequence[int]:
    query = select(Forecast.slope_id).join(Slope, Slope.id == Forecast.slope_id).where(Slope.retired_on.is_(None))
    return session.scalars(query.where(Forecast.silent_on <= clock.today())).all()


def _signs(record: Record, forecast: AnchorForecast | None, reviewed: set[Any]) -> tuple[list[Sign], date | None]:
    """With the day on which the cell will count as silent, if that is still to come."""
    if (cell := record.cell) is None:
        return [], None
    from rules.forecast.signs import silent_from

    signs = list(_steps(record, reviewed))
    if record.faulty:
        return signs, None
    if not record.lockoffs or cell.last_on > record.lockoffs[-1].on:
        signs = [*_crossed(record, cell), *signs, *_rising(record, cell, forecast)]
    if (silent_on := silent_from(cell)) is None or silent_on > clock.today():
        return signs, silent_on
    message = Text(
        "the load cell has given no valid value since {day}. Check the logger, or import its latest file.",
        "荷重計の有効な計測値が {day} を最後に途絶えています。ロガーを点検するか、最新のファイルを取り込んでください。",
    )
    return [*signs, (f"silent:{cell.last_on}", silent_on, message.format(day=cell.last_on))], None


def _crossed(record: Record, cell: "Cell") -> Iterator[Sign]:
    from rules.forecast.signs import beyond_since

    latest, allowable = cell.latest, record.limits.allowable_kn
    code, arithmetic, _ = judge_load(latest, record.facts._replace(lockoff_load_kn=record.lockoff_kn), record.pack)
    if code:
        above = code in ("load_far_over", "load_over_design")
        base = record.anchor.design_load_kn if above else record.lockoff_kn
        limit = record.pack.number(f"load.{code.removeprefix('load_')}_ratio") * (base or Decimal(0))
        name = FINDING_NAMES[code]
    elif allowable is not None and latest.load_kn > allowable:
        code, above, limit = "over_allowable", True, allowable
        name = Text("Over the allowable load", "許容アンカー力を超過")
        arithmetic = Text("{load} kN > {limit} kN", "{load} kN > {limit} kN").format(load=latest.load_kn, limit=limit)
    else:
        return
    since = beyond_since(cell, float(limit), above)
    message = Text(
        "the load cell crossed a threshold on {day}. {name} ({arithmetic}).",
        "荷重計の値が {day} に管理値を外れました。{name}（{arithmetic}）。",
    )
    yield f"{code}:{since}", since, message.format(day=since, name=name, arithmetic=arithmetic)


def _steps(record: Record, reviewed: set[Any]) -> Iterator[Sign]:
    """Until an engineer has reviewed it, or the anchor has been locked off again."""
    since = record.lockoffs[-1].on if record.lockoffs else date.min
    found = [jump for jump in record.jumps if jump.on > since]
    for jump in [jump for jump in found if (record.anchor.id, jump.on) not in reviewed][-_MOST_STEPS:]:
        message = Text(
            "the load changed suddenly on {day}, from {before:.1f} to {after:.1f} kN. {advice}",
            "{day} に荷重が {before:.1f} kN から {after:.1f} kN へ急変しました。{advice}",
        )
        advice = (
            Text("Look for a rupture or ground movement.", "破断や地山の変状がないか確認してください。")
            if jump.confirmed
            else Text(
                "Later readings will tell whether it is a spike.", "一時的な値かどうかは、今後の計測値で分かります。"
            )
        )
        words = message.format(day=jump.on, before=jump.before_kn, after=jump.after_kn, advice=advice)
        yield f"step:{jump.on}", jump.on, words


def _rising(record: Record, cell: "Cell", forecast: AnchorForecast | None) -> Iterator[Sign]:
    from rules.forecast.signs import rise

    outlook = forecast.trend.outlook if forecast else None
    if found := rise(cell):
        how = Text("It gained {kn:.1f} kN in {days} days.", "{days} 日間で {kn:.1f} kN 増えました。")
        how = how.format(kn=found.kn, days=found.days)
    elif outlook and outlook.direction == "rising" and (outlook.on or date.max) <= add_years(cell.last_on, _RISE_YEARS):
        how = outlook.words
    else:
        return
    message = Text(
        "the load is rising, so the slope may be moving. {how}",
        "荷重が増加傾向にあり、のり面が動いているおそれがあります。{how}",
    )
    # The year is in the key so that a rise that goes on, or comes back, is told again.
    yield f"rising:{cell.last_on.year}", cell.last_on, message.format(how=how)


def _row(record: Record, forecast: AnchorForecast | None, silent_on: date | None) -> dict[str, Any]:
    outlook = forecast.trend.outlook if forecast else UNMEASURED
    return {
        **outlook._asdict(),
        "slope_id": record.anchor.slope_id,
        "anchor_id": record.anchor.id,
        "basis": forecast and forecast.basis,
        "measured_on": forecast and forecast.latest.on,
        "measured_kn": forecast and forecast.latest.load_kn,
        "lockoff_kn": record.lockoff_kn,
        "due": forecast.latest.on if forecast and outlook.status == "reached" else outlook.on,
        "silent_on": silent_on,
    }
