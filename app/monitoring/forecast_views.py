"""The office's outlook with its export, and one anchor's scenarios."""

from datetime import date
from typing import Any

from flask import Blueprint, abort, render_template, request, url_for
from sqlalchemy import func, select

from app.core import clock
from app.exports.downloads import download
from app.monitoring import outlooks
from app.monitoring.forecasts import forecast_of
from app.monitoring.lookup import load_history_of
from app.monitoring.models import Forecast
from app.register.models import Anchor, Slope
from app.web import slots
from app.web.access import allow
from app.web.context import db, found
from app.web.forms import Form
from app.web.listing import Listing
from importers.columns import Column
from importers.values import Context, read_value
from rules.forecast.springs import TO_ORDER
from rules.text import Refusal, Text

blueprint = Blueprint("forecasts", __name__)
_WORK = (
    Column("on", Text("Re-tension on", "再緊張する日"), "date", required=True),
    Column("load_kn", Text("To a load of", "再緊張の荷重"), "number", required=True, unit="kN", low=1, high=20000),
    Column("years", Text("Years to follow", "検討する年数"), "integer", required=True, low=1, high=100),
)


@blueprint.get("/forecasts")
@allow("viewer")
def listed() -> str:
    filters = request.args.to_dict()
    sorts = {"due": outlooks.ORDER, "slope": (Slope.code, Forecast.anchor_id)}
    asked = {
        "5": {"within": "5", "direction": "falling"},
        "10": {"within": "10", "direction": "falling"},
        "rising": {"within": "10", "direction": "rising"},
        "maybe": {"within": "maybe", "direction": ""},
        "unknown": {"within": "unknown", "direction": ""},
    }
    return render_template(
        "monitoring/forecasts.html",
        listing=Listing(outlooks.with_places(outlooks.forecast_query(filters)), sorts),
        counts={key: _count(filters | more) for key, more in asked.items()},
        asked=asked,
        views=outlooks.VIEWS,
        places={key: filters[key] for key in ("q", "office", "route") if filters.get(key)},
        title=outlooks.TITLE,
    )


@blueprint.get("/forecasts/export")
@allow("viewer")
def export() -> Any:
    from app.exports.tables import FORMATS, table_bytes

    if (suffix := request.args.get("format", "xlsx")) not in FORMATS:
        abort(404)
    content = table_bytes(outlooks.TITLE, outlooks.COLUMNS, outlooks.forecast_rows(db(), request.args), suffix)
    return download(content, f"{outlooks.TITLE}_{clock.today()}.{suffix}")


@blueprint.get("/anchors/<int:anchor_id>/scenarios")
@allow("viewer")
def scenarios(anchor_id: int) -> tuple[str, int]:
    from app.monitoring.charts import scenario_chart
    from app.monitoring.scenarios import obstacle_to_study, study
    from rules.forecast.scenarios import SCENARIOS

    anchor = found(Anchor, anchor_id)
    record = load_history_of(db(), anchor)
    forecast = forecast_of(record)
    usual = {"on": date(clock.today().year + 1, 4, 1), "load_kn": record.lockoff_kn, "years": 30}
    form, result, obstacle = _asked(Form(_WORK, initial=usual)), None, obstacle_to_study(record, forecast)
    try:
        result = None if form.errors else study(record, forecast, **form.values)
    except Refusal as refusal:
        if refusal.field:
            form.refuse(refusal)
        else:
            obstacle = refusal.text
    page = render_template(
        "monitoring/scenarios.html",
        anchor=anchor,
        form=form,
        study=result,
        obstacle=obstacle,
        trend=forecast and forecast.trend,
        chart=result and forecast and scenario_chart(record, forecast, result.comparison, result.start),
        names=SCENARIOS,
        to_order=TO_ORDER,
    )
    return page, 422 if form.errors and request.args else 200


def _asked(form: Form) -> Form:
    """Reads the form from the query string, so that a comparison has an address."""
    for column in form.columns:
        form.typed[column.key] = request.args.get(column.key, form.typed[column.key])
        try:
            form.values[column.key] = read_value(column, form.typed[column.key], Context(clock.today()))
        except Refusal as refusal:
            form.errors[column.key] = refusal.text
    return form


def _count(filters: dict[str, str]) -> int:
    ids = outlooks.forecast_query(filters).with_only_columns(Forecast.id)
    return db().scalar(select(func.count()).select_from(ids.subquery())) or 0


slots.PLANS_MENU.append(slots.Link(50, outlooks.TITLE, lambda: url_for("forecasts.listed")))
