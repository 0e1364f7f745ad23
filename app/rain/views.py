"""The list of gauges, one gauge's page, and how often rules would have been met."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from flask import Blueprint, abort, render_template, request, url_for
from sqlalchemy import func, select

from app.charts.spans import chosen_span
from app.core import clock
from app.rain.gauges import RuleBook, gauges_named, visible_names
from app.rain.models import Rule
from app.rain.present import present_rain, rain_at
from app.rain.rules import firings, shared_rules
from app.register.models import Slope
from app.web import slots
from app.web.access import allow
from app.web.context import db
from importers.values import Context, fold, read_value
from rules.forecast.moments import moment_of
from rules.maintenance.sampling import natural_order
from rules.rain.indices import FIGURES, Settings
from rules.rain.thresholds import Limits, spelled
from rules.text import Refusal, Text

blueprint = Blueprint("rain", __name__)
blueprint.add_app_template_global(lambda: {"FIGURES": FIGURES, "spelled": spelled}, "rain_words")
_MOST_GAUGES = 200


@blueprint.get("/rain")
@allow("viewer")
def index() -> str:
    """Lists the wettest gauges first, and before them the silent ones that slopes rely on."""
    named = select(Slope.rain_gauge, func.min(Slope.office_id), func.count(Slope.id)).group_by(Slope.rain_gauge)
    used = {
        name: (office_id, count) for name, office_id, count in db().execute(named.where(Slope.retired_on.is_(None)))
    }
    wanted = fold(request.args.get("q", ""))
    names = sorted((name for name in visible_names(db()) if wanted in fold(name)), key=natural_order)
    rows = list(present_rain(db(), [(name, used.get(name, (None,))[0]) for name in names]).values())
    rows.sort(key=lambda each: natural_order(each.gauge))
    rows.sort(
        key=lambda each: (
            each.gauge not in used,
            not each.silent,
            -each.figures.value("continuous_mm") if each.figures else 0,
        )
    )
    return render_template(
        "rain/index.html",
        rows=rows[:_MOST_GAUGES],
        total=len(rows),
        silent=sum(each.silent for each in rows if each.gauge in used),
        counts={name: count for name, (_, count) in used.items()},
        rules=shared_rules(db()),
    )


@blueprint.get("/rain/gauge")
@allow("viewer")
def gauge() -> tuple[str, int]:
    from app.charts.traces import stacked
    from app.rain import charts

    name, slopes, book = _asked()
    office_id = slopes[0].office_id if slopes else None
    found, pack, span, chart = gauges_named(db(), [name]).get(name), book.packs[office_id], None, None
    if found and found.first_second and found.last_second:
        span = chosen_span((moment_of(found.first_second - 1).date(), moment_of(found.last_second - 1).date()), "7")
        panels = [charts.rain_panel(db(), found, span.dates), *charts.index_panels(db(), found, span.dates, pack)]
        chart = stacked(panels, span.dates)
    page = render_template(
        "rain/gauge.html",
        rain=present_rain(db(), [(name, office_id)])[name, office_id],
        gauge=found,
        first_at=span and found and moment_of(found.first_second or 0),
        settings=Settings.of(pack),
        slopes=[(slope, book.limits(slope)) for slope in slopes],
        span=span,
        chart=chart,
    )
    return page, span.status if span else 200


@blueprint.get("/rain/gauge/firings")
@allow("viewer")
def gauge_firings() -> tuple[str, int]:
    """Runs the rules of the gauge's slopes over all its rain. A rule to try is in the address, and is not saved."""
    name, slopes, book = _asked()
    users: dict[Limits, list[Slope]] = defaultdict(list)
    for slope in slopes:
        for limits in dict.fromkeys(book.limits(slope)):
            users[limits].append(slope)
    tried, fault = _tried()
    rules, found = [*[tried] * bool(tried and tried not in users), *users], gauges_named(db(), [name]).get(name)
    pack = book.packs[slopes[0].office_id if slopes else None]
    counted = firings(db(), found, rules, pack) if found and found.last_second and rules else []
    shown = {"name": name, "rows": list(zip(rules, counted, strict=False)), "users": users, "fault": fault}
    page = render_template("rain/firings.html", **shown, lull_hours=pack.whole("rain.lull_hours"))
    return page, 422 if fault else 200


def _asked() -> tuple[str, list[Slope], RuleBook]:
    """Returns the gauge that the address names, the actor's slopes that name it, and the rules."""
    if (name := request.args.get("name", "")) not in visible_names(db()):
        abort(404)
    slopes = db().scalars(select(Slope).where(Slope.rain_gauge == name, Slope.retired_on.is_(None)))
    return name, sorted(slopes, key=lambda each: natural_order(each.code)), RuleBook(db())


def _tried() -> tuple[Limits, Text | None]:
    try:
        typed = {
            each.key: read_value(each, request.args.get(each.key, ""), Context(clock.today())) for each in Rule.fields
        }
    except Refusal as refusal:
        return (), refusal.text
    return tuple((key, float(typed[key])) for key in FIGURES if typed[key]), None


def _slope_lines(slope: Any) -> Iterator[slots.Line]:
    for rain in rain_at(db(), [slope] * (not slope.retired_on)).values():
        yield slots.Line(Text("Rain", "雨量"), rain.words, rain.path, key="rain")


slots.INSPECTIONS_MENU.append(slots.Link(62, Text("Rain gauges", "雨量局"), lambda: url_for("rain.index")))
slots.SLOPE_LINES.append(slots.Source(25, _slope_lines))
