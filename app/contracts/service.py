"""Ordering work from a contractor, and counting what has come back."""

from collections import Counter
from collections.abc import Collection, Mapping
from datetime import date
from typing import Any, NamedTuple

from sqlalchemy import Select, func, literal, select
from sqlalchemy.orm import Session

from app.accounts.models import Membership, User, WorkOrder
from app.accounts.service import office_ids_of
from app.core.history import Changes
from app.inspections.models import Inspection, Sighting
from app.liftoff.models import LiftoffTest
from app.register.models import Anchor, Slope
from app.surveys.models import Examination
from rules.maintenance.sampling import SURVEYS, natural_order
from rules.text import Refusal, Text

MOST_SLOPES = 200  # of one contractor, whose workbook has a sheet for each
PARTS = {
    "inspection": Text("Inspection", "点検"),
    **{key: SURVEYS[key] for key in ("exposure", "behind_head", "liftoff")},
}


class Progress(NamedTuple):
    """One order's numbers of anchors, by the keys of PARTS."""

    order: WorkOrder
    slope: Slope
    ordered: Counter[str]
    delivered: Counter[str]
    unapproved: int  # inspections that the office has yet to approve

    @property
    def lacking(self) -> int:
        return (self.ordered - self.delivered).total()


def contractors() -> Select[User]:
    """Selects the contractors of the actor's offices."""
    return select(User).where(User.contractor, User.id.in_(select(Membership.account_id)))


def place_orders(changes: Changes, user: User, slope_ids: Collection[int], values: Mapping[str, Any]) -> None:
    """Places the same order on each slope, in place of any that it had."""
    session, offices = changes.session, office_ids_of(changes.session, user)
    slopes = session.scalars(select(Slope).where(Slope.id.in_(slope_ids), Slope.office_id.in_(offices))).all()
    if not slopes or len(slopes) < len(slope_ids):
        raise Refusal(Text("Tick slopes of the list.", "一覧から、委託するのり面を選んでください。"))
    if user.ends_on and values["starts_on"] > user.ends_on:
        message = Text(
            "This is after the account's last day, {day}. An administrator can extend it.",
            "アカウントの利用期限（{day}）より後の日付です。期限の延長は管理者に依頼してください。",
        )
        raise Refusal(message.format(day=user.ends_on), "starts_on")
    held = {each.slope_id: each for each in session.scalars(select(WorkOrder).filter_by(account_id=user.id))}
    if len(held.keys() | set(slope_ids)) > MOST_SLOPES:
        message = Text(
            "One account takes up to {most} slopes. Use a second account.",
            "1つのアカウントに委託できるのは {most} か所までです。アカウントを分けてください。",
        )
        raise Refusal(message.format(most=MOST_SLOPES))
    for slope in slopes:
        if max(values[key] or 0 for key in PARTS if key in values) > slope.anchor_count:
            message = Text(
                "{code} has {count} anchors, which is fewer than are ordered.",
                "{code} のアンカーは {count} 本で、委託する本数より少なくなっています。",
            )
            changes.question(message.format(code=slope.code, count=slope.anchor_count))
        if slope.id in held:
            changes.update(held[slope.id], **values)
        else:
            changes.create(WorkOrder, slope_id=slope.id, account_id=user.id, contractor=user.shown_name, **values)


def progress_of(session: Session, user: User) -> list[Progress]:
    """Counts each anchor once for each part, by results dated within the contract, whoever entered them."""

    def within(model: Any, day: Any, *columns: Any) -> Any:
        query = (
            select(model.slope_id, *columns).select_from(model).join(WorkOrder, WorkOrder.slope_id == model.slope_id)
        )
        return query.where(
            WorkOrder.account_id == user.id, day >= WorkOrder.starts_on, day <= (user.ends_on or date.max)
        )

    def anchors(model: Any) -> Any:
        return func.count(model.anchor_id.distinct())

    of_kind = Inspection.kind == WorkOrder.kind
    seen = within(Inspection, Inspection.inspected_on, literal("inspection"), anchors(Sighting))
    seen = seen.join(Sighting, Sighting.inspection_id == Inspection.id).join(Sighting.anchor)
    # A slope with no anchors is inspected as a whole, which counts as one.
    whole = within(Inspection, Inspection.inspected_on, literal("inspection"), literal(1)).join(
        Slope, Slope.id == Inspection.slope_id
    )
    queries = (
        whole.where(of_kind, Slope.anchor_count == 0, Inspection.state != "returned"),
        seen.where(of_kind, Sighting.seen, Anchor.retired_on.is_(None), Inspection.state != "returned").group_by(
            Inspection.slope_id
        ),
        within(Inspection, Inspection.inspected_on, literal("unapproved"), func.count())
        .where(of_kind, Inspection.state != "approved")
        .group_by(Inspection.slope_id),
        within(Examination, Examination.examined_on, Examination.kind, anchors(Examination)).group_by(
            Examination.slope_id, Examination.kind
        ),
        within(LiftoffTest, LiftoffTest.tested_on, literal("liftoff"), anchors(LiftoffTest)).group_by(
            LiftoffTest.slope_id
        ),
    )
    counts = Counter({(slope_id, part): count for each in queries for slope_id, part, count in session.execute(each)})
    orders = select(WorkOrder, Slope).join(Slope, Slope.id == WorkOrder.slope_id).where(WorkOrder.account_id == user.id)
    return [
        Progress(
            order,
            slope,
            Counter({part: _ordered(order, slope, part) for part in PARTS}),
            Counter({part: counts[slope.id, part] for part in PARTS}),
            counts[slope.id, "unapproved"],
        )
        for order, slope in sorted(session.execute(orders), key=lambda row: natural_order(row[1].code))
    ]


def _ordered(order: WorkOrder, slope: Slope, part: str) -> int:
    return max(slope.anchor_count, 1) * bool(order.kind) if part == "inspection" else getattr(order, part) or 0
