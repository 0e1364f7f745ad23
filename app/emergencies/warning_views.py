"""The warnings that stand now, and the recording of a release that was missed."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from flask import Blueprint, redirect, request, url_for

from app.accounts.offices import offices
from app.core import clock
from app.core.history import Changes
from app.emergencies.feed import warning_feed_state
from app.emergencies.progress import HELD
from app.emergencies.situation import Standing, standing_warnings
from app.emergencies.warning_telegrams import record_release
from app.emergencies.warnings import Warnings, place_of
from app.inspections.models import REQUIRED_REASON
from app.register.models import Slope
from app.web import slots
from app.web.access import allow
from app.web.context import db
from app.web.forms import Form
from importers.columns import Column
from rules.storms import level_name
from rules.text import Refusal, Text, labelled

blueprint = Blueprint("warnings", __name__)
_TITLE = Text("Warnings now", "警報の状況")
_RELEASE = (Column("at", Text("Released at", "解除日時"), "datetime", required=True), REQUIRED_REASON)
_NAMED = 3


@blueprint.get("/warnings")
@allow("viewer")
def page() -> Any:
    return _page(Form(_RELEASE, initial={"at": f"{clock.now():%Y-%m-%d %H:%M}"}))


@blueprint.post("/warnings")
@allow("engineer")
def release() -> Any:
    def write(changes: Changes) -> None:
        areas = defaultdict(list)
        for each in _standing():
            if _key(each) in request.form.getlist("area"):
                areas[each.office_id].append(each.area)
        if not areas:
            raise Refusal(Text("Tick at least one warning that stands.", "発表中の警報を1つ以上選んでください。"))
        for office_id, own in areas.items():
            record_release(changes, office_id, own, form.values["at"])

    form = Form(_RELEASE)
    if form.save(Text("Record a missed release", "受信できなかった解除を記録"), write, form.values.get("reason")):
        return redirect(url_for("warnings.page"))
    return _page(form)


def _page(form: Form) -> Any:
    standing = _standing()
    names = (
        {office.id: office.name for office in offices(db())} if len({each.office_id for each in standing}) > 1 else {}
    )
    more = {"standing": standing, "key_of": _key, "office_names": names, "feed": warning_feed_state(db())}
    more |= {"as_of": clock.now()}
    return form.page(_TITLE, url_for("emergencies.events"), "emergencies/warnings.html", **more)


def _standing() -> list[Standing]:
    return standing_warnings(db(), Warnings(db()))


def _key(standing: Standing) -> str:
    return f"{standing.office_id or ''}:{standing.area}"


def _banner() -> Iterator[slots.Banner]:
    if names := list(dict.fromkeys(each.name for each in _standing() if each.holds)):
        more = Text(" and {count} more", " ほか {count}").format(count=len(names) - _NAMED) if names[_NAMED:] else ""
        words = Text(
            "A warning stands over {names}{more}. Send nobody onto the slopes there.",
            "警報の発表中：{names}{more}。区域内ののり面には立ち入らないでください。",
        )
        yield slots.Banner(
            "warnings", words.format(names=names[:_NAMED], more=more), _TITLE, url_for("warnings.page"), "danger"
        )


def _line(slope: Slope) -> Iterator[slots.Line]:
    warnings = Warnings(db(), [slope.office_id])
    if not slope.retired_on and warnings.holds(*place_of(slope)):
        words = labelled(level_name(warnings.level(*place_of(slope))), HELD)
        yield slots.Line(Text("Warning", "警報"), words, url_for("warnings.page"))


slots.INSPECTIONS_MENU.append(slots.Link(32, _TITLE, lambda: url_for("warnings.page")))
slots.HOME_BANNERS.append(slots.Source(-1, _banner))
slots.SLOPE_LINES.append(slots.Source(1, _line))
