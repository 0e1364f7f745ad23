"""An office's unit prices, which the five-year plan and the repair programme share."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any, NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.core.history import Changes
from app.planning.models import UnitPrices
from rules.programme.prices import INVENTED, INVENTED_YEARS, PRICES, Prices
from rules.text import Text

_FAR = 10
_DOUBT = Text(
    "{label}: {value:,} yen is far from the usual order of {usual:,} yen. Is it in yen, and for {per}?",
    "「{label}」の {value:,} 円は、目安（{usual:,} 円）と桁が違います。円単位で、{per}の金額ですか。",
)


class Figures(NamedTuple):
    """What an office plans with. An invented default stands wherever it has entered nothing."""

    prices: Prices = INVENTED
    years: tuple[int, ...] = tuple(INVENTED_YEARS.values())
    entered: frozenset[str] = frozenset()  # keys of PRICES and STAGES


def figures_by_office(session: Session) -> defaultdict[int | None, Figures]:
    found: defaultdict[int | None, Figures] = defaultdict(Figures)
    for record in session.scalars(select(UnitPrices)):
        given = {column.key.removesuffix("_yen"): getattr(record, column.key) for column in UnitPrices.fields}
        own = {key: value for key, value in given.items() if value is not None}
        prices = {key: own.get(key, usual) for key, usual in INVENTED.items()}
        years = tuple(own.get(key, usual) for key, usual in INVENTED_YEARS.items())
        found[record.office_id] = Figures(prices, years, frozenset(own))
    return found


def prices_of(session: Session, office_id: int | None) -> UnitPrices | None:
    return session.scalar(select(UnitPrices).filter_by(office_id=office_id))


def save_prices(changes: Changes, office_id: int | None, values: Mapping[str, Any]) -> None:
    record = prices_of(changes.session, office_id)
    for key, price in PRICES.items():
        value, usual = values.get(f"{key}_yen"), price.invented_yen
        if value and value != getattr(record, f"{key}_yen", None) and not usual / _FAR < value < usual * _FAR:
            changes.question(_DOUBT.format(label=price.label, value=value, usual=usual, per=price.per), f"{key}_yen")
    if record:
        changes.update(record, **values)
    elif any(value is not None for value in values.values()):
        changes.create(UnitPrices, office_id=office_id, **values)
