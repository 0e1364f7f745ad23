"""A slope's rain and ground instruments, one instrument's page, and their forms."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from flask import Blueprint, redirect, render_template, url_for
from sqlalchemy import select

from app.assessment.pages import slope_concerns
from app.charts.spans import chosen_span
from app.core import clock
from app.core.history import Changes
from app.monitoring.evidence import InstrumentHistory, read_instruments
from app.monitoring.instrument_models import MARKS, Instrument, InstrumentDelivery, InstrumentMark
from app.monitoring.instruments import add_mark, save_instrument, withdraw_mark
from app.monitoring.lookup import load_histories_of
from app.monitoring.models import Digest
from app.rain.gauges import RuleBook, gauges_named
from app.rain.present import rain_at
from app.register.models import Slope
from app.register.packs import pack_for
from app.register.pages import found_slope
from app.web import slots
from app.web.access import allow
from app.web.context import db, found
from app.web.forms import Form
from importers.columns import Column
from rules.forecast.moments import DAY_S, moment_of
from rules.movement.kinds import WATER
from rules.text import Text, labelled

blueprint = Blueprint("ground", __name__)
_ADD, _EDIT = Text("Add an instrument", "計器を登録"), Text("Edit the instrument", "計器を編集")
_FIRST, _LAST, _REASON = InstrumentMark.fields[1:]
_RESET_AT = Column(
    "first_at",
    Text("Re-set at", "再設置した日時"),
    "datetime",
    required=True,
    past=True,
    hint=Text(
        "Or the time of the first reading after it. The largest recent step is filled in.",
        "再設置後の最初の計測日時でも構いません。最近で最も大きな変化のあった日時を記入してあります。",
    ),
)


@blueprint.get("/slopes/<code:code>/ground")
@allow("viewer")
def of_slope(code: str) -> tuple[str, int]:
    from app.charts.traces import stacked
    from app.monitoring import ground_charts
    from app.rain.charts import rain_panel

    slope = found_slope(code)
    histories, gauge = _histories(slope), gauges_named(db(), [slope.rain_gauge or ""]).get(slope.rain_gauge or "")
    has_cells = db().scalar(select(Digest.id).filter_by(slope_id=slope.id).limit(1))
    cells = [each for each in load_histories_of(db(), [slope.id]) if each.cell] if has_cells else []
    cells.sort(key=lambda each: each.anchor.condition in ("sound", "watch"))
    days = [date.fromordinal(day) for each in histories if each.digest for day in each.days["day"][[0, -1]]]
    days += [moment_of(each - 1).date() for each in (gauge[2:4] if gauge else ()) if each]
    span, chart = None, None
    if days:
        days += [date.fromordinal(day) for each in cells if each.cell for day in each.cell.days["day"][[0, -1]]]
        span = chosen_span((min(days), max(days)), "7" if (max(days) - min(days)).days < 31 else "90")
        panels = [
            *([rain_panel(db(), gauge, span.dates)] if gauge and gauge.last_second else []),
            *ground_charts.ground_panels(db(), histories, span.dates),
            *ground_charts.load_panels(db(), cells, span.dates),
        ]
        chart = stacked(panels, span.dates), len(panels)
    page = render_template(
        "monitoring/ground.html",
        slope=slope,
        rain=rain_at(db(), [slope]).get(slope.id),
        rules=RuleBook(db(), slope.id).records(slope),
        rows=[(each, _raised(each.instrument), each.failure(db())) for each in histories],
        now=clock.now(),
        span=span,
        chart=chart,
        more_cells=max(len(cells) - ground_charts.MOST_CELLS, 0),
    )
    return page, span.status if span else 200


@blueprint.get("/instruments/<int:instrument_id>")
@allow("viewer")
def instrument(instrument_id: int) -> tuple[str, int]:
    from app.monitoring import ground_charts

    history = _history(shown := found(Instrument, instrument_id))
    deliveries = select(InstrumentDelivery).filter_by(instrument_id=shown.id).order_by(InstrumentDelivery.id.desc())
    marks = select(InstrumentMark).filter_by(instrument_id=shown.id).order_by(InstrumentMark.first_at.desc())
    whole = [date.fromordinal(day) for day in history.days["day"][[0, -1]]] if history.digest else []
    span, failure = chosen_span((whole[0], whole[1])) if whole else None, history.failure(db())
    page = render_template(
        "monitoring/instrument.html",
        instrument=shown,
        history=history,
        raised=_raised(shown),
        span=span,
        chart=span and ground_charts.instrument_chart(db(), history, span.dates),
        failure=failure,
        failure_chart=failure and failure.points and ground_charts.failure_chart(failure),
        now=clock.now(),
        marks=db().scalars(marks).all(),
        mark_names=MARKS,
        deliveries=db().scalars(deliveries.limit(10)).all(),
    )
    return page, span.status if span else 200


@blueprint.route("/slopes/<code:code>/instruments/new", methods=["GET", "POST"])
@allow("engineer")
def new(code: str) -> Any:
    return _form(found_slope(code), None, _ADD, url_for("ground.of_slope", code=code))


@blueprint.route("/instruments/<int:instrument_id>/edit", methods=["GET", "POST"])
@allow("engineer")
def edit(instrument_id: int) -> Any:
    shown = found(Instrument, instrument_id)
    return _form(shown.slope, shown, _EDIT, shown.path)


@blueprint.route("/instruments/<int:instrument_id>/reset", methods=["GET", "POST"])
@allow("engineer")
def reset(instrument_id: int) -> Any:
    shown = found(Instrument, instrument_id)
    form = Form((_RESET_AT, _REASON), initial=lambda: {"first_at": _largest_step(_history(shown))})
    lead = Text(
        "The change from the last reading before this time to the next is then a step, and counts as no movement.",
        "この日時をはさむ2回の計測値の差を、再設置による変化とみなし、変位に数えません。",
    )
    verb = Text("Record a re-setting", "再設置・盛替えを記録")
    return form.decide(
        shown.title, verb, lead, lambda changes: add_mark(changes, shown, "reset", form.values), shown.path
    )


@blueprint.route("/instruments/<int:instrument_id>/leave-out", methods=["GET", "POST"])
@allow("engineer")
def leave_out(instrument_id: int) -> Any:
    shown, form = found(Instrument, instrument_id), Form((_FIRST, _LAST, _REASON))
    lead = Text(
        "The readings of this period are kept, but count in no alarm or safety factor. Use it for a fault, or for "
        "water levels from before drainage was built. A date alone means 0:00.",
        "この期間の計測値は残りますが、警報や安全率には使われなくなります。計器の故障や、排水工の施工前の水位に使います。"
        "日付だけの場合は 0:00 とみなします。",
    )

    def write(changes: Changes) -> None:
        add_mark(changes, shown, "left_out", form.values)

    return form.decide(shown.title, Text("Leave readings out", "計測値を除外"), lead, write, shown.path)


@blueprint.route("/instrument-marks/<int:instrument_mark_id>/withdraw", methods=["GET", "POST"])
@allow("engineer")
def withdraw(instrument_mark_id: int) -> Any:
    mark = found(InstrumentMark, instrument_mark_id)
    lead = Text("Its readings then count as they were read.", "取り消すと、計測値をそのまま判定に使います。")
    subject, back = labelled(mark.instrument.title, MARKS[mark.kind]), mark.instrument.path
    return Form([_REASON]).decide(
        subject, Text("Withdraw", "この記録を取り消す"), lead, lambda changes: withdraw_mark(changes, mark), back
    )


def _form(slope: Slope, shown: Instrument | None, title: Text, back: str) -> Any:
    unused = ("top_m", "section", "x_m") if shown and shown.kind != WATER else ()
    form = Form((each for each in Instrument.fields if each.key not in unused), shown)
    if form.save(title, lambda changes: save_instrument(changes, slope.id, shown, form.values)):
        return redirect(back)
    return form.page(labelled(slope.code, title), back)


def _histories(slope: Slope) -> list[InstrumentHistory]:
    return read_instruments(db(), [slope.id], {slope.id: pack_for(db(), slope)})


def _history(shown: Instrument) -> InstrumentHistory:
    return next(each for each in _histories(shown.slope) if each.instrument is shown)


def _raised(shown: Instrument) -> list[Any]:
    """Returns the instrument's open concerns, the worst first."""
    own = (concern for concern, _ in slope_concerns(shown.slope_id) if concern.is_open)
    return [concern for concern in own if concern.key.startswith(f"instrument:{shown.id}:")]


