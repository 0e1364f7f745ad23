"""An engineer's check of the lift-off bands against their source. It is kept in the office's rule pack."""

from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import Any, NamedTuple

import tomlkit
from sqlalchemy import select
from sqlalchemy.orm import Session

from app.accounts.models import Office
from app.assessment.packs import adopt_pack, document_in_force, next_header
from app.core import clock
from app.core.history import Changes
from app.core.scope import actor_of
from app.register.models import RulePack
from app.register.packs import packs, parsed_pack
from importers.columns import Column
from rules.liftoff.grades import BOUNDS, CONFIRMED, Bound, is_confirmed
from rules.pack import Pack, range_of, standard_pack
from rules.text import Refusal, Text, plain

SOURCE = Column(
    "source",
    Text("The source that you checked", "照合した原典"),
    required=True,
    hint=Text(
        "Its title, edition and table. Reports print it.",
        "書名・発行年（版）・表番号を記入します。帳票に表示されます。",
    ),
)
_LAXER = Text(
    "Moving the edge of {grade} from {old} to {new} gives some anchors a better grade. Is that meant?",
    "{grade}の境界を {old} から {new} に変えると、判定区分が良くなるアンカーが出ます。この値でよろしいですか。",
)
_OUT_OF_ORDER = Text(
    "The edges must rise from the lowest band to the highest. Check this one and the one above it.",
    "境界の大小が、1 つ上の区分と逆になっています。両方の値を確認してください。",
)


class Edition(NamedTuple):
    """A pack of the office's that changed the bands or their confirmation."""

    record: RulePack
    pack: Pack
    moved: list[tuple[Bound, Decimal, Decimal]]


def field_of(bound: Bound) -> str:
    return bound.key.partition(".")[2]


def columns() -> list[Column]:
    return [
        Column(field_of(bound), standard_pack().figures[bound.key].label, "number", required=True, low=low, high=high)
        for bound in BOUNDS
        for low, high in [range_of(bound.key)]
    ]


def confirm_bands(changes: Changes, office: Office, values: Mapping[str, Any]) -> None:
    """Makes these the office's bands, checked today by the actor. The rest of its pack stays as it is."""
    signed = f"{values['source']}、{clock.today()} {actor_of(changes.session).name}"

    def write(document: Any) -> None:
        document["residual"] = {
            CONFIRMED.partition(".")[2]: {"value": "yes", "source": signed},
            **{
                name: {"value": tomlkit.value(plain(values[name])), "source": values["source"]}
                for name in map(field_of, BOUNDS)
            },
        }

    _revise(changes, office, write)


def withdraw_bands(changes: Changes, office: Office) -> None:
    """Returns to the standard bands, which are provisional."""
    if not is_confirmed(packs(changes.session)[office.id]):
        raise Refusal(Text("The bands are provisional already.", "判定区分の境界は、すでに暫定値です。"))
    _revise(changes, office, lambda document: None)


def editions(session: Session, office: Office) -> list[Edition]:
    """Returns the newest first."""
    found, before = [], standard_pack()
    for record in session.scalars(select(RulePack).filter_by(office_id=office.id).order_by(RulePack.id)):
        pack = parsed_pack(record.source, adopted=True)
        if any(pack.figures[key] != before.figures[key] for key in (CONFIRMED, *(bound.key for bound in BOUNDS))):
            found.append(Edition(record, pack, _moved(before, pack)))
        before = pack
    return found[::-1]


def _moved(old: Pack, new: Pack) -> list[tuple[Bound, Decimal, Decimal]]:
    pairs = ((bound, old.number(bound.key), new.number(bound.key)) for bound in BOUNDS)
    return [(bound, was, now) for bound, was, now in pairs if was != now]


def _revise(changes: Changes, office: Office, write: Callable[[Any], None]) -> None:
    """Adopts the next version of the office's pack, with its bands taken out and then written by `write`."""
    old = packs(changes.session)[office.id]
    document = document_in_force(changes.session, office)
    document.pop("residual", None)
    document.pop("pack", None)
    write(document)
    document["pack"] = next_header(old, office)
    try:
        new = adopt_pack(changes, office, tomlkit.dumps(document).encode())
    except Refusal as refusal:
        if bound := next((bound for bound in BOUNDS if bound.key == refusal.field), None):
            raise Refusal(_OUT_OF_ORDER, field_of(bound)) from refusal
        raise
    for bound, was, now in _moved(old, new):
        if (now > was) == (bound.grade.side == "high"):
            changes.question(_LAXER.format(grade=bound.grade.short, old=was, new=now), field_of(bound))
