"""Finding slopes and anchors."""

from collections.abc import Collection, Iterable, Sequence
from difflib import get_close_matches
from typing import Any

from sqlalchemy import false, select
from sqlalchemy.orm import Session

from app.core.bulk import alike
from app.core.bulk import batches as batches
from app.register.models import Anchor, Slope
from importers.values import identifier
from rules.maintenance.sampling import natural_order
from rules.text import Refusal, Text


def slope_by_code(session: Session, code: str) -> Slope | None:
    return session.scalar(select(Slope).where(Slope.code == identifier(code)))


def known_slope(session: Session, code: str) -> Slope:
    if slope := slope_by_code(session, code):
        return slope
    raise Refusal(no_such_slope(code, session.scalars(select(Slope.code)).all()), "slope")


def slope_ids(session: Session, code: str | None = None) -> list[int]:
    """Returns the id of the slope named or, without a code, of all slopes in service in order of code."""
    if code is not None:
        return [known_slope(session, code).id]
    rows = session.execute(select(Slope.id, Slope.code).where(Slope.retired_on.is_(None)))
    return [row.id for row in sorted(rows, key=lambda row: natural_order(row.code))]


def ids_of_codes(session: Session, codes: Iterable[str]) -> list[int]:
    """Returns the ids of the slopes with these codes that the actor may see."""
    return [
        key for some in batches(codes, 5000) for key in session.scalars(select(Slope.id).where(Slope.code.in_(some)))
    ]


def anchors_of(session: Session, slope: Slope, retired: bool = False) -> list[Anchor]:
    """Returns the slope's anchors in service, or with `retired` all of them, in the order of their numbers."""
    query = select(Anchor).where(Anchor.slope_id == slope.id)
    anchors = session.scalars(query if retired else query.where(Anchor.retired_on.is_(None)))
    return sorted(anchors, key=lambda anchor: natural_order(anchor.number))


def rows_of_slopes(session: Session, model: Any, keys: Iterable[str], ids: Sequence[int]) -> Sequence[Any]:
    """Reads the slopes' records as plain rows, at a third of the ORM's cost.

    It does not check access, so the slopes' ids must come from a query that did.
    """
    columns = model.__table__.c
    query = select(*(columns[key] for key in keys)).where(columns.slope_id.in_(ids), columns.voided == false())
    return session.connection().execute(query).all()


def alike_in_slopes(
    session: Session,
    model: Any,
    keys: Iterable[str],
    ids: Sequence[int],
    listed: str = "id",
    only: Collection[int] | None = None,
) -> list[tuple[list[int], tuple[Any, ...]]]:
    """Groups the slopes' records by their values, and returns each group's `listed` ids with those values.

    `only` limits it to some ids. Like `rows_of_slopes`, it does not check access.
    """
    columns = model.__table__.c
    wanted = columns.slope_id.in_(ids) if only is None else columns[listed].in_(only)
    query = select(*(columns[key] for key in keys)).where(wanted, columns.voided == false())
    return alike(session.connection(), query, columns[listed])


def no_such_slope(code: str, known: Collection[str]) -> Text:
    message = Text(
        "Slope {code} is not in your register{nearest}. Correct the code, or register the slope first.",
        "のり面 {code} は台帳にありません{nearest}。番号を直すか、先にのり面を登録してください。",
    )
    return message.format(code=code, nearest=_nearest(code, known))


def no_such_anchor(number: str, code: str, known: Collection[str]) -> Text:
    message = Text(
        "Slope {code} has no anchor {number}{nearest}. Correct the number, or register the anchor first.",
        "のり面 {code} にアンカー {number} はありません{nearest}。番号を直すか、先にアンカーを登録してください。",
    )
    return message.format(code=code, number=number, nearest=_nearest(number, known))


def _nearest(word: str, known: Collection[str]) -> Text | str:
    # Comparing with every code would make a file of wrong codes slow to refuse.
    around = sorted([*known, word])
    place = around.index(word)
    close = get_close_matches(word, around[max(place - 100, 0) : place] + around[place + 1 : place + 101], 1, 0)
    return Text(" (nearest: {close})", "（近い番号：{close}）").format(close=close) if close else ""
