"""Planning and completing countermeasures."""

from collections.abc import Collection, Mapping
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from sqlalchemy import false, select
from sqlalchemy.orm import Session

from app.assessment.service import assess_slope
from app.core import clock
from app.core.history import Changes
from app.core.records import Base
from app.register.lookup import anchors_of
from app.register.models import Anchor, Slope
from app.register.plausibility import office_pack, question_day, question_load
from app.register.service import save_anchor
from app.surveys.columns import EMERGENCY_WORKS, RELOCKING
from app.surveys.lookup import work_of
from app.surveys.models import Countermeasure, Treatment
from importers.tables import ANCHORS
from rules.dates import fiscal_year
from rules.maintenance.findings import FINDING_NAMES, ITEMS
from rules.maintenance.plausibility import implausible_lockoff, period_start
from rules.maintenance.rating import Finding
from rules.text import Refusal, Text

# A new anchor inherits every column of the register but these from the one that it replaces or stands beside.
_OWN_COLUMNS = {
    *("slope", "anchor", "row", "column", "installed_on", "contractor", "lockoff_load_kn", "note", "retired_on"),
    *("load_cell", "standby", "fixing", "spare_length_mm", "corrosion_protection", "berm", "elevation_m"),
}
_WITHOUT_ANCHORS = ("durability", "add", *EMERGENCY_WORKS)  # these may be for the slope as a whole
_VISIBLE = {item.code for item in ITEMS}


class AnchorCompletion(NamedTuple):
    """What was done to one anchor. With a `number` a new anchor is registered, and `lockoff_kn` is that one's."""

    closes: Collection[str] = ()
    lockoff_kn: Decimal | None = None
    number: str | None = None
    row: int | None = None
    column: Decimal | None = None


def plan(
    changes: Changes,
    slope: Slope,
    measure: Countermeasure | None,
    values: Mapping[str, Any],
    anchor_ids: Collection[int],
    *,
    reported: bool = False,
    origin: str | None = None,
) -> Countermeasure:
    """Plans a countermeasure, or changes its plan.

    Work that a file has `reported` may be on anchors that have been retired since, and its loader questions its day.
    """
    if measure:
        _require_planned(measure)
    chosen = [anchor.id for anchor in anchors_of(changes.session, slope, retired=reported) if anchor.id in anchor_ids]
    if len(chosen) < len(set(anchor_ids)):
        raise Refusal(
            Text("Choose among this slope's anchors in service.", "こののり面の供用中のアンカーから選んでください。")
        )
    if not chosen and values["kind"] not in _WITHOUT_ANCHORS:
        raise Refusal(Text("Choose the anchors that this work is for.", "対象のアンカーを選んでください。"))
    if not reported and values.get("due_on") not in (None, measure and measure.due_on):
        question_day(changes, slope, values["due_on"], "due_on")
    if measure is None:
        measure = changes.create(Countermeasure, origin, slope_id=slope.id, **{"planned_on": clock.today(), **values})
    known = {each.anchor_id: each for each in work_of(changes.session, measure).treatments}
    edited, regrouped = changes.update(measure, origin, **values), bool(known) and set(known) != set(chosen)
    if (edited or regrouped) and "proposed" not in values:
        changes.update(measure, origin, proposed=None)  # it is now an engineer's plan, which no programme rewrites
    if regrouped and not edited:
        measure.version += 1  # so that someone else's open form does not undo this
    for anchor_id in known.keys() - chosen:
        changes.void(known[anchor_id])
    for anchor_id in (each for each in chosen if each not in known):
        changes.create(Treatment, slope_id=slope.id, countermeasure_id=measure.id, anchor_id=anchor_id)
    return measure


def closable(session: Session, slope: Slope) -> dict[int, list[Finding]]:
    """Returns the findings that work can close, by anchor id.

    A load's finding is not among them: only a new lock-off or a new measurement ends that.
    """
    judgements = assess_slope(session, slope).judgements
    return {key: [each for each in judged.findings if each.code in _VISIBLE] for key, judged in judgements.items()}


