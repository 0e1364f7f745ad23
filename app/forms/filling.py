"""Fills an office's blank form in for some slopes. The page and the command both come through here."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import nullcontext
from itertools import chain, islice
from typing import IO, Any
from zipfile import ZipFile

from sqlalchemy.orm import Session

from app.attachments.models import Attachment
from app.attachments.photos import photo_copy
from app.core.outages import LostFile
from app.forms.blank import Blank, Photo
from app.forms.contents import Page, SlopeContents, is_of_anchor
from app.forms.service import sample_of
from app.imports.form_models import FormLayout
from app.register.filters import slope_query
from app.register.lookup import known_slope
from app.register.models import Slope
from importers.sheet_forms.mappings import FormMapping, MappedCell
from rules.maintenance.sampling import natural_order
from rules.text import Refusal, Text, speaking

MAX_FORMS = 2000
_UNMAPPED = Text(
    "The layout “{name}” has no cells yet. An engineer points at them under Form layouts.",
    "様式「{name}」は、セルがまだ指定されていません。技術者が「帳票の様式」で指定します。",
)
_NOTHING = Text(
    "There is nothing to fill in: no slope, or no anchor in service, was chosen. Choose others.",
    "記入する対象（のり面、または供用中のアンカー）がありません。対象を選び直してください。",
)
_TOO_MANY = Text(
    "That would be {count:,} forms, and the limit is {most:,} at once. Choose fewer slopes.",
    "帳票が {count:,} 枚になります。一度に出力できるのは {most:,} 枚までです。のり面を絞り込んでください。",
)
_LOST = Text("Photo missing: {name}", "写真が見つかりません：{name}")


def chosen_slopes(session: Session, codes: Sequence[str], filters: Mapping[str, str]) -> list[Slope]:
    """Returns the named slopes, even retired ones, or with no names those that a list's filters let through."""
    if codes:
        return list(dict.fromkeys(known_slope(session, code.strip()) for code in codes))
    return sorted(session.scalars(slope_query(filters)), key=lambda slope: natural_order(slope.code))


def fill(
    session: Session,
    layout: FormLayout,
    slopes: Sequence[Slope],
    file: IO[bytes],
    anchor: str | None = None,
    as_archive: bool = False,
) -> str:
    """Writes one workbook, or a ZIP archive where there are several, and returns the suffix that the file needs."""
    if not layout.mapping:
        raise Refusal(_UNMAPPED.format(name=layout.name))
    cells = FormMapping.revived(layout.name, layout.mapping).cells
    count = sum(slope.anchor_count for slope in slopes) if is_of_anchor(cells) and not anchor else len(slopes)
    if count > MAX_FORMS:
        raise Refusal(_TOO_MANY.format(count=count, most=MAX_FORMS))
    sample = sample_of(session, layout)
    blank = Blank(sample.data, sample.sheet, [box for each in cells for box in each.boxes(sample.grid)], sample.look)

    # A Japanese form is filled in in Japanese, whatever its user reads.
    is_japanese = any(re.search("[ぁ-ヺ一-龠]", box.text) for box in sample.grid.filled)
    with speaking("ja") if is_japanese else nullcontext():
        return _write(_workbooks(session, blank, cells, slopes, anchor), blank.suffix, file, as_archive)


def _workbooks(
    session: Session, blank: Blank, cells: Sequence[MappedCell], slopes: Sequence[Slope], anchor: str | None
) -> Iterator[tuple[str, bytes]]:
    for slope in slopes:
        pages = list(SlopeContents(session, slope, cells).pages(anchor))
        if pages and blank.takes_copies:
            yield slope.code, blank.filled([_with_photos(session, page) for page in pages])
        for page in () if blank.takes_copies else pages:
            name = f"{slope.code}_{page.title}" if is_of_anchor(cells) else page.title
            yield name, blank.filled([_with_photos(session, page)])


def _write(remaining: Iterator[tuple[str, bytes]], suffix: str, file: IO[bytes], as_archive: bool) -> str:
    if (first := next(remaining, None)) is None:
        raise Refusal(_NOTHING)
    if not (second := list(islice(remaining, 1))) and not as_archive:
        file.write(first[1])
        return suffix
    with ZipFile(file, "w") as archive:
        taken: set[str] = set()
        for name, content in chain([first], second, remaining):
            name = re.sub(r'[\\/:*?"<>|\x00-\x1f]|^\.', "_", name)
            while name.casefold() in taken:  # Windows would unpack one over the other
                name += "_"
            taken.add(name.casefold())
            archive.writestr(f"{name}.{suffix}", content)
    return "zip"


def _with_photos(session: Session, page: Page) -> tuple[str, list[Any]]:
    return page.title, [_photo(session, each) if isinstance(each, Attachment) else each for each in page.values]


def _photo(session: Session, photo: Attachment) -> Photo | Text:
    try:
        return Photo(photo_copy(session, photo.sha256, "paper"), f"{photo.dated_on} {photo.caption or photo.name}")
    except LostFile:
        return _LOST.format(name=photo.name)
