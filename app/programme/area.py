"""Whose slopes a programme is for, and its years."""

from typing import NamedTuple

from sqlalchemy import ColumnElement, select, true
from sqlalchemy.orm import Session

from app.accounts.offices import offices
from app.core import clock
from app.core.scope import actor_of
from app.register.models import Slope
from importers.values import fold
from rules.dates import fiscal_year
from rules.text import Refusal, Text, verbatim


class Area(NamedTuple):
    office_id: int | None
    name: Text
    every_office: bool = False  # of the actor's. Such a programme can be read, but not adopted

    @property
    def slopes(self) -> ColumnElement[bool]:
        return true() if self.every_office else Slope.office_id == self.office_id

    @property
    def in_service(self) -> ColumnElement[bool]:
        return self.slopes & Slope.retired_on.is_(None)


NO_OFFICE = Area(None, Text("Slopes with no office", "管理事務所が未登録ののり面"))


def areas(session: Session) -> list[Area]:
    """The actor's offices and, for an administrator, the slopes that have none."""
    found = [Area(office.id, verbatim(office.name)) for office in offices(session)]
    homeless = select(Slope.id).where(NO_OFFICE.in_service).limit(1)
    if actor_of(session).offices is None and (not found or session.scalar(homeless)):
        found.append(NO_OFFICE)
    return found


def area_named(session: Session, name: str | None) -> Area:
    """The office of that name, or with no name all of the actor's."""
    known = areas(session)
    if name is None:
        return known[0] if len(known) == 1 else Area(None, Text("All offices", "全事務所"), True)
    if area := next((area for area in known if area.office_id and fold(area.name.ja) == fold(name)), None):
        return area
    message = Text(
        "Your offices have none of this name. Give one of: {names}.", "この名前の事務所はありません（{names}）。"
    )
    raise Refusal(message.format(names=[area.name for area in known if area.office_id][:20] or "—"), "office")


def next_year() -> int:
    """The fiscal year for which a budget is requested, and with which a programme usually starts."""
    return fiscal_year(clock.today()) + 1
