"""An examination recorded from its anchor's page, with or without a survey."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from flask import Blueprint, redirect, url_for
from sqlalchemy import select

from app.attachments.service import attach
from app.attachments.views import received
from app.core import clock
from app.core.history import Changes
from app.inspections.models import REQUIRED_REASON
from app.register.models import Anchor
from app.register.pages import anchor_url
from app.surveys.columns import EXAMINATION, PART
from app.surveys.examinations import drop_examination, save_examination
from app.surveys.models import Examination
from app.web import slots
from app.web.access import allow
from app.web.context import actor, db, found
from app.web.forms import Form
from rules.maintenance.sampling import SURVEYS
from rules.text import Refusal, Text, labelled, verbatim

blueprint = Blueprint("examinations", __name__)
_RECORD = Text("Record an examination", "頭部の調査結果を入力")


@blueprint.route("/anchors/<int:anchor_id>/examinations/new", methods=["GET", "POST"])
@allow("inspector")
def new(anchor_id: int) -> Any:
    return _form(found(Anchor, anchor_id), None, _RECORD)


@blueprint.route("/examinations/<int:examination_id>/edit", methods=["GET", "POST"])
@allow("inspector")
def edit(examination_id: int) -> Any:
    seen = found(Examination, examination_id)
    return _form(seen.anchor, seen, Text("Edit an examination", "頭部の調査結果の編集"))


@blueprint.route("/examinations/<int:examination_id>/withdraw", methods=["GET", "POST"])
@allow("engineer")
def withdraw(examination_id: int) -> Any:
    seen, form = found(Examination, examination_id), Form((REQUIRED_REASON,))
    lead = Text(
        "For a result entered by mistake. Its photos go with it.",
        "間違って登録した調査結果を、写真とともに取り消します。",
    )
    verb, back = Text("Withdraw a result", "調査結果の取消し"), _survey_url(seen) or anchor_url(seen.anchor_id)
    return form.decide(_subject(seen.anchor), verb, lead, lambda changes: drop_examination(changes, seen), back)


def save_with_photos(form: Form, what: Text, write: Callable[[Changes], Examination]) -> bool:
    try:
        uploads = received() if form.valid() else []
    except Refusal as refusal:
        form.refuse(refusal)

    def write_both(changes: Changes) -> None:
        seen = write(changes)
        for upload in uploads:
            attach(changes, seen, upload, dated_on=seen.examined_on)

    return form.save(what, write_both)


def _form(anchor: Anchor, known: Examination | None, verb: Text) -> Any:
    form = Form((replace(PART, key="kind"), *EXAMINATION), known, None if known else {"examined_on": clock.today()})
    if save_with_photos(form, verb, lambda changes: save_examination(changes, anchor, known, form.values)):
        return redirect(anchor_url(anchor.id))
    return form.page(labelled(_subject(anchor), verb), anchor_url(anchor.id), "surveys/examine.html")


def _subject(anchor: Anchor) -> Text:
    return Text("{code}, anchor {number}", "{code} アンカー {number}").format(
        code=anchor.slope.code, number=anchor.number
    )


def _survey_url(seen: Examination) -> str | None:
    return url_for("surveys.survey", survey_id=seen.survey_id) if seen.survey_id else None


def _moments(anchor: Anchor) -> Iterator[slots.TimelineEntry]:
    for seen in db().scalars(select(Examination).filter_by(anchor_id=anchor.id)):
        detail = verbatim("{parts}").format(parts=[seen.summary, *filter(None, [seen.note])])
        own = url_for("examinations.edit", examination_id=seen.id) if actor().may("inspector") else None
        yield slots.TimelineEntry(seen.examined_on, SURVEYS[seen.kind], detail, _survey_url(seen) or own)


slots.ANCHOR_RECORD.append(
    slots.Link(42, _RECORD, lambda anchor: url_for("examinations.new", anchor_id=anchor.id), "inspector")
)
slots.ANCHOR_TIMELINE.append(slots.Source(50, _moments))
