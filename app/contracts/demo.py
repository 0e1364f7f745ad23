"""Gives the demo a contractor with three slopes. They have no password, so the demo's ways in stay as they are."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.accounts.offices import offices
from app.accounts.service import add_user, update_user
from app.contracts.service import place_orders
from app.core import clock
from app.core.history import changing
from app.register.models import Slope
from rules.dates import add_years
from rules.text import Text

ORDER = 85


def populate(session: Session) -> None:
    with changing(session, Text("Invent a contract", "架空の委託を登録")) as changes:
        office = offices(session)[0]
        user = add_user(changes, "contractor@example.jp", "inspector", None, [office.id], "デモ受託者")
        update_user(changes, user, {"contractor": True, "ends_on": add_years(clock.today(), 1)})
        query = select(Slope.id).where(Slope.office_id == office.id, Slope.anchor_count > 2).order_by(Slope.id).limit(3)
        values = {"starts_on": add_years(clock.today(), -1), "kind": "periodic", "exposure": 2, "liftoff": 2}
        place_orders(changes, user, session.scalars(query).all(), values)
