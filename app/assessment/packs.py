"""Replacing an office's rule pack."""

import re
from collections.abc import Collection, Sequence
from typing import Any

import tomlkit
from sqlalchemy import func, or_, select
from sqlalchemy.orm import Session

from app.accounts.models import Office
from app.assessment.cache import Reached, refresh_after_commit
from app.assessment.models import Concern
from app.core import clock
from app.core.bulk import batches, grouped
from app.core.history import Changes
from app.inspections.models import Sighting
from app.register.models import RulePack, Slope
from app.register.packs import packs, parsed_pack
from rules.liftoff.grades import BOUNDS, CONFIRMED, is_confirmed
from rules.maintenance.findings import ITEMS, found_pattern
from rules.pack import MAX_BYTES, OUR_PACKS, Pack, standard_pack
from rules.text import Refusal, Text

_BANDS = (CONFIRMED, *(bound.key for bound in BOUNDS))
_BANDS_KEPT = Text(
    "The lift-off bands that the office confirmed are kept.",
    "確定済みの残存引張り力の判定区分は、そのまま引き継ぎました。",
)
_BANDS_REPLACED = Text(
    "The file has lift-off bands of its own, which replace those that the office confirmed. Check them.",
    "確定済みの残存引張り力の判定区分は、このファイルに書かれた内容に置き換わりました。「残存引張り力の判定区分」のページで確認してください。",
)


def replace_pack(changes: Changes, office: Office, data: bytes | None) -> tuple[Pack, Text | None]:
    """Adopts a file, or with None the standard pack. Confirmed lift-off bands stay, unless the file has its own.

    Returns the pack in force, and what the user must be told of the bands.
    """
    old, source = packs(changes.session)[office.id], "" if data is None else _decoded(data)
    new = standard_pack() if data is None else parsed_pack(source)
    note = None
    if is_confirmed(old) and any(_differs(key, old, new) for key in _BANDS):
        note = _BANDS_REPLACED if any(new.figures[key].replaced for key in _BANDS) else _BANDS_KEPT
    if note is _BANDS_KEPT:
        document: Any = tomlkit.parse(source)
        document.pop("residual", None)
        document.pop("pack", None)
        document["residual"] = document_in_force(changes.session, office).unwrap()["residual"]
        continues = new.name in OUR_PACKS or old.title.startswith(new.title)
        document["pack"] = next_header(old if continues else new, office)
        data = tomlkit.dumps(document).encode()
    if data is None:
        drop_packs(changes, office)
        return new, note
    return adopt_pack(changes, office, data), note


def document_in_force(session: Session, office: Office) -> Any:
    """Returns the office's pack as a TOML document to edit, which is empty under the standard pack."""
    latest = select(RulePack.source).filter_by(office_id=office.id).order_by(RulePack.id.desc()).limit(1)
    return tomlkit.parse((session.scalar(latest) or "").removeprefix("\ufeff"))


def next_header(pack: Pack, office: Office) -> dict[str, str]:
    """What was signed names its pack, so each change needs a name or a version of its own."""
    if pack.name in OUR_PACKS:
        return {"name": office.name[:80], "version": clock.today().isoformat()}
    revised = re.fullmatch(r"(.*) \((\d{1,6})\)", pack.version)
    stem, count = (revised[1], int(revised[2])) if revised else (pack.version, 1)
    return {"name": pack.name, "version": f"{stem[:70]} ({count + 1})"}


def adopt_pack(changes: Changes, office: Office, data: bytes) -> Pack:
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
    if len(data) > MAX_BYTES:
        raise Refusal(
            Text("A rule pack is a TOML file of at most 200 kB.", "ルールパックは 200 kB 以下の TOML ファイルです。")
        )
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
