"""What the search box finds besides the lists' own matches: retired records and former numbers."""

from typing import Any

from sqlalchemy import Select, select
from sqlalchemy.orm import contains_eager

from app.core.models import Change
from app.core.searching import contains
from app.register.filters import anchor_query, slope_query
from app.register.models import Anchor, Slope
from importers.values import identifier

_CHANGE = Change.__table__.c


def slopes(**filters: str) -> Select[Any]:
    return slope_query(filters).order_by(Slope.code)


def anchors(**filters: str) -> Select[Any]:
    query = anchor_query(filters).options(contains_eager(Anchor.slope))
    return query.order_by(Anchor.id) if "text" in filters else query.order_by(Anchor.number, Anchor.slope_id)


def renamed_slopes(words: str) -> Select[Any]:
    had = contains(_before("code"), words) | contains(_before("name"), words)
    return select(Slope).where(Slope.id.in_(_changed("slope").where(had))).order_by(Slope.code)


def renumbered_anchors(words: str) -> Select[Any]:
    """Selects anchors by a former number, perhaps after part of the slope's code or name."""
    *slope, number = words.split()[:5]
    had = _before("number").in_({identifier(number), identifier(number).upper()})
    query = select(Anchor).join(Anchor.slope).where(Anchor.id.in_(_changed("anchor").where(had)))
    query = query.where(*(contains(Slope.code, word) | contains(Slope.name, word) for word in slope))
    return query.options(contains_eager(Anchor.slope)).order_by(Anchor.id)


def _changed(table: str) -> Select[Any]:
    """Selects the ids of edited records. The query that takes them applies the scope."""
    return select(_CHANGE.record_id).where(_CHANGE.table_name == table, _CHANGE.before.is_not(None))


def _before(key: str) -> Any:
    return _CHANGE.before[key].as_string()
