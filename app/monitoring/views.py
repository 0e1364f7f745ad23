"""An anchor's loads, the load cells of a slope, and their places on shared pages."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any

from flask import Blueprint, render_template, url_for
from sqlalchemy import func, select

from app.assessment.models import Concern
from app.assessment.pages import slope_concerns
from app.assessment.service import Assessment
from app.charts.spans import DateRange, chosen_span
from app.core import clock
from app.monitoring.channels import channels_of
from app.monitoring.forecasts import BASES, UNMEASURED, forecast_of
from app.monitoring.load_history import LoadHistory
from app.monitoring.lookup import load_history_of
from app.monitoring.models import CellFault, Delivery, Forecast, StepReview
from app.monitoring.outlooks import WORKS
from app.register.lookup import anchors_of
from app.register.models import Anchor, Slope
from app.register.pages import found_slope
from app.slopes.face import LAYERS, Drawing, Face, Layer, MarkerStyle
from app.web import slots
from app.web.access import allow
from app.web.context import db, found, once_a_request
from app.web.templating import number
from rules.dates import add_years
from rules.forecast.outlook import DIRECTIONS, LAWS, STATUSES, UNFORECAST
from rules.liftoff.grades import grade_bands, provenance
from rules.text import Text, verbatim

blueprint = Blueprint("monitoring", __name__)
_CELLS = Text("Load cells", "荷重計")
_LOADS = Text("Load over time", "荷重の推移")
_NO_READING = Text("No reading has been imported yet", "計測値はまだ取り込まれていません")
_LOOKS = {
    "reached": MarkerStyle("bad", "!", Text("Limit reached", "管理値の範囲外")),
    "5": MarkerStyle("warn", "≤5", Text("Within 5 years", "5年以内に到達")),
    "10": MarkerStyle("watch", "≤10", Text("Within 10 years", "10年以内に到達")),
    "maybe": MarkerStyle("watch", "10?", Text("Possibly within 10 years", "10年以内に到達の可能性あり")),
    "later": MarkerStyle("good", ">10", Text("Not within 10 years", "10年以内には到達しない見込み")),
    "unknown": MarkerStyle("unknown", "?", Text("No forecast", "予測できない")),
}


def monitoring_url(anchor_id: int) -> str:
    return url_for("monitoring.anchor", anchor_id=anchor_id)


def look_of(forecast: Forecast) -> MarkerStyle:
    if forecast.status in UNFORECAST:
        return _LOOKS["unknown"]
    due, today = forecast.due or date.max, clock.today()
    soon = next((str(years) for years in (5, 10) if due <= add_years(today, years)), "later")
    if soon == "later" and (forecast.earliest_on or date.max) <= add_years(today, 10):
        return _LOOKS["maybe"]
    return _LOOKS["reached" if forecast.status == "reached" else soon]


_WORDS = {"BASES": BASES, "DIRECTIONS": DIRECTIONS, "LAWS": LAWS, "STATUSES": STATUSES, "WORKS": WORKS}
blueprint.add_app_template_global(lambda: {**_WORDS, "look": look_of, "url": monitoring_url}, "monitoring_words")


@blueprint.get("/anchors/<int:anchor_id>/monitoring")
@allow("viewer")
def anchor(anchor_id: int) -> tuple[str, int]:
    from app.monitoring import charts

    shown = found(Anchor, anchor_id)
    record = load_history_of(db(), shown)
    forecast, whole = forecast_of(record), _whole_span(record)
    span = chosen_span(whole) if whole else None
    page = render_template(
        "monitoring/anchor.html",
        anchor=shown,
        record=record,
        forecast=forecast,
        outlook=forecast.trend.outlook if forecast else UNMEASURED,
        raised=_raised(shown.slope_id).get(shown.id, []),
        span=span,
        chart=span and charts.history_chart(db(), record, span.dates),
        forecast_chart=forecast and forecast.trend.curve and charts.forecast_chart(record, forecast),
        provenance=grade_bands(record.limits, record.pack) and provenance(record.pack),
        reviews={each.step_on: each for each in _of(StepReview, shown)},
        faults=_of(CellFault, shown),
        deliveries=_of(Delivery, shown, 10),
    )
    return page, span.status if span else 200


@blueprint.get("/anchors/<int:anchor_id>/load-chart.json")
@allow("viewer")
def chart(anchor_id: int) -> Any:
    """Answers with the figure of the whole record, for the anchor's page."""
    from app.monitoring import charts

    record = load_history_of(db(), found(Anchor, anchor_id))
    first, last = _whole_span(record) or (clock.today(), clock.today())
    margin = timedelta(max((last - first).days // 50, 7))
    return charts.history_chart(db(), record, DateRange(first - margin, last + margin))


@blueprint.get("/slopes/<code:code>/monitoring")
@allow("viewer")
def of_slope(code: str) -> str:
    slope = found_slope(code)
    forecasts, channels = _forecasts(slope.id), channels_of(db(), [slope.id])
    faulty = select(CellFault.anchor_id).where(CellFault.slope_id == slope.id, CellFault.last_on.is_(None))
    return render_template(
        "monitoring/of_slope.html",
        slope=slope,
        anchors=[each for each in anchors_of(db(), slope) if each.load_cell or each.id in forecasts],
        forecasts=forecasts,
        raised=_raised(slope.id),
        faulty=set(db().scalars(faulty)),
        channels=channels,
    )


def _of(model: Any, anchor: Anchor, most: int | None = None) -> list[Any]:
    return list(db().scalars(select(model).where(model.anchor_id == anchor.id).order_by(model.id.desc()).limit(most)))


def _forecasts(slope_id: int) -> dict[int, Forecast]:
    return {each.anchor_id: each for each in db().scalars(select(Forecast).where(Forecast.slope_id == slope_id))}


def _raised(slope_id: int) -> dict[int | None, list[Concern]]:
    """Returns the load cells' own open concerns, by anchor id."""
    found: dict[int | None, list[Concern]] = {}
    for concern, _ in slope_concerns(slope_id):
        if concern.is_open and concern.key.startswith(("cell:", "disagreement:")):
            found.setdefault(concern.anchor_id, []).append(concern)
    return found


def _whole_span(record: LoadHistory) -> tuple[date, date] | None:
    from rules.forecast.cell import unpack_days

    logged = unpack_days(record.digest, ())["day"]
    days = [*map(date.fromordinal, logged[[0, -1]] if len(logged) else ()), *(each.on for each in record.loads)]
    if not days:
        return None
    days += [each.on for each in record.lockoffs]
    return min(days), max(days)


@once_a_request
def _forecast(anchor: Anchor) -> Forecast | None:
    return db().scalar(select(Forecast).where(Forecast.anchor_id == anchor.id))


def _slope_lines(slope: Slope) -> Iterator[slots.Line]:
    fitted = select(func.count(Anchor.id), func.max(Forecast.measured_on)).select_from(Anchor)
    fitted = fitted.outerjoin(Forecast, (Forecast.anchor_id == Anchor.id) & (Forecast.basis == "load_cell"))
    fitted = fitted.where(Anchor.slope_id == slope.id, Anchor.retired_on.is_(None))
    count, day = db().execute(fitted.where(Anchor.load_cell | Forecast.id.is_not(None))).one()
    if count:
        words = Text("Load cells: {count}", "荷重計 {count} 本").format(count=count)
        note = Text("Latest on {day}", "最新 {day}").format(day=day) if day else _NO_READING
        yield slots.Line(
            slots.LOADS, words, url_for("monitoring.of_slope", code=slope.code), note=note, key="monitoring"
        )


def _anchor_lines(anchor: Anchor) -> Iterator[slots.Line]:
    forecast, url = _forecast(anchor), monitoring_url(anchor.id)
    if not (forecast or anchor.load_cell or _of(Delivery, anchor, 1)):
        return
    words = _NO_READING if forecast is None and not anchor.retired_on else _LOADS
    if forecast and forecast.measured_on:
        words = Text("Latest load: {load} kN ({day})", "最新の荷重 {load} kN（{day}）")
        words = words.format(load=number(forecast.measured_kn, 1), day=forecast.measured_on)
    yield slots.Line(slots.LOADS, words, url, note=forecast.outlook.words if forecast else None, key="monitoring")
    for fault in _of(CellFault, anchor):
        if fault.last_on is None:
            words = Text(
                "The cell is faulty. Its values since {day} do not count.",
                "荷重計が故障中です。{day} 以降の値は評価に使っていません。",
            )
            yield slots.Line(slots.LOADS, words.format(day=fault.first_on), key="fault")


def _anchor_charts(anchor: Anchor) -> Iterator[slots.Chart]:
    if _forecast(anchor):
        yield slots.Chart(_LOADS, url_for("monitoring.chart", anchor_id=anchor.id), monitoring_url(anchor.id))


def _moments(anchor: Anchor) -> Iterator[slots.TimelineEntry]:
    url = monitoring_url(anchor.id)
    for fault in _of(CellFault, anchor):
        reason = verbatim(fault.reason)
        yield slots.TimelineEntry(fault.first_on, Text("Load cell faulty", "荷重計の故障"), reason, url)
        if fault.last_on:
            yield slots.TimelineEntry(fault.last_on, Text("Load cell back in use", "荷重計の復旧"), None, url)
    for review in _of(StepReview, anchor):
        note = verbatim(review.note)
        yield slots.TimelineEntry(review.step_on, Text("Sudden step in load", "荷重の急変"), note, url)


def _draw_outlook(assessment: Assessment, face: Face) -> Drawing:
    note = Text(
        "When the load reaches its lower limit or, if rising, the allowable load. Plain anchors are not measured.",
        "荷重が下限の管理値（増加している場合は許容アンカー力）に達する時期です。無印のアンカーには計測値がありません。",
    )
    looks = {key: look_of(forecast) for key, forecast in _forecasts(assessment.slope_id).items()}
    return Drawing(looks, list(_LOOKS.values()), note=note)


LAYERS["forecast"] = Layer(35, Text("Forecast", "将来予測"), _draw_outlook)
slots.LOADS_TAB.append(slots.Link(46, _CELLS, lambda slope: url_for("monitoring.of_slope", code=slope.code)))
slots.SLOPE_LINES.append(slots.Source(31, _slope_lines))
slots.ANCHOR_LINES.append(slots.Source(29, _anchor_lines))
slots.ANCHOR_CHARTS.append(slots.Source(10, _anchor_charts))
slots.ANCHOR_TIMELINE.append(slots.Source(50, _moments))
