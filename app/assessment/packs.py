"""Replacing an office's rule pack."""

from sqlalchemy import select

from app.accounts.models import Office
from app.core import clock
from app.core.history import Changes
from app.register.models import RulePack, Slope
from app.register.packs import pack_for, packs, parsed_pack
from rules.pack import MAX_BYTES, Pack
from rules.text import Refusal, Text

__all__ = ["adopt_pack", "drop_packs", "pack_for", "packs"]


def adopt_pack(changes: Changes, office: Office, data: bytes) -> Pack:
    if len(data) > MAX_BYTES:
        raise Refusal(
            Text("A rule pack is a TOML file of at most 200 kB.", "ルールパックは 200 kB 以下の TOML ファイルです。")
        )
    source = _decoded(data)
    pack = parsed_pack(source)
    changes.create(RulePack, office_id=office.id, title=pack.title, source=source, loaded_on=clock.today())
    _touch(changes, office)
    return pack


def drop_packs(changes: Changes, office: Office) -> None:
    """Go back to the standard pack."""
    for pack in changes.session.scalars(select(RulePack).where(RulePack.office_id == office.id)).all():
        changes.void(pack)
    _touch(changes, office)


def _decoded(data: bytes) -> str:
    for encoding in ("utf-16",) if data[:2] in (b"\xff\xfe", b"\xfe\xff") else ("utf-8-sig", "cp932"):
        try:
            return data.decode(encoding)
        except UnicodeDecodeError:
            continue
    raise Refusal(
        Text("This is not a text file. Save the pack as UTF-8.", "テキストとして読めません。UTF-8 で保存してください。")
    )


def _touch(changes: Changes, office: Office) -> None:
    changes.touched.update(changes.session.scalars(select(Slope.id).where(Slope.office_id == office.id)))
