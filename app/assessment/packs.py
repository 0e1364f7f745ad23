"""Replacing an office's rule pack."""

from collections.abc import Collection, Sequence

from sqlalchemy import func, or_, select
from sqlalchemy.orm import Session

from app.accounts.models import Office
from app.assessment.cache import Reached, refresh_after_commit
from app.assessment.evidence import grouped
from app.assessment.models import Concern
from app.core import clock
from app.core.bulk import batches
from app.core.history import Changes
from app.inspections.models import Sighting
from app.register.models import RulePack, Slope
from app.register.packs import packs, parsed_pack
from rules.maintenance.findings import ITEMS, found_pattern
from rules.pack import MAX_BYTES, Pack, standard_pack
from rules.text import Refusal, Text


def adopt_pack(changes: Changes, office: Office, data: bytes) -> Pack:
    if len(data) > MAX_BYTES:
        raise Refusal(
            Text("A rule pack is a TOML file of at most 200 kB.", "ルールパックは 200 kB 以下の TOML ファイルです。")
        )
    source = _decoded(data)
    pack = parsed_pack(source)
    _rate_again(changes, office, packs(changes.session)[office.id], pack)
    changes.create(RulePack, office_id=office.id, title=pack.title, source=source, loaded_on=clock.today())
    return pack


def drop_packs(changes: Changes, office: Office) -> None:
    """Go back to the standard pack."""
    _rate_again(changes, office, packs(changes.session)[office.id], standard_pack())
    for pack in changes.session.scalars(select(RulePack).where(RulePack.office_id == office.id)).all():
        changes.void(pack)


def _decoded(data: bytes) -> str:
    for encoding in ("utf-16",) if data[:2] in (b"\xff\xfe", b"\xfe\xff") else ("utf-8-sig", "cp932"):
        try:
            return data.decode(encoding)
        except UnicodeDecodeError:
            continue
    raise Refusal(
        Text("This is not a text file. Save the pack as UTF-8.", "テキストとして読めません。UTF-8 で保存してください。")
    )


def _rate_again(changes: Changes, office: Office, old: Pack, new: Pack) -> None:
    """Has the slopes that a change of pack bears on rated again.

    A new rating for an item of the checklist bears only on the anchors where it has been found.
    """
    changed = [key for key in new.figures if old.figures[key] is not new.figures[key] and _differs(key, old, new)]
    codes = [item.code for item in ITEMS if f"rating.{item.code}" in changed]
    slope_ids = changes.session.scalars(select(Slope.id).where(Slope.office_id == office.id)).all()
    if len(codes) < len(changed):
        refresh_after_commit(changes, dict.fromkeys(slope_ids))
    elif codes:
        refresh_after_commit(changes, _where_found(changes.session, slope_ids, codes))


def _differs(key: str, old: Pack, new: Pack) -> bool:
    return (old.figures[key].value, old.source(key)) != (new.figures[key].value, new.source(key))


def _where_found(session: Session, slope_ids: Sequence[int], codes: Sequence[str]) -> Reached:
    """Returns the anchors where these items were found.

    Findings may also stand in what was signed before a revision, or in a held entry.
    """
    seen = Sighting.__table__.c
    found = (func.substr(seen.marks, at + 1, 1).in_(characters) for at, characters in map(found_pattern, codes))
    query = select(seen.slope_id, seen.anchor_id).where(or_(seen.as_signed.is_not(None), *found))
    held = select(Concern.slope_id).where(Concern.key.startswith("held:"))
    reached: dict[int, Collection[int] | None] = {}
    for batch in batches(slope_ids):
        reached |= grouped(session.connection().execute(query.where(seen.slope_id.in_(batch))))
        reached |= dict.fromkeys(session.scalars(held.where(Concern.slope_id.in_(batch))))
    return reached
