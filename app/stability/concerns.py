"""The concern that a section raises with the loads that its anchors hold today."""

from collections.abc import Iterator, Sequence

from app.stability import wording
from app.stability.studies import Study
from rules.condition.concerns import Concern
from rules.condition.slopes import basis_of_factor, cause_of_factor
from rules.design.arrival import check_standby
from rules.design.safety import Safety
from rules.text import Text, sentences

FACTOR_CAUSES = ("failing_factor", "low_factor", "standby")


def stability_concerns(studies: Sequence[Study]) -> Iterator[tuple[int, Concern]]:
    for study in studies:
        if study.safety and (found := _cause(study, study.safety)):
            (cause, message), section = found, study.section
            since = study.last_measured or section.slope.registered_on
            basis = basis_of_factor(study.safety.today.factor, study.safety.target)
            concern = Concern(f"stability:{section.id}", cause, since, message, None, study.path, basis, ongoing=True)
            yield section.slope_id, concern._replace(alert=cause in FACTOR_CAUSES)


def _cause(study: Study, safety: Safety) -> tuple[str, Text] | None:
    """A standby design is under its target until the slope moves, so the standby check judges it instead."""
    if _is_standby_design(safety) and (check := check_standby(safety, {})).rows:
        message = Text("Section {name}: {answer}", "断面 {name}：{answer}")
        message = message.format(name=study.section.name, answer=wording.standby_answer(check))
        return ("standby", message) if check.state == "below" else None
    if safety.today.state == "below":
        return cause_of_factor(safety.today.factor, safety.pack), wording.alarm(study, safety)
    if safety.today.lacking_kn_per_m:
        doubt = Text(
            "Some anchors are left out for want of data.", "データ不足で計算に含めていないアンカーがあります。"
        )
        return "unsure_factor", sentences([wording.alarm(study, safety), doubt])
    return None


def _is_standby_design(safety: Safety) -> bool:
    """Only where the design loads would reach the target."""
    built = [each.member for each in safety.holds if not each.member.added]
    return bool(built) and all(member.standby for member in built) and not safety.designed.lacking_kn_per_m
