"""Forms made from declared columns, so that a field takes the same spellings as a cell."""

import hashlib
import json
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import Any

from flask import flash, redirect, render_template, request

from app.core import clock
from app.core.history import Changes, Question, RecordGone, changing
from app.core.locks import Busy
from app.core.records import Recorded
from app.web.context import db
from app.web.errors import answer_as_busy
from importers.columns import Column
from importers.values import Context, read_value
from rules.text import Refusal, Text, labelled, plain


class _Unconfirmed(Exception):
    """Raised to roll a write back while its questions are unconfirmed."""


class Form:
    """A form that reads, checks and saves the values of declared columns.

    `initial` gives the values to show, by key, where they are not the record's attributes.
    """

    def __init__(
        self,
        columns: Iterable[Column],
        record: Recorded | None = None,
        initial: Mapping[str, Any] | Callable[[], Mapping[str, Any]] | None = None,
        suggestions: Mapping[str, Iterable[str]] | None = None,
    ) -> None:
        self.columns = tuple(columns)
        self.record = record
        self.suggestions = suggestions or {}
        self._initial = initial or {}
        self.opened = self._stored()  # what the fields held when the form was opened
        self.version = str(record.version) if record else ""
        self.typed = dict(self.opened)
        self.values: dict[str, Any] = {}
        self.errors: dict[str, Text] = {}  # by key; "" is the form as a whole
        self.questions: list[Question] = []  # shown until the user confirms them all
        self.notes: list[Text] = []  # told after saving, such as how a month was read
        self.result: Any = None
        if request.method == "POST":
            self._read()

    def valid(self) -> bool:
        return request.method == "POST" and not self.errors

    @property
    def status(self) -> int:
        return 422 if self.errors or self.questions else 200

    @property
    def confirmation(self) -> str:
        """The value that the confirming checkbox sends.

        It is a hash of the questions' words, so a changed value is asked about again.
        """
        return " ".join(hashlib.sha256(each.text.en.encode()).hexdigest()[:12] for each in self.questions)

    def refuse(self, refusal: Refusal) -> None:
        if isinstance(refusal, Busy):
            answer_as_busy()
        self.errors[refusal.field if refusal.field in self.typed else ""] = refusal.text

    def save(self, what: Text, write: Callable[[Changes], Any], reason: str | None = None) -> bool:
        """Write a valid form under one change set. What `write` returns is kept as `result`."""
        if not self.valid():
            return False
        try:
            with changing(db(), what, reason=reason) as changes:
                self._check_version()
                self.result = write(changes)
                self._check_questions(changes)
        except _Unconfirmed:
            return False
        except RecordGone as gone:
            gone.typed = [(each.label, self._as_read(each)) for each in self.columns if self.typed[each.key]]
            raise
        except Refusal as refusal:
            self.refuse(refusal)
            return False
        flash(str(Text("Saved.", "保存しました。")), "success")
        for note in self.notes:
            flash(str(note), "warning")
        return True

    def page(self, title: Text, back: str, template: str = "web/form.html", **more: Any) -> tuple[str, int]:
        return render_template(template, form=self, title=title, back=back, **more), self.status

    def decide(
        self,
        subject: Text | str,
        verb: Text,
        lead: Text,
        write: Callable[[Changes], Any],
        back: str,
        *,
        after: str | None = None,
        template: str = "web/form.html",
        details: Callable[[], Mapping[str, Any]] = dict,
    ) -> Any:
        """Answers a form that approves, returns or withdraws `subject`, and keeps its reason in history.

        It goes on to `after`, or else `back`. `details` gives what else the template needs.
        """
        title = labelled(subject, verb)
        reason = next((value for key, value in self.values.items() if key.endswith("reason") and value), None)
        if self.save(title, write, reason):
            return redirect(after or back)
        return self.page(title, back, template, lead=lead, submit=verb, **details())

    def _as_read(self, column: Column) -> str:
        typed = self.typed[column.key]
        if column.kind == "flag":
            return str(Text("Yes", "有") if self.values[column.key] else Text("No", "無"))
        return str((column.choices or {}).get(typed, typed))

    def _stored(self) -> dict[str, str]:
        given = self._initial() if callable(self._initial) else self._initial
        return {
            column.key: spelled(given[column.key] if column.key in given else getattr(self.record, column.key, None))
            for column in self.columns
        }

    def _read(self) -> None:
        self.version = request.form.get("_version", self.version)
        with suppress(KeyError, TypeError, ValueError):  # a script need not send it
            opened = hidden_json(request.form["_opened"])
            self.opened |= {key: str(opened[key]) for key in self.opened}
        context = Context(clock.today(), notes=self.notes)
        for column in self.columns:
            typed = request.form.getlist(column.key)[: None if column.kind == "choices" else 1]
            self.typed[column.key] = ",".join(typed).replace("\r\n", "\n")
            try:
                self.values[column.key] = read_value(column, self.typed[column.key], context)
            except Refusal as refusal:
                self.errors[column.key] = refusal.text

    def _check_questions(self, changes: Changes) -> None:
        self.questions = changes.take_questions()
        if not set(self.confirmation.split()) <= set(request.form.get("_confirmed", "").split()):
            raise _Unconfirmed

    def _check_version(self) -> None:
        """Where someone else saved meanwhile, lay this user's edits over theirs and show the result."""
        if self.record is None or self.version == str(self.record.version):
            return
        theirs = self._stored()
        for key, value in theirs.items():
            if self.typed[key] == self.opened[key]:
                self.typed[key] = value
            elif value not in (self.opened[key], self.typed[key]):
                clash = Text(
                    "The other person saved “{value}” here.", "この欄には、他の人が「{value}」を保存しています。"
                )
                self.errors[key] = clash.format(value=value)
        self.opened, self.version = theirs, str(self.record.version)
        raise Refusal(
            Text(
                "Someone else changed this record while you were editing. The form now holds their changes and "
                "yours. Check it, then save again.",
                "編集中に、他の人がこの記録を変更しました。相手の変更とあなたの入力を合わせて表示しています。"
                "内容を確認して、もう一度保存してください。",
            )
        )


def hidden_json(text: str) -> Any:
    """Parses the JSON in a hidden field. Whatever is wrong with it raises ValueError."""
    try:
        value = json.loads(text)
        json.dumps(value, ensure_ascii=False).encode()  # half a surrogate pair could not be shown again
    except RecursionError as error:
        raise ValueError("nested too deeply") from error
    return value


def spelled(value: Any) -> str:
    """Returns a value as the text of a form field."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    return str(value) if isinstance(value, str | int) or hasattr(value, "isoformat") else plain(value)
