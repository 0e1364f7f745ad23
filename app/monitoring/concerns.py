"""The concerns that measured loads raise, and the forecasts that lists read."""

from collections.abc import Iterable, Iterator, Set
from datetime import date
from decimal import Decimal
from typing import TYPE_CHECKING, Any, NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.assessment.evidence import Evidence
from app.core import clock
from app.monitoring.forecasts import UNMEASURED, AnchorForecast, forecast_of
from app.monitoring.load_history import LoadHistory, measured_histories
from app.monitoring.models import StepReview
from rules.condition.anchors import cause_of_grade, works_for_load
from rules.condition.concerns import Concern
from rules.dates import add_years
from rules.liftoff.grades import grade_residual
from rules.maintenance.findings import FINDING_NAMES
from rules.maintenance.loads import judge_load
from rules.text import Text

if TYPE_CHECKING:
    from rules.forecast.cell import Cell

_MOST_STEPS = 3
_RISE_YEARS = 10


class LoadReview(NamedTuple):
    concerns: list[tuple[int, Concern]]  # with the ids of their slopes
    forecasts: list[dict[str, Any]]  # rows of the `forecast` table
    silent_days: dict[int, date]  # by anchor id: when each cell that is still heard will count as silent


def review_loads(session: Session, evidence: Evidence) -> LoadReview:
    reviewed, found = _reviewed(session, evidence.slopes), LoadReview([], [], {})
    for record in (each for each in measured_histories(session, evidence) if not each.anchor.slope.retired_on):
        anchor, forecast = record.anchor, forecast_of(record)
        signs, silent_on = _signs(record, forecast, reviewed)
        found.concerns.extend((anchor.slope_id, _placed(each, anchor.id)) for each in signs)
        if not anchor.retired_on:
            found.forecasts.append(_row(record, forecast))
            found.silent_days.update({anchor.id: silent_on} if silent_on else {})
    return found


def cell_concerns(session: Session, record: LoadHistory) -> list[Concern]:
    signs, _ = _signs(record, forecast_of(record), _reviewed(session, [record.anchor.slope_id]))
    return [_placed(each, record.anchor.id) for each in signs]


def _reviewed(session: Session, slope_ids: Iterable[int]) -> Set[Any]:
    query = select(StepReview.anchor_id, StepReview.step_on).where(StepReview.slope_id.in_(slope_ids))
    return set(map(tuple, session.execute(query)))


def _placed(sign: Concern, anchor_id: int) -> Concern:
    key, path = f"cell:{anchor_id}:{sign.key}", f"/anchors/{anchor_id}/monitoring"
    return sign._replace(key=key, anchor_id=anchor_id, path=path, alert=True)


def _signs(
    record: LoadHistory, forecast: AnchorForecast | None, reviewed: Set[Any]
) -> tuple[list[Concern], date | None]:
    """Returns the cell's concerns, and the day on which it will count as silent if that is still to come."""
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
        "The load cell has given no valid value since {day}.", "荷重計の有効な計測値が {day} を最後に途絶えています。"
    )
    return [*signs, Concern(f"silent:{cell.last_on}", "silent", silent_on, message.format(day=cell.last_on))], None


def _crossed(record: LoadHistory, cell: "Cell") -> Iterator[Concern]:
    """Yields a concern where the cell's load has crossed a limit. The load is graded as a lift-off test's would be."""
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
    grade = grade_residual(max(latest.load_kn, Decimal(0)), record.limits, record.pack).grade
    cause = (grade and cause_of_grade(grade)) or "drifting_load"
    message = Text(
        "The load cell crossed a threshold on {day}. {name} ({arithmetic}).",
        "荷重計の値が {day} に管理値を外れました。{name}（{arithmetic}）。",
    ).format(day=since, name=name, arithmetic=arithmetic)
    basis = frozenset([grade.letter] if grade else [])
    yield Concern(
        f"{code}:{since}", cause, since, message, basis=basis, works=works_for_load(above), weak=not above, ongoing=True
    )


def _steps(record: LoadHistory, reviewed: Set[Any]) -> Iterator[Concern]:
    """Yields a concern for each sudden step, until an engineer reviews it or the anchor is locked off again."""
    since = record.lockoffs[-1].on if record.lockoffs else date.min
    found = [jump for jump in record.jumps if jump.on > since]
    for jump in [jump for jump in found if (record.anchor.id, jump.on) not in reviewed][-_MOST_STEPS:]:
        message = Text(
            "The load changed suddenly on {day}, from {before:.1f} to {after:.1f} kN. {advice}",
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
        yield Concern(f"step:{jump.on}", "step", jump.on, words)


def _rising(record: LoadHistory, cell: "Cell", forecast: AnchorForecast | None) -> Iterator[Concern]:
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
        "The load is rising, so the slope may be moving. {how}",
        "荷重が増加傾向にあり、のり面が動いているおそれがあります。{how}",
    )
    # A rise that an engineer has closed opens again if it goes on into another year.
    basis = frozenset([str(cell.last_on.year)])
    yield Concern("rising", "rising", cell.last_on, message.format(how=how), basis=basis, ongoing=True)


def _row(record: LoadHistory, forecast: AnchorForecast | None) -> dict[str, Any]:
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
    }