def _largest_step(history: InstrumentHistory) -> str | None:
    last = int(history.days["last_second"].max(initial=0))
    seconds, values, _ = history.track(db(), last - 90 * DAY_S, last)
    return str(moment_of(seconds[1 + abs(values[1:] - values[:-1]).argmax()])) if len(values) > 1 else None


def _slope_lines(slope: Slope) -> Iterator[slots.Line]:
    if names := db().scalars(select(Instrument.instrument).filter_by(slope_id=slope.id, retired_on=None)).all():
        words = Text("Ground instruments: {count}", "地盤の計器 {count} 基").format(count=len(names))
        raised = [each for each, _ in slope_concerns(slope.id) if each.is_open]
        alarms = list(dict.fromkeys(each.label for each in raised if each.key.startswith("instrument:")))
        if alarms:
            words = Text("{words} ({alarms})", "{words}（{alarms}）").format(words=words, alarms=alarms)
        yield slots.Line(slots.GROUND, words, url_for("ground.of_slope", code=slope.code), key="instruments")


slots.LOADS_TAB.append(
    slots.Link(
        50, Text("Rain and ground", "雨量・地盤の計器"), lambda slope: url_for("ground.of_slope", code=slope.code)
    )
)
slots.SLOPE_LINES.append(slots.Source(22, _slope_lines))
