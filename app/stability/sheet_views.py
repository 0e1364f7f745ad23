"""The printed calculation of one load case, set of loads and surface."""

import json
from typing import Any

from flask import Blueprint, redirect, render_template, request

from app.calculations.form import spell
from app.calculations.sheets import CalculationSheet, calculate
from app.stability import columns, design, surfaces
from app.stability.concerns import shortfalls
from app.stability.drawing import Picture
from app.stability.lookup import study_of
from app.stability.models import Section
from app.stability.views import details_of, section_url
from app.web.access import allow
from app.web.context import db, found
from rules.design.geometry import Arc
from rules.design.safety import Loads, Safety
from rules.design.sheet import Sheet
from rules.design.slices import SLOPE_STABILITY
from rules.stability.analysis import Analysis
from rules.stability.calculations import SLOPE_ANALYSIS
from rules.stability.inputs import input_of
from rules.stability.report import write_surface
from rules.stability.sections import Scenario, scenario_of

blueprint = Blueprint("section_sheets", __name__)
_LISTED = (*columns.SHAPE, *columns.SOIL, *columns.ANALYSIS[1:])
_ALSO_LISTED = {"high_water": columns.LOAD_CASES[:1], "earthquake": columns.LOAD_CASES[2:3]}


@blueprint.get("/sections/<int:section_id>/sheet")
@allow("viewer")
def sheet(section_id: int) -> Any:
    subject = found(Section, section_id)
    study = study_of(db(), subject)
    case, load_case = request.args.get("case", "measured"), request.args.get("load_case", "normal")
    details = details_of(study, study.safety) if study.safety else {}
    outcome = details.get("outcomes", {}).get(case)
    if study.safety is None or outcome is None or load_case not in (study.cases or ["normal"]):
        return redirect(section_url(subject))
    safety, scenario, comparison, given = study.safety, None, None, None
    if study.cases:
        share = details["forecast"].share if case == "forecast" else 1
        scenario = scenario_of(safety, study.cases[load_case], case, outcome.loads, share)
        safety, outcome = scenario.safety, scenario.own
    if scenario and request.args.get("surface") == "critical":
        comparison = surfaces.Comparison(load_case, case, scenario, scenario.critical())
        if (best := comparison.critical.found.best) is None:
            return redirect(section_url(subject))
        shown = _worked(safety, scenario.on(best.circle), [row for row, _ in scenario.rows])
    else:
        shown, given = _on_own_surface(safety, {} if case == "bare" else outcome.loads)
    listed = (*_LISTED, *_ALSO_LISTED.get(load_case, ()), *(columns.SEARCH if comparison else ()))
    return render_template(
        "stability/sheet.html",
        **details | {"safety": safety},
        picture=Picture(safety, outcome.loads, comparison, only_critical=bool(comparison)),
        study=study,
        case=case,
        load_case=load_case,
        outcome=outcome,
        answer=comparison.critical if comparison else outcome,
        comparison=comparison,
        shortfalls=[words for words, _ in shortfalls(study)],
        conditions=[each for each in listed if getattr(subject, each.key) is not None],
        layers=design.read_layers(subject.layers),
        layer_fields=columns.LAYER_FIELDS,
        sheet=shown,
        given=given and json.dumps(given),
        analysis_fields=scenario and _as_calculation(scenario, searched=bool(comparison)),
    )


def _on_own_surface(safety: Safety, loads: Loads) -> tuple[CalculationSheet, dict[str, Any] | None]:
    """Returns the sheet for the engineer's surface, with the input of `slope-stability` if that can repeat it."""
    if analysis := safety.mass.beyond_slices:
        pulls = safety.pulls(loads) if loads else {}
        return _worked(safety, analysis.held_by(list(pulls.values())), [key[0] for key in pulls]), None
    given: dict[str, Any] = safety.as_input(loads or safety.bare.loads) | ({} if loads else {"anchors": []})
    return calculate(SLOPE_STABILITY, given, safety.pack), given


def _worked(safety: Safety, analysis: Analysis, rows: list[int | None]) -> CalculationSheet:
    working = Sheet.blank(safety.pack)
    write_surface(working, analysis, safety.mass.method, safety.target, rows)
    return CalculationSheet(SLOPE_ANALYSIS.title, SLOPE_ANALYSIS.source, safety.pack.title, working.result)


def _as_calculation(scenario: Scenario, searched: bool) -> dict[str, str]:
    """Returns the fields of the `slope-analysis` form, which adds back-analysis and the restraint needed."""
    case, slip = scenario.case, scenario.case.mass.slip
    surface: dict[str, Any] = (
        {"circle": [*slip.centre, slip.radius]} if isinstance(slip, Arc) else {"slip": slip.points}
    )
    given = input_of(scenario.model, case.limits, [row for row, _ in scenario.rows])
    given |= {"method": case.mass.method, "target": case.target, **({} if searched else surface)}
    return spell(SLOPE_ANALYSIS.inputs, given)
