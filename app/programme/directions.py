"""What an engineer tells the draft: each year's budget, and slopes to pin or exclude."""

from collections.abc import Iterable, Mapping
from itertools import takewhile
from typing import Any

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from app.assessment.models import Concern
from app.core.history import Changes
from app.programme.area import Area
from app.programme.columns import MOST_YEARS
from app.programme.models import Budget, SlopeDirection
from app.register.models import Slope
from rules.maintenance.scales import Condition
from rules.text import Refusal, Text

_SMALL_YEN = 1_000_000


def budgets_of(session: Session, area: Area, first_year: int) -> list[int]:
    """The budgets of the years that follow one another from the first. For several offices, their sums."""
    query = select(Budget.year, func.sum(Budget.budget_yen)).where(Budget.year >= first_year).group_by(Budget.year)
    stored = dict(session.execute(query if area.every_office else query.filter_by(office_id=area.office_id)).all())
    return [int(stored[year]) for year in takewhile(stored.__contains__, range(first_year, first_year + MOST_YEARS))]


def budget_doubt(year: int, yen: int | None) -> Text | None:
    """Offices state budgets in thousands or tens of thousands of yen, and may type that figure alone."""
    doubt = Text(
        "FY{year}: {yen:,} yen pays for no work. Is it in yen, not in thousands?",
        "{year}年度の {yen:,} 円では、ほとんどの対策を実施できません。千円・万円単位ではなく円単位ですか。",
    )
    return doubt.format(year=year, yen=yen) if yen and yen < _SMALL_YEN else None


def save_budgets(changes: Changes, office_id: int | None, budgets: Mapping[int, int | None]) -> None:
    """Sets the budgets of some years that follow one another. None takes a year out."""
    stored = {each.year: each for each in changes.session.scalars(select(Budget).filter_by(office_id=office_id))}
    for year, yen in budgets.items():
        key, record = f"budget_{year}_yen", stored.get(year)
        if yen is None and any(budgets[later] is not None for later in budgets if later > year):
            message = Text(
                "A later year has a budget. Enter this year's too, or 0 if it has none.",
                "後の年度に予算が入力されています。この年度も入力してください（予算がない年度は 0）。",
            )
            raise Refusal(message, key)
        if yen != (record and record.budget_yen) and (doubt := budget_doubt(year, yen)):
            changes.question(doubt, key)
        if record and yen is None:
            changes.void(record)
        elif record:
            changes.update(record, budget_yen=yen)
        elif yen is not None:
            changes.create(Budget, office_id=office_id, year=year, budget_yen=yen)


def direction_of(session: Session, slope: Slope) -> SlopeDirection | None:
    return session.scalar(select(SlopeDirection).filter_by(slope_id=slope.id))


def holds(direction: SlopeDirection, first_year: int) -> bool:
    return direction.first_year == first_year if direction.year is None else direction.year >= first_year


def urgent_tokens(concerns: Iterable[Any]) -> list[str]:
    """What tells one urgent matter from another, so that a direction covers only what its author saw."""
    return sorted(f"{each.key} {each.cause} {each.since}" for each in concerns if each.level == Condition.URGENT)


def direct(changes: Changes, slope: Slope, first_year: int, year: int | None, reason: str | None) -> None:
    """Pins the slope's work to a fiscal year or, with none, excludes it."""
    if slope.retired_on:
        raise Refusal(Text("This slope is retired, and is in no programme.", "廃止済みののり面は、計画の対象外です。"))
    if not reason:
        raise Refusal(
            Text("Give the reason, which the plan prints.", "計画書に記載する理由を入力してください。"), "reason"
        )
    urgent = urgent_tokens(changes.session.scalars(select(Concern).filter_by(slope_id=slope.id)))
    if urgent and year != first_year:
        doubt = Text(
            "{code} has urgent concerns ({count}), and this puts their work off. Is the slope kept safe meanwhile?",
            "{code} には至急対応の事項が {count} 件あり、対策が初年度から外れます。安全は確保されていますか。",
        )
        changes.question(doubt.format(code=slope.code, count=len(urgent)), "year")
    values = {"first_year": first_year, "year": year, "reason": reason, "urgent": urgent}
    if record := direction_of(changes.session, slope):
        changes.update(record, **values)
    else:
        changes.create(SlopeDirection, slope_id=slope.id, **values)


def release(changes: Changes, slope: Slope) -> None:
    if record := direction_of(changes.session, slope):
        changes.void(record)
