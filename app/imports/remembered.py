"""An office's answers for a form, used again when the same headers come back."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.imports.models import Batch, RememberedForm
from app.register.lookup import batches
from app.register.models import Slope
from app.register.tables import TABLE_KINDS
from importers.answers import CHOICES, IGNORE, KEEP, Answers
from importers.cells import meanings as word_meanings
from importers.cells import word_scope
from importers.columns import Column
from importers.forms import Form
from importers.names import columns_of
from importers.readings import LOAD
from importers.rows import Problem
from importers.tables import widest
from rules.doors import answerable
from rules.text import Text

_COLUMN = Text("column {place} is {name}", "{place} 列は「{name}」")
_UNMAPPED = {IGNORE: Text("not read", "取り込まない"), KEEP: Text("kept as written", "記入どおりに残す")}


class RememberedAnswers:
    def __init__(self, session: Session) -> None:
        self.session = session
        self.by_office: dict[tuple[str, int | None], dict[str, Any]] = {}

    def recall(self, signatures: Collection[str]) -> dict[str, Answers]:
        query = select(RememberedForm).join(Batch).where(RememberedForm.signature.in_(list(signatures)))
        found = list(self.session.scalars(query.where(Batch.undo_id.is_(None)).order_by(RememberedForm.id)))
        self.by_office |= {(each.signature, each.office_id): each.answers for each in found}
        return {each.signature: Answers.revived(each.answers) for each in found}

    def remark(self, form: Form, slope_ids: Iterable[int]) -> Problem:
        """Returns the warning that a form was read by remembered answers.

        Each office says for itself what a sign or a number means.
        """
        used, cell = form.lasting().given(), f"{form.fields[0].letter}{form.header_rows[0]}"
        meanings = sorted(form.recalled & {*CHOICES, "units", "words"} & used.keys())
        theirs = [self.by_office.get((form.signature, office), {}) for office in self._offices(slope_ids)]
        said: list[Text | str] = [CHOICES[topic][used[topic]] for topic in meanings if topic in CHOICES]
        columns = _columns(form)
        said += _units_and_words(form.answers, columns)
        if any(not _covers(answers.get(topic), used[topic]) for answers in theirs for topic in meanings):
            form.questions.update("unit" if topic == "units" else topic for topic in meanings)
            message = Text(
                "Another office answered for this form: {said}. Confirm or change that {where}.",
                "この様式には、他の事務所の回答（{said}）だけが記憶されています。"
                "内容を確かめて、{where}あらためて指定してください。",
            )
            options = " ".join(f"--{topic.removesuffix('s').replace('_', '-')}" for topic in meanings)
            return Problem("error", answerable(message, options, said=said), form.file, form.sheet, cell)
        said += [
            _COLUMN.format(
                place=place.removeprefix("@"), name=columns[key].name if key in columns else _UNMAPPED.get(key, key)
            )
            for place, key in form.answers.columns.items()
        ]
        message = Text(
            "This form is read by the answers that were given for it before: {said}.",
            "この様式は、以前の回答（{said}）に従って読み込みます。",
        )
        return Problem("warning", message.format(said=said or _title(form)), form.file, form.sheet, cell)

    def keep(self, batch_id: int, form: Form, slope_ids: Iterable[int]) -> None:
        if answers := form.lasting().given():
            self.session.add_all(
                RememberedForm(batch_id=batch_id, office_id=office, signature=form.signature, answers=answers)
                for office in self._offices(slope_ids)
            )

    def _offices(self, slope_ids: Iterable[int]) -> set[int | None]:
        query = select(Slope.office_id).distinct()
        return {each for some in batches(slope_ids) for each in self.session.scalars(query.where(Slope.id.in_(some)))}


def _covers(theirs: Any, used: Any) -> bool:
    """Whether an office's remembered answer agrees with the one used.

    A copy of a form may bring a new word, beside those that its office has explained.
    """
    if isinstance(theirs, dict):
        return bool(theirs.items() & used.items()) and all(theirs.get(key, each) == each for key, each in used.items())
    return bool(theirs == used)


def _columns(form: Form) -> Mapping[str, Column]:
    """Of a logger's file, which is no table, only the load can have been answered for."""
    kind = TABLE_KINDS.get(form.table or "")
    return {LOAD.key: LOAD, **(columns_of(widest(kind.table)) if kind else {})}


def _units_and_words(answers: Answers, columns: Mapping[str, Column]) -> list[Text]:
    unit = Text("{name} is in {unit}", "{name}の単位は {unit}")
    said = [unit.format(name=columns[key].name, unit=given) for key, given in answers.units.items() if key in columns]
    by_scope = {word_scope(column): column for column in columns.values()}
    for name, meaning in answers.words.items():
        scope, _, word = name.partition(":")
        meant = word_meanings(by_scope[scope]).get(meaning, meaning) if scope in by_scope else meaning
        said.append(Text("“{word}” means {meant}", "「{word}」は「{meant}」").format(word=word, meant=meant))
    return said


def _title(form: Form) -> Text | None:
    return TABLE_KINDS[form.table].table.title if form.table in TABLE_KINDS else form.title
