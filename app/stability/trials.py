"""Tries a section with some anchors re-tensioned or lost, and with the loads that are forecast."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from decimal import Decimal

from sqlalchemy.orm import Session

from app.core import clock
from app.monitoring.lookup import forecast_loads
from app.register.lookup import no_such_anchor
from app.register.models import Slope
from app.stability.studies import Study
from app.stability.wording import some
from importers.tables import measure
from importers.values import Context, identifier, read_value
from rules.dates import add_years
from rules.design.members import Member
from rules.design.safety import Forecast, Outcome, Safety
from rules.design.sheet import exact, floats, short
from rules.pack import Pack
from rules.text import Refusal, Text

LOAD = measure("load", Text("Re-tension to", "再緊張後の荷重"), "kN", 1, 20000)


@dataclass
class Trial:
    changed: dict[int, float] = field(default_factory=dict)  # kN by anchor id; 0 is lost
    notes: list[Text] = field(default_factory=list)


def forecasts(session: Session, slope: Slope, pack: Pack) -> dict[int, float]:
    day = add_years(clock.today(), pack.whole("stability.forecast_years"))
    loads: dict[int, float] = floats(forecast_loads(session, slope, day))
    return loads


def outcomes(safety: Safety, forecast: Forecast | None, trial: Trial) -> dict[str, Outcome | None]:
    return {
        "bare": safety.bare,
        "designed": safety.designed,
        "measured": safety.today,
        "forecast": forecast.outcome if forecast else None,
        "trial": safety.trying(trial.changed) if trial.changed else None,
    }


def trial_of(study: Study, retension: Collection[str], lose: Collection[str], load: str | None = None) -> Trial:
    """Tries out re-tensioning or losing anchors, named by number.

    Re-tensioning goes to the design load unless one is given; an anchor named for both is lost.
    """
    load_kn = read_value(LOAD, load, Context(clock.today()))
    known = {each.number: each for each in study.members if not each.retired}
    raised, lost = ({identifier(number) for number in numbers} for numbers in (retension, lose))
    for number in sorted((raised | lost) - known.keys())[:1]:
        raise Refusal(no_such_anchor(number[:60], study.section.slope.code, known), "anchor")
    holding = [each.member for each in study.safety.holds] if study.safety else []
    chosen = [each for each in holding if each.number in raised - lost]
    changed = {each.id: _load_for(each, load_kn) for each in chosen}
    return Trial(changed | {each.id: 0.0 for each in holding if each.number in lost}, _cautions(chosen, changed))


def _load_for(member: Member, load_kn: Decimal | None) -> float:
    load = float(load_kn or member.design_kn or 0)
    if member.jack_limit_kn and exact(load) > exact(member.jack_limit_kn):
        message = Text(
            "Anchor {number} may not be tensioned above 0.9 Tys, which is {limit} kN. Give a lower load.",
            "アンカー {number} は 0.9 Tys（{limit} kN）を超えて緊張できません。荷重を下げてください。",
        )
        raise Refusal(message.format(number=member.number, limit=short(member.jack_limit_kn)), LOAD.key)
    return load


def _cautions(chosen: Sequence[Member], loads: dict[int, float]) -> list[Text]:
    cautions = (
        (
            [each for each in chosen if each.standing.basis == "broken"],
            Text(
                "{numbers}: no longer holding, so this means replacing it.",
                "{numbers}：機能を失っているため、更新（打ち替え）が前提になります。",
            ),
        ),
        (
            [each for each in chosen if each.too_short],
            Text(
                "{numbers}: too little spare tendon for ordinary re-tensioning.",
                "{numbers}：余長が足りず、通常の方法では再緊張できません。",
            ),
        ),
        (
            [each for each in chosen if loads[each.id] > (each.design_kn or 0)],
            Text(
                "{numbers}: load above the design load is not counted.",
                "{numbers}：設計アンカー力を超える分は安全率に見込んでいません。",
            ),
        ),
    )
    return [words.format(numbers=some([each.number for each in members])) for members, words in cautions if members]