def complete(
    changes: Changes,
    measure: Countermeasure,
    values: Mapping[str, Any],
    done: Mapping[int, AnchorCompletion],
    *,
    reported: bool = False,
    origin: str | None = None,
) -> None:
    """Records a countermeasure as completed. `values` are those of COMPLETION, and `done` goes by anchor id.

    Work that a file has `reported` may lie years back: the findings that it names need not be open today, and the
    register may have its new anchors already.
    """
    _require_planned(measure)
    day, findings = values["completed_on"], {} if reported else closable(changes.session, measure.slope)
    treatments = work_of(changes.session, measure).treatments
    question_day(changes, measure.slope, day, "completed_on", [each.anchor for each in treatments])
    if measure.proposed and not reported and fiscal_year(day) < fiscal_year(measure.planned_on):
        doubt = Text(
            "{day} is in a fiscal year before the programme that planned this work ({adopted}). Is the year right?",
            "{day} は、この対策工を計画した修繕計画の採択（{adopted}）より前の年度です。年に誤りはありませんか。",
        )
        changes.question(doubt.format(day=day, adopted=measure.planned_on), "completed_on")
    for treatment in treatments:
        anchor, did = treatment.anchor, done.get(treatment.anchor_id, AnchorCompletion())
        if measure.kind == "replace" or (measure.kind == "add" and did.number):
            changes.update(treatment, new_anchor_id=_build(changes, measure, anchor, did, values, reported).id)
            continue
        lockoff = _lockoff(changes, anchor, did, day) if measure.kind in RELOCKING else None
        closes = list(did.closes) if reported else _closed(anchor, did, findings.get(anchor.id, []), day)
        closes = [] if measure.kind in EMERGENCY_WORKS else closes
        changes.update(treatment, origin, closes=closes or None, lockoff_kn=lockoff)
    changes.update(measure, origin, **values)


def undo_completion(changes: Changes, measure: Countermeasure) -> None:
    """Sets a countermeasure back to planned, and restores the findings, lock-off loads and anchors."""
    for treatment in work_of(changes.session, measure).treatments:
        if new := treatment.new_anchor:
            if _has_records(changes.session, new):
                message = Text(
                    "The new anchor {number} has records of its own. Withdraw those first.",
                    "新設アンカー {number} にはすでに記録があります。先にそちらを取り消してください。",
                )
                raise Refusal(message.format(number=new.number))
            changes.void(new)
            if measure.kind == "replace":
                changes.update(treatment.anchor, retired_on=None)
        changes.update(treatment, closes=None, lockoff_kn=None, new_anchor_id=None)
    changes.update(measure, completed_on=None, cost_yen=None)


def cancel(changes: Changes, measure: Countermeasure) -> None:
    _require_planned(measure)
    for treatment in work_of(changes.session, measure).treatments:
        changes.void(treatment)
    changes.void(measure)


def _require_planned(measure: Countermeasure) -> None:
    if measure.completed_on or measure.voided:
        raise Refusal(
            Text(
                "This work is completed. Undo its completion first.",
                "この対策工は完了済みです。先に完了を取り消してください。",
            )
        )


def _closed(anchor: Anchor, did: AnchorCompletion, findings: list[Finding], day: date) -> list[str]:
    closed = [finding for finding in findings if finding.code in did.closes]
    if later := next((finding for finding in closed if finding.on > day), None):
        message = Text(
            "“{finding}” was seen on anchor {number} on {on}, after this day. Check the date, or leave it open.",
            "アンカー {number} の「{finding}」は {on} にも確認されています。日付を直すか、チェックを外してください。",
        )
        raise Refusal(
            message.format(finding=FINDING_NAMES[later.code], number=anchor.number, on=later.on), "completed_on"
        )
    return [finding.code for finding in closed]


def _lockoff(changes: Changes, anchor: Anchor, did: AnchorCompletion, day: date) -> Decimal:
    key, limit = f"lockoff_kn_{anchor.id}", anchor.strength.test_limit_kn
    if not did.lockoff_kn:
        raise Refusal(
            Text(
                "Give the load at which it was locked off after this work.",
                "対策後の定着時緊張力を記入してください。",
            ),
            key,
        )
    if limit and did.lockoff_kn > limit:
        message = Text(
            "No anchor may be locked off above 0.9 Tys = {limit} kN. Check the value and the register's tendon.",
            "0.9 Tys = {limit} kN を超える定着はできません。値と台帳のテンドン構成を確認してください。",
        )
        raise Refusal(message.format(limit=limit), key)
    old = _lockoff_before(changes.session, anchor, day) or anchor.design_load_kn
    if implausible_lockoff(did.lockoff_kn, old, office_pack(changes, anchor.slope.office_id)):
        message = Text(
            "Anchor {number} of {code}: the new lock-off load of {new} kN is far under the {old} kN before it. "
            "Is it right? Later loads will be judged against it.",
            "{code} のアンカー {number}：新しい定着時緊張力 {new} kN は、従来の {old} kN を大きく下回っています。"
            "以後の荷重はこの値を基準に判定されますが、誤りはありませんか。",
        )
        doubt = message.format(code=anchor.slope.code, number=anchor.number, new=did.lockoff_kn, old=old)
        changes.question(doubt, key, anchor.id)
    else:
        question_load(changes, anchor, did.lockoff_kn, key)
    return did.lockoff_kn


