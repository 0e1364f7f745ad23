"""An office's answers for a form, used again when the same headers come back."""

from collections.abc import Collection, Iterable
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.imports.models import Batch, RememberedForm
from app.register.lookup import batches
from app.register.models import Slope
from importers.answers import CHOICES, Answers
from importers.forms import Form
from importers.rows import Problem
from rules.text import Text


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
        said += [f"{key}={unit}" for key, unit in {**form.answers.units, **form.answers.words}.items()]
        if any(not _covers(answers.get(topic), used[topic]) for answers in theirs for topic in meanings):
            form.questions.update("unit" if topic == "units" else topic for topic in meanings)
            message = Text(
                "Another office answered for this form: {said}. Confirm or change that in the preview, or give the "
                "options again.",
                "この様式には、他の事務所の回答（{said}）だけが記憶されています。"
                "確認画面で確かめて再確認するか、オプションで指定してください。",
            )
            return Problem("error", message.format(said=said), form.file, form.sheet, cell)
        said += [f"{name}={key}" for name, key in form.answers.columns.items()]
        message = Text(
            "This form is read by the answers that were given for it before: {said}.",
            "この様式は、以前の回答（{said}）に従って読み込みます。",
        )
        return Problem("warning", message.format(said=said or form.table), form.file, form.sheet, cell)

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
