"""The concerns that a section raises with the loads that its anchors hold today."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from app.core import clock
from app.stability import wording
from app.stability.studies import Study
from rules.condition.concerns import Concern
from rules.condition.slopes import basis_of_factor, cause_of_factor
from rules.design.arrival import check_standby
from rules.design.safety import Safety
from rules.stability.sections import LOAD_CASES
from rules.stability.wording import CROPPED, NO_CIRCLE
from rules.text import Text, labelled, sentences

FACTOR_CAUSES = ("failing_factor", "low_factor", "standby")
UNSEARCHED = "unsearched"
_LEFT_OUT = Text("Some anchors are left out for want of data.", "データ不足で計算に含めていないアンカーがあります。")
_SURFACES = {
    "own": Text("the engineer's surface", "登録したすべり面"),
    "critical": Text("the critical circle", "臨界円"),
    "uncracked": Text("the critical circle without the tension crack", "引張亀裂がない場合の臨界円"),
}


def stability_concerns(studies: Sequence[Study]) -> Iterator[tuple[int, Concern]]:
    for study in studies:
        if study.safety and (found := _cause(study, study.safety)):
            (cause, message), section = found, study.section
            since = study.last_measured or section.slope.registered_on
            basis = basis_of_factor(study.safety.today.factor, study.safety.target)
            concern = Concern(f"stability:{section.id}", cause, since, message, None, study.path, basis, ongoing=True)
            yield section.slope_id, concern._replace(alert=cause in FACTOR_CAUSES)
    for slope_id, own in groupby(
        sorted(studies, key=lambda each: each.section.slope_id), lambda each: each.section.slope_id
    ):
        yield from ((slope_id, concern) for concern in _beyond_the_surface(list(own)))


def _beyond_the_surface(studies: Sequence[Study]) -> Iterator[Concern]:
    """Yields one concern for all that falls short on another surface or in another load case, then what is unknown."""
    found = [(study, *each) for study in studies for each in shortfalls(study)]
    if found:
        left_out = any(study.safety and study.safety.holding.unknown for study, _, _ in found)
        cropped = any(study.is_cropped for study, _, _ in found)
        message = sentences([*(words for _, words, _ in found), *[_LEFT_OUT] * left_out, *[CROPPED] * cropped])
        basis = frozenset(f"{study.section.id}:{token}" for study, _, tokens in found for token in tokens)
        cause = "unsure_factor" if all(study.lacks_data for study, _, _ in found) else "other_surface"
        yield Concern("stability-review", cause, clock.today(), message, None, found[0][0].path, basis, ongoing=True)
    told = {study.section.id for study, _, _ in found}
    if short := [study for study in studies if study.section.id not in told and study.is_cropped]:
        names = Text("Section {names}", "断面 {names}").format(names=[each.section.name for each in short])
        message = labelled(names, CROPPED)
        yield Concern("stability-ground", "short_ground", clock.today(), message, None, short[0].path, ongoing=True)
    waiting = [
        study
        for study in studies
        if not all(each.is_settled_by(study.searched.get(key)) for key, each in study.watched.items())
    ]
    if waiting:
        message = Text(
            "Section {names}: the search for the critical circle has not yet been made with today's shape and loads.",
            "断面 {names}：現在の形状と荷重での臨界円の探索が、まだ済んでいません。",
        ).format(names=[each.section.name for each in waiting])
        yield Concern("stability-search", UNSEARCHED, clock.today(), message, None, waiting[0].path, ongoing=True)


def shortfalls(study: Study) -> Iterator[tuple[Text, list[str]]]:
    """Yields each shortfall in words, with the tokens that tell whether it has worsened since a decision."""
    if study.water_fault:
        yield labelled(study.section.name, study.water_fault), ["high_water:unsolved"]
    for key, scenario in study.watched.items():
        searched, named = study.searched.get(key), {"name": study.section.name, "case": LOAD_CASES[key]}
        critical, short = scenario.factor_on(searched), {}
        if key != "normal" and scenario.own.lacking_kn_per_m:
            short["own"] = scenario.own.factor
        if critical is not None and scenario.is_short(critical) and (study.lacks_data or scenario.is_worse(critical)):
            short["critical"] = critical
        if searched and searched.uncracked is not None and scenario.crack_hides(critical, searched.uncracked):
            short["uncracked"] = searched.uncracked
        for surface, factor in short.items():
            words = Text(
                "Section {name} ({case}): the factor on {surface} is {factor}, below the target of {target}.",
                "断面 {name}（{case}）：{surface}の安全率 {factor} が計画安全率 {target} を下回っています。",
            ).format(
                surface=_SURFACES[surface],
                factor=wording.factor_of(factor),
                target=wording.target_of(scenario.safety),
                **named,
            )
            yield words, [f"{key}:{surface}{step}" for step in basis_of_factor(factor, scenario.case.target)]
        if searched and searched.circle is None and scenario.is_settled_by(searched):
            words = Text("Section {name} ({case}): {why}", "断面 {name}（{case}）：{why}")
            yield words.format(why=NO_CIRCLE, **named), [f"{key}:none"]


def _cause(study: Study, safety: Safety) -> tuple[str, Text] | None:
    """Returns the cause and words of the section's concern, if any.

    A standby design is under its target until the slope moves, so the standby check judges it instead.
    """
    if safety.is_standby_design and (check := check_standby(safety, {})).rows:
        message = Text("Section {name}: {answer}", "断面 {name}：{answer}")
        message = message.format(name=study.section.name, answer=wording.standby_answer(check))
        return ("standby", message) if check.state == "below" else None
    if safety.today.state == "below":
        return cause_of_factor(safety.today.factor, safety.pack), wording.alarm(study, safety)
    if safety.today.lacking_kn_per_m:
        return "unsure_factor", sentences([wording.alarm(study, safety), _LEFT_OUT])
    return None
