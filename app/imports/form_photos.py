"""The pictures on imported forms, attached to the anchor or the slope that each form is about."""

import hashlib
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from datetime import date
from pathlib import PurePath
from typing import NamedTuple

from sqlalchemy.orm import Session

from app.attachments.service import Upload, attach, receive, shown_name
from app.core import clock
from app.imports.form_steps import Stacked, is_left_out
from app.imports.intake import ImportStep
from app.register.models import Anchor, Slope
from app.register.tables import ImportContext, Prepared
from importers.dates import read_date
from importers.files.pictures import Picture, pictures_in
from importers.rows import Problem, Problems, Row
from importers.sheet_forms.mappings import FormMapping
from importers.sheet_forms.records import IDENTITY, FilledForm, Record
from importers.sheet_forms.stacks import Source, Stack, StackRows
from importers.tables import ANCHORS
from importers.values import identifier
from rules.periods import last_day
from rules.text import Refusal, Text

_LAST = 2000  # the step's order, after every table
_AT_ONCE = 16
_PHOTOS = ("jpg", "jpeg", "png", "gif", "bmp", "tif", "tiff", "webp")
_TITLE = Text("Photos on forms", "帳票の写真")
_LOST = Text(
    "{count:,} pictures in this workbook cannot be taken out or placed on a sheet, and are not attached. Attach any "
    "that matter on the slope's or the anchor's page.",
    "このブックの画像 {count:,} 枚は、取り出せないか、どのシートのものか分からないため添付しません。"
    "必要なものは、のり面・アンカーのページから添付してください。",
)
_NOT_ALLOWED = Text(
    "Only an engineer can attach a form's pictures to the register. Attach them on the inspection's page.",
    "帳票の写真を台帳に添付できるのは技術者だけです。点検のページから添付してください。",
)
_UNREADABLE = Text(
    "{name} is damaged or too large to show. It is attached all the same.",
    "{name} は壊れているか大きすぎるため表示できませんが、そのまま添付します。",
)
_FOUND = Text(
    "Pictures on the forms, for their anchors and slopes: {count:,}.",
    "帳票の写真 {count:,} 枚を、そのアンカー・のり面に添付します。",
)


class _Photo(NamedTuple):
    source: Source
    picture: Picture
    name: str
    subject: Record  # with the slope's code, and the anchor's number if it shows one
    taken_on: date | None
    stacks: list[Stacked]


