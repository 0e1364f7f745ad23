"""The stages of one import: reading, rehearsing and writing."""

from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from sqlalchemy.orm import Session

from app.core.actors import ROLES
from app.core.history import changing
from app.core.locks import Busy
from app.core.scope import actor_of
from app.imports.batches import record_batch
from app.imports.effects import effects_of, fingerprint
from app.imports.intake import ImportStep
from app.imports.outcomes import Files, ImportOptions, ImportResult, Progress
from app.imports.remembered import RememberedAnswers
from app.imports.spool import Spool
from app.imports.withdrawn import question_withdrawn
from app.register.lookup import ids_of_codes
from app.register.tables import ImportContext
from importers.rows import Problem, Problems, TooManyErrors
from rules.text import Refusal, Text

_WAITING = Text("Waiting for other work to finish", "ほかの処理の終了を待っています")
_LOADING = Text("Checking the rows", "行を確認しています")
_ASSESSING = Text("Working out the verdicts", "判定を計算しています")


class RollBack(Exception):
    pass


class ImportWork:
    """The work of one import. All that is slow and writes nothing happens in `read`, before `write` takes the lock."""

    def __init__(
        self,
        session: Session,
        steps: Sequence[ImportStep],
        options: ImportOptions,
        result: ImportResult,
        progress: Progress,
    ) -> None:
        self.session, self.options, self.result, self.progress = session, options, result, progress
        self.steps = sorted(steps, key=lambda step: step.order)
        self.prepared: dict[Hashable, Any] = {}
        self.codes: set[str] | None = set()  # of the slopes that the files name; None where they may bear on any

    @property
    def keeps(self) -> bool:
        """Whether the import is to be committed.

        Files that are refused already are still loaded, as a preview, so that all their faults are listed.
        """
        return not (self.options.dry_run or self.result.refused)

    def read(self, spool: Spool | None = None) -> None:
        for step in self.steps:
            if not actor_of(self.session).may(step.role):
                message = Text(
                    "Importing “{title}” needs the role of {role}. Leave this sheet out, or ask someone who has it.",
                    "「{title}」の取込には「{role}」の権限が必要です。このシートを除くか、権限のある人に依頼してください。",
                )
                self._refuse(step, message.format(title=step.title, role=ROLES[step.role]))
                continue
            try:
                codes = self._read(step, spool)
            except Refusal as refusal:  # the file turns out to be damaged, or over a limit
                self._refuse(step, refusal.text)
                continue
            self.codes = None if codes is None or self.codes is None else self.codes | codes

    def _read(self, step: ImportStep, spool: Spool | None) -> set[str] | None:
        rows, codes = step.rows, None
        if rows and step.needs_rows and spool:
            rows.rows = spool.hold(rows.rows)
        if step.prepare:
            prepared = step.prepare(self.session)
            self.prepared |= prepared.work
            codes = prepared.slopes
        if codes is None and rows and step.needs_rows and "slope" in rows.table.by_key:
            codes = {row.values.get("slope") or "" for row in rows.rows}
        if codes is not None and rows:
            codes |= {row.values.get("slope") or "" for row in rows.left_out}
        return codes

    def _refuse(self, step: ImportStep, message: Text) -> None:
        self.result.problems.append(Problem("error", message, step.file, step.sheet))
        self.steps = [each for each in self.steps if each is not step]

    def rehearse(self, what: Text) -> None:
        """Let a loader that plans do so in a sandbox. Under the lock it uses its plan only if nothing has changed."""
        if len(planning := [step for step in self.steps if step.plans]) != 1:  # several would build on each other
            return
        steps = [replace(step, slopes=set()) for step in self.steps if step.order <= planning[0].order]
        with suppress(TooManyErrors), changing(self.session, what, keep=False, slopes=self._slope_ids()) as changes:
            loading = ImportContext(changes, Problems(), prepared=dict(self.prepared), is_rehearsal=True)
            _load_all(loading, steps)
            if not any(problem.severity == "error" for problem in loading.problems):
                self.prepared |= loading.prepared

    def _slope_ids(self) -> list[int] | None:
        return None if self.codes is None else ids_of_codes(self.session, self.codes)

    def write(self, what: Text, files: Files, memory: RememberedAnswers) -> None:
        try:
            self._write(what, files, memory)
        except Busy:
            raise
        except Refusal as refusal:  # another's write came between
            self.result.created = self.result.updated = self.result.unchanged = 0
            self.result.problems.append(Problem("error", refusal.text))

    def _write(self, what: Text, files: Files, memory: RememberedAnswers) -> None:
        options, result, steps = self.options, self.result, self.steps
        slopes = self._slope_ids()
        writing = changing(self.session, what, kind="import", reason=options.reason, keep=self.keeps, slopes=slopes)
        self.progress(_WAITING, 0.55)
        with writing as changes:
            loading = ImportContext(changes, result.problems, result.notes, prepared=self.prepared)
            self.progress(_LOADING, 0.55)
            _load_all(loading, steps, memory)
            question_withdrawn(loading, steps)
            result.needs_reason = loading.needs_reason
            result.problems.extend(_empty(steps, result.problems))
            if options.explain or options.expected:
                result.fingerprint = fingerprint(loading, [form.answers.given() for form in result.forms])
                result.stale = options.expected not in (None, result.fingerprint)
            if result.refused:
                raise RollBack
            self.progress(_ASSESSING, 0.85)
            result.created, result.updated, result.unchanged = loading.created, loading.updated, loading.unchanged
            if options.dry_run:
                result.effects = effects_of(changes) if options.explain else None
                return
            role = max((step.role for step in steps), key=list(ROLES).index)
            if batch := record_batch(loading, role, files, options.preview):
                for step in steps:
                    if step.form:
                        memory.keep(batch, step.form, step.slopes)
        result.batch = batch


def ticker(total: int, problems: Problems, progress: Progress) -> Callable[[int], None]:
    done = 0

    def tick(count: int) -> None:
        nonlocal done
        done += count
        progress(_LOADING, 0.55 + 0.3 * min(done / total, 1))
        problems.check()

    return tick


def _load_all(loading: ImportContext, steps: Sequence[ImportStep], memory: RememberedAnswers | None = None) -> None:
    for index, step in enumerate(steps):
        loading.more_of_kind = any(step.order == later.order for later in steps[index + 1 :])
        _load(loading, step, memory)


def _load(loading: ImportContext, step: ImportStep, memory: RememberedAnswers | None) -> None:
    earlier, loading.named = loading.named, step.slopes
    try:
        step.load(loading)
        if step.rows:
            loading.look_up_left_out(step.rows)
    except Refusal as refusal:
        loading.problems.append(Problem("error", refusal.text, step.file, step.sheet))
    if memory and step.form and step.form.recalled:
        loading.problems.append(memory.remark(step.form, step.slopes))
    loading.named = earlier | step.slopes
    loading.next_table()


def _empty(steps: Sequence[ImportStep], problems: Sequence[Problem]) -> list[Problem]:
    """Returns an error for each file that has no rows.

    A table with no rows is in order beside one that has some, as in a template that is partly filled in.
    """
    spoken_for = {step.file for step in steps if not step.form or step.form.rows}
    spoken_for |= {problem.file for problem in problems if problem.severity == "error"}
    message = Text(
        "The table has a header but no rows. Fill it in, or check that this is the right file.",
        "表に見出しはありますが、データの行がありません。記入済みのファイルか確認してください。",
    )
    return [Problem("error", message, step.file, step.sheet) for step in steps if step.file not in spoken_for]