def _lockoff_before(session: Session, anchor: Anchor, day: date) -> Decimal | None:
    query = select(Treatment.lockoff_kn).join(Countermeasure, Countermeasure.id == Treatment.countermeasure_id)
    query = query.where(Treatment.anchor_id == anchor.id, Treatment.lockoff_kn > 0, Countermeasure.completed_on <= day)
    latest = query.order_by(Countermeasure.completed_on.desc(), Countermeasure.id.desc()).limit(1)
    return session.scalar(latest) or anchor.lockoff_load_kn


def _build(
    changes: Changes,
    measure: Countermeasure,
    old: Anchor,
    did: AnchorCompletion,
    values: Mapping[str, Any],
    reported: bool,
) -> Anchor:
    key, replacing = f"number_{old.id}", measure.kind == "replace"
    if not did.number:
        raise Refusal(Text("Give the new anchor a number of its own.", "新しいアンカーの番号を記入してください。"), key)
    day = values["completed_on"]
    if replacing and old.retired_on and (not reported or _is_replaced(changes.session, old)):
        message = Text("Anchor {number} is retired already.", "アンカー {number} はすでに廃止されています。")
        raise Refusal(message.format(number=old.number), key)
    built = _registered(changes, old, did.number, day) if reported else None
    if built is None:
        new = {name: getattr(old, name) for name in ANCHORS.by_key if name not in _OWN_COLUMNS}
        new["assumed"] = ",".join(name for name in (old.assumed or "").split(",") if name in new) or None
        new["assumed_source"] = old.assumed_source if new["assumed"] else None
        place = {name: getattr(old, name) for name in ("row", "column", "berm", "elevation_m")}
        new |= place if replacing else {"row": did.row, "column": did.column}
        new |= {"anchor": did.number, "installed_on": day, "contractor": values.get("contractor")}
        new["lockoff_load_kn"] = did.lockoff_kn and _lockoff(changes, old, did, day)
        try:
            built = save_anchor(changes, measure.slope, None, new)
        except Refusal as refusal:
            raise Refusal(refusal.text, key) from refusal
    if replacing and not old.retired_on:
        changes.update(old, retired_on=day)
    return built


def _registered(changes: Changes, old: Anchor, number: str, day: date) -> Anchor | None:
    """Returns the new anchor, where the register has it already."""
    query = select(Anchor).where(Anchor.slope_id == old.slope_id, Anchor.number == number, Anchor.id != old.id)
    new = changes.session.scalar(query)
    if new and not (new.installed_on and period_start(day) <= new.installed_on):
        message = Text(
            "The register has an anchor {new} already, but not as installed by this work. Is it the one that was "
            "built for {old} on {day}?",
            "アンカー {new} はすでに台帳にありますが、施工日がこの対策と合いません。"
            "{day} にアンカー {old} の対策として新設したものでよろしいですか。",
        )
        changes.question(message.format(new=number, old=old.number, day=day), f"new_anchor_{old.id}", old.id)
    return new


def _is_replaced(session: Session, anchor: Anchor) -> bool:
    query = select(Treatment.id).join(Countermeasure, Countermeasure.id == Treatment.countermeasure_id)
    done = Treatment.anchor_id == anchor.id, Treatment.new_anchor_id.is_not(None), Countermeasure.kind == "replace"
    return session.scalar(query.where(*done).limit(1)) is not None


def _has_records(session: Session, anchor: Anchor) -> bool:
    for table in Base.metadata.sorted_tables:
        if "anchor_id" in table.c and table.c.anchor_id.foreign_keys:
            live = [table.c.voided == false()] if "voided" in table.c else []
            if session.scalar(select(table.c.anchor_id).where(table.c.anchor_id == anchor.id, *live).limit(1)):
                return True
    return False