class FormPhotos:
    def __init__(self, problems: Problems, advance: Callable[[float], None], keeps: bool) -> None:
        self.problems, self.advance, self.keeps = problems, advance, keeps
        self.photos: list[_Photo] = []
        self.uploads: list[Upload] = []

    def of_workbook(self, name: str, data: bytes) -> dict[str, list[Picture]]:
        """Returns a workbook's pictures by sheet, in reading order."""
        pictures, lost = pictures_in(data)
        if lost:
            self.problems.append(Problem("warning", _LOST.format(count=lost), name))
        by_sheet = defaultdict(list)
        for picture in sorted(pictures, key=lambda each: (each.row, each.column)):
            by_sheet[picture.sheet].append(picture)
        return dict(by_sheet)

    def add(
        self,
        source: Source,
        form: FilledForm,
        pictures: list[Picture],
        mapping: FormMapping | None,
        stacks: list[Stacked],
    ) -> None:
        own = [picture for picture in pictures if picture.row in form.rows]
        if mapping and mapping.pictures:
            own = [each for each in own if hashlib.sha256(each.content()).hexdigest() not in mapping.pictures]
        stem = "_".join(filter(None, (PurePath(source.file).stem, source.sheet)))
        for number, picture in enumerate(own, 1):
            name = shown_name(f"{stem.replace('/', '_')}_{number}.{picture.suffix}")
            self.photos.append(_Photo(source, picture, name, _subject(form, picture), _day(form), stacks))

    def step(self, is_allowed: bool) -> ImportStep | None:
        self.photos = [photo for photo in self.photos if not is_left_out(photo.stacks)]
        if self.photos and not is_allowed:
            self.problems.extend(Problem("warning", _NOT_ALLOWED, photo.source.file) for photo in self.photos)
            self.photos = []
        if not self.photos:
            return None
        return ImportStep(_LAST, _TITLE, "engineer", *self.photos[0].source, self._load, prepare=self._prepare)

    def notes(self) -> list[Text]:
        return [_FOUND.format(count=len(self.photos))] if self.photos else []

    def _prepare(self, session: Session) -> Prepared:
        """Decodes and stores the pictures before the lock is taken. A preview only needs their checksums."""
        for start in range(0, len(self.photos), _AT_ONCE):
            files = [(each.name, each.picture.content()) for each in self.photos[start : start + _AT_ONCE]]
            if self.keeps and not self.problems.counts["error"]:
                self.uploads += receive(session, files, "small")
            else:
                self.uploads += (
                    Upload(name, hashlib.sha256(data).hexdigest(), len(data), name.lower().endswith(_PHOTOS))
                    for name, data in files
                )
            self.advance(len(self.uploads) / len(self.photos))
        return Prepared(slopes={_identity(photo).get("slope", "") for photo in self.photos})

    def _load(self, loading: ImportContext) -> None:
        stack = Stack(ANCHORS, [])
        rows = StackRows(ANCHORS, IDENTITY, (), stack=stack)
        for photo, upload in zip(self.photos, self.uploads, strict=True):
            stack.add(photo.source, photo.subject)
            rows.letters = {each.key or "": "AB"[stack.headers[each.header]] for each in photo.subject.values}
            row = Row(stack.header_row + len(stack.rows), _identity(photo))
            if "slope" not in row.values or row.values.get("anchor") == "":
                loading.error(rows, row, "slope", _UNNAMED)
                continue
            subject: Slope | Anchor | None
            if "anchor" in row.values:
                subject = loading.session.get(Anchor, ids[1]) if (ids := loading.anchor_ids(rows, row)) else None
            else:
                subject = loading.session.get(Slope, key) if (key := loading.slope_id(rows, row)) else None
            if subject:
                attach(loading.changes, subject, upload, dated_on=photo.taken_on)
            if upload.is_unreadable:
                loading.warn(rows, row, "slope", _UNREADABLE.format(name=upload.name))


def _subject(form: FilledForm, picture: Picture) -> Record:
    """Returns the form's anchor or slope. In a list of anchors, a picture is of the anchor in whose row it stands."""

    def is_beside(record: Record) -> bool:
        boxes = [value.box for value in record.values if value.key == "anchor"]
        return any(box.top <= picture.row <= box.bottom and box.bottom > box.top for box in boxes)

    own = form.records[0]
    record = own if own.table.name == "anchors" else next(filter(is_beside, form.records), own)
    named = [value._replace(header=value.key) for value in record.values if value.key and value.key in IDENTITY]
    return Record(ANCHORS, named or own.values[:1])


def _identity(photo: _Photo) -> dict[str, str]:
    given = [each.answers.values["slope"] for each in photo.stacks if each.answers and "slope" in each.answers.values]
    own = {value.key: value.box.raw for value in photo.subject.values if value.key and value.key in IDENTITY}
    return {
        key: identifier(raw)
        for key, raw in (own | ({"slope": given[0]} if given and "slope" not in own else {})).items()
    }


def _day(form: FilledForm) -> date | None:
    """Returns the day of the form's inspection, where it has just one."""
    days = {raw for record in form.records if (raw := record.raw("inspected_on")) != ""}
    with suppress(Refusal):
        return min(last_day(read_date(days.pop(), period=True)[0]), clock.today()) if len(days) == 1 else None
    return None


_UNNAMED = Text(
    "This form has pictures, but does not say which slope or anchor it is about. Fill that in.",
    "この帳票には写真がありますが、のり面番号またはアンカー番号がありません。記入してください。",
)
