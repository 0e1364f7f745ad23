"""An office's catalogue of tendons: the figures of makers' products and bars, which the strand table lacks."""

from collections.abc import Mapping
from typing import Any

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from app.core.history import Changes
from app.register.models import Anchor, Slope
from app.register.tendon_models import FIGURES, TendonType, forget_catalogues
from rules.tendons import strands_in, tendon_key
from rules.text import Refusal, Text


def catalogue_of(session: Session, office_id: int | None) -> list[TendonType]:
    return list(session.scalars(select(TendonType).filter_by(office_id=office_id).order_by(TendonType.name)))


def save_tendon(changes: Changes, office_id: int | None, tendon: TendonType | None, values: Mapping[str, Any]) -> None:
    name, others = values["name"], catalogue_of(changes.session, office_id)
    if strands_in(name):
        message = Text(
            "The strand table has this tendon. To give one anchor other figures, enter them in its own record.",
            "このテンドンは規格表にあります。別の値を使うアンカーは、そのアンカーの諸元に記入してください。",
        )
        raise Refusal(message, "name")
    if any(each is not tendon and tendon_key(each.name) == tendon_key(name) for each in others):
        raise Refusal(Text("The catalogue has this tendon already.", "このテンドンは登録済みです。"), "name")
    if values["ultimate_kn"] and values["yield_kn"] > values["ultimate_kn"]:
        message = Text("The yield load cannot be over the ultimate load.", "降伏引張り力が極限引張り力を超えています。")
        raise Refusal(message, "yield_kn")
    if values["area_mm2"] and not 200 <= (stress := values["yield_kn"] * 1000 / values["area_mm2"]) <= 3000:
        message = Text(
            "These figures give a yield stress of {stress:,} N/mm². Are both for the whole tendon, in kN and mm²?",
            "この値では降伏応力度が {stress:,} N/mm² になります。どちらもテンドン全体の値（kN・mm²）ですか。",
        )
        changes.question(message.format(stress=round(stress)), "yield_kn")
    if tendon and tendon_key(tendon.name) != tendon_key(name):
        _release(changes, tendon)
    if tendon:
        changes.update(tendon, **values)
    else:
        tendon = changes.create(TendonType, office_id=office_id, **values)
    _reassess(changes, tendon)


def remove_tendon(changes: Changes, tendon: TendonType) -> None:
    _release(changes, tendon)
    changes.void(tendon)
    forget_catalogues(changes.session)


def carry_tendons(changes: Changes, code: str, old_office: int | None, new_office: int | None) -> None:
    """Gives a slope's new office the tendons that its anchors use, so that they keep their load limits."""
    if not (theirs := catalogue_of(changes.session, old_office)):
        return
    names = changes.session.scalars(select(Anchor.tendon).join(Anchor.slope).where(Slope.code == code).distinct())
    used = {tendon_key(name) for name in names if name}
    known = {tendon_key(each.name): each for each in catalogue_of(changes.session, new_office)}
    for each in (each for each in theirs if tendon_key(each.name) in used):
        values = {key: getattr(each, key) for key in FIGURES}
        if (other := known.get(tendon_key(each.name))) is None:
            changes.create(TendonType, office_id=new_office, name=each.name, source=each.source, **values)
        elif any(getattr(other, key) != value for key, value in values.items()):
            message = Text(
                "Slope {code}: its new office has other figures for the tendon “{name}”, and those will apply. Is "
                "that right?",
                "のり面 {code}：移管先の事務所では、テンドン「{name}」の値が異なります。"
                "移管先の値を使ってよろしいですか。",
            )
            changes.question(message.format(code=code, name=each.name), "office")
    forget_catalogues(changes.session)


def tendons_in_use(session: Session) -> list[Any]:
    """Returns each office's id and tendon, with the count of anchors in service that have no yield load typed."""
    query = select(Slope.office_id, Anchor.tendon, func.count()).join(Anchor.slope).where(Anchor.tendon.is_not(None))
    query = query.where(Anchor.retired_on.is_(None), Slope.retired_on.is_(None), Anchor.tendon_yield_kn.is_(None))
    return list(session.execute(query.group_by(Slope.office_id, Anchor.tendon)))


def _release(changes: Changes, tendon: TendonType) -> None:
    if count := _reassess(changes, tendon):
        message = Text(
            "{count:,} anchors take their figures from “{name}”, and will have no load limit. Is that meant?",
            "アンカー {count:,} 本が「{name}」の値を使っており、荷重の上限を判定できなくなります。よろしいですか。",
        )
        changes.question(message.format(count=count, name=tendon.name))


def _reassess(changes: Changes, tendon: TendonType) -> int:
    """Has the anchors of this tendon assessed again, and returns their count."""
    forget_catalogues(changes.session)
    own = select(Anchor.tendon).join(Anchor.slope).where(Slope.office_id == tendon.office_id)
    spelled = changes.session.scalars(own.distinct())
    names = [name for name in spelled if name and tendon_key(name) == tendon_key(tendon.name)]
    users = own.with_only_columns(Anchor.slope_id, Anchor.id).where(Anchor.tendon.in_(names))
    found = changes.session.execute(users).all()
    for slope_id, anchor_id in found:
        changes.touch(slope_id, [anchor_id])
    return len(found)
