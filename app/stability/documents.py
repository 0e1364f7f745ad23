"""A section's results and a slope's audit as JSON."""

from typing import Any

from sqlalchemy.orm import Session

from app.register.models import Anchor, Slope
from app.stability import premises, surfaces, trials, wording
from app.stability.as_built import Remark, audit_slope
from app.stability.studies import Study
from rules.design.arrival import StandbyCheck, check_standby
from rules.design.safety import Safety
from rules.design.sheet import settled
from rules.stability.spread import spread_of
from rules.text import sentences


def section_document(session: Session, study: Study, trial: trials.Trial) -> dict[str, Any]:
    head = {
        "slope": study.section.slope.code,
        "section": study.section.name,
        "state": study.state,
        "summary": sentences([wording.headline(study), wording.cause(study)]),
    }
    if (safety := study.safety) is None:
        return head | dict.fromkeys(
            ("target", "required_restraint_kn_per_m", "cases", "retension", "standby", "method", "surfaces", "range")
        )
    forecast = safety.ahead(trials.forecasts(session, study.section.slope, safety.pack))
    remedy, outcomes = safety.remedy(), trials.outcomes(safety, forecast, trial)
    comparisons, spread = surfaces.compare(study, outcomes, forecast, list(study.cases)), spread_of(safety)
    drawn = surfaces.pick(comparisons, "normal", "measured")
    body = {
        "target": safety.target,
        "required_restraint_kn_per_m": safety.restraint_needed,
        "cases": {
            key: each and {"factor": each.factor, "state": each.state, "lacking_kn_per_m": each.lacking_kn_per_m}
            for key, each in outcomes.items()
        },
        "retension": remedy and {"anchors": [each.number for each in remedy.members], "factor": remedy.outcome.factor},
        "standby": _standby(check_standby(safety, trial.changed)),
        "anchors": _anchors(safety),
        "method": safety.mass.method,
        "surfaces": [each.as_json() for each in comparisons],
        "range": spread
        and {
            "low": spread.low,
            "high": spread.high,
            "share_below": spread.share_below,
            "tests": [each.number for each in spread.tests],
        },
        "notes": [
            *premises.left_out(safety),
            *premises.assumptions(safety),
            premises.forecast_basis(forecast),
            *premises.method(study, safety),
            *study.water_notes,
            *([premises.trial_extent(trial.changed)] if trial.changed else []),
            *trial.notes,
            *(surfaces.search_notes(drawn) if drawn else [surfaces.NOT_SEARCHED]),
            *surfaces.spread_words(safety, spread),
        ],
    }
    head["summary"] = sentences([wording.headline(study), wording.cause(study), *surfaces.warnings(comparisons)])
    return head | dict(settled(body))


def _anchors(safety: Safety) -> list[dict[str, Any]]:
    counted = [
        (each.member, each.member.standing.basis, safety.today.loads[each.member.id], each.angle_deg)
        for each in safety.holds
    ]
    idle = [(member, "no_effect", None, None) for member, _ in safety.holding.idle]
    unknown = [(member, "left_out", None, None) for member, _ in safety.holding.unknown]
    return [
        {"anchor": member.number, "row": member.row, "basis": basis, "load_kn": load, "angle_deg": angle}
        for member, basis, load, angle in (*counted, *idle, *unknown)
    ]


def _standby(check: StandbyCheck) -> dict[str, Any]:
    rows = [
        {
            "row": each.row,
            "anchor": each.member.number,
            "combined_kn": each.arrival.combined_kn,
            "limit_kn": each.tie.limit_kn,
            "safe_prestress_kn": check.safe_prestress_kn(each),
            "over": each.over,
        }
        for each in check.rows
    ]
    return {
        "ok": {"meets": True, "below": False}.get(check.state),
        "summary": wording.standby_answer(check),
        "ratio_safe": check.safe_ratio,
        "rows_over": check.rows_over,
        "rows": rows,
    }


def audit_document(session: Session, slope_id: int) -> dict[str, Any]:
    slope = session.get_one(Slope, slope_id)
    audit = audit_slope(session, slope)
    return {
        "slope": slope.code,
        "anchors": len(audit.checks),
        "failing": audit.anchors_in("fails"),
        "lacking": audit.anchors_in("lacks"),
        "failures": [_remark(*pair) for pair in audit.failures.items()],
        "gaps": [_remark(*pair) for pair in audit.gaps.items()],
    }


def _remark(remark: Remark, anchors: list[Anchor]) -> dict[str, Any]:
    return {
        "check": remark.check,
        "title": remark.title,
        "message": sentences(remark.lines),
        "missing": list(remark.missing),
        "anchors": [each.number for each in anchors],
    }
