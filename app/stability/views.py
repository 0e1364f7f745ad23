"""A slope's safety factor: its page, and what the slope's overview says of it."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

from flask import Blueprint, Flask, abort, redirect, render_template, request, url_for

from app.assessment.pages import slope_concerns
from app.register.models import Slope
from app.register.pages import found_slope
from app.stability import premises, surfaces, trials, wording
from app.stability.concerns import shortfalls
from app.stability.drawing import Picture
from app.stability.lookup import studies_of
from app.stability.models import Section
from app.stability.studies import Study
from app.surveys.service import survey_under_way
from app.web import slots
from app.web.access import allow
from app.web.context import db, found
from rules.design.arrival import check_standby
from rules.design.members import BASES, BREAKAGES
from rules.design.safety import Safety
from rules.stability.sections import LOAD_CASES
from rules.stability.spread import spread_of
from rules.stability.wording import CROPPED
from rules.text import Refusal, Text, labelled, sentences

blueprint = Blueprint("stability", __name__)


def setup(app: Flask) -> None:
    app.jinja_env.globals["stability_words"] = wording
    app.jinja_env.filters["factor"] = wording.factor_of


def section_url(section: Section, **more: Any) -> str:
    return url_for("stability.slope", code=section.slope.code, section=section.id, **more)


@blueprint.get("/slopes/<code:code>/stability")
@allow("viewer")
def slope(code: str) -> tuple[str, int]:
    """Shows the section asked for, or else the worst.

    A trial is in the address, so it changes nothing and can be shared.
    """
    subject = found_slope(code)
    studies, asked = studies_of(db(), [subject.id]), request.args.get("section", type=int)
    study = next((each for each in studies if asked in (None, each.section.id)), None)
    if asked is not None and study is None:
        abort(404)
    details = _page_details(study, study.safety) if study and study.safety else {}
    page = render_template("stability/slope.html", slope=subject, studies=studies, study=study, **details)
    return page, 422 if details.get("fault") else 200


@blueprint.get("/sections/<int:section_id>")
@allow("viewer")
def section(section_id: int) -> Any:
    return redirect(section_url(found(Section, section_id)))


def details_of(study: Study, safety: Safety) -> dict[str, Any]:
    """Returns what both the page and a sheet show."""
    trial, fault = _trial(study)
    forecast = safety.ahead(trials.forecasts(db(), study.section.slope, safety.pack))
    holds = sorted(safety.holds, key=lambda each: (each.member.row, each.member.column or 0))
    return {
        "safety": safety,
        "outcomes": trials.outcomes(safety, forecast, trial),
        "cases": wording.cases(safety),
        "forecast": forecast,
        "trial": trial,
        "fault": fault,
        "asked": {key: request.args.getlist(key) for key in ("retension", "lose", "load")},
        "remedy": safety.remedy(),
        "standby": check_standby(safety, trial.changed),
        "rows": [(row, list(own)) for row, own in groupby(holds, lambda each: each.member.row)],
        "bases": BASES,
        "breakages": BREAKAGES,
        "premises": premises,
        "surfaces": surfaces,
        "load_cases": LOAD_CASES,
    }


def _page_details(study: Study, safety: Safety) -> dict[str, Any]:
    """Returns what only the page shows. One load case is shown in full, which keeps the searches few."""
    details, asked = details_of(study, safety), request.args.get("load_case", "normal")
    load_case = asked if asked in study.cases else "normal"
    comparisons = surfaces.compare(study, details["outcomes"], details["forecast"], [load_case])
    drawn = surfaces.pick(comparisons, load_case, "measured")
    return details | {
        "load_case": load_case,
        "comparisons": comparisons,
        "drawn": drawn,
        "tried": surfaces.pick(comparisons, load_case, "trial"),
        "picture": Picture(drawn.scenario.safety if drawn else safety, safety.today.loads, drawn),
        "spread": spread_of(safety),
        "surveying": survey_under_way(db(), study.section.slope) is not None,
    }


def _trial(study: Study) -> tuple[trials.Trial, Text | None]:
    try:
        chosen = request.args.getlist("retension"), request.args.getlist("lose")
        return trials.trial_of(study, *chosen, request.args.get("load")), None
    except Refusal as refusal:
        return trials.Trial(), refusal.text


def _lines(subject: Slope) -> Iterator[slots.Line]:
    """Yields each section's answer. Where a concern gives its figures, they are not given again."""
    raised = {each.key: each for each, _ in slope_concerns(subject.id) if each.is_open}
    for study in [] if subject.retired_on else studies_of(db(), [subject.id]):
        words, note = wording.headline(study), None if study.state == "meets" else wording.cause(study)
        if concern := raised.get(f"stability:{study.section.id}"):
            words = labelled(Text("Section {name}", "断面 {name}").format(name=study.section.name), concern.label)
        elif study.state == "meets" and any(shortfalls(study)):
            note = Text(
                "Another surface or load case falls short.", "別のすべり面・荷重条件では安全率が不足しています。"
            )
        caveat = None
        if study.is_cropped:
            note = sentences([*filter(None, [note]), CROPPED])
            caveat = Text(
                "However, a section's ground line is too short.", "ただし、断面の地表面線の範囲が不足しています。"
            )
        yield slots.Line(slots.SAFETY, words, study.path, note=note, key="stability", caveat=caveat)


slots.LOADS_TAB.append(
    slots.Link(70, Text("Safety factor", "安全率"), lambda each: url_for("stability.slope", code=each.code))
)
slots.SLOPE_LINES.append(slots.Source(40, _lines))
