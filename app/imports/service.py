"""Importing files. The page, the command and the API all come through here."""

import re
import unicodedata
from collections.abc import Callable, Hashable, Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field, replace
from itertools import chain, count
from typing import Any

from sqlalchemy.orm import Session

from app.core.actors import ROLES
from app.core.history import changing
from app.core.locks import Busy, one_of
from app.core.scope import actor_of
from app.imports.batches import record_batch
from app.imports.effects import Effects, effects_of, fingerprint
from app.imports.intake import ImportStep, Intake, table_step
from app.imports.remembered import RememberedAnswers
from app.imports.spool import Spool
from app.register.lookup import ids_of_codes
from app.register.tables import ImportContext, TableKind
from importers.answers import Answers
from importers.forms import Form
from importers.rows import Problem, Problems, TableRows, TooManyErrors
from rules.text import Refusal, Text

Files = Sequence[tuple[str, bytes]]  # pairs of name and content
Progress = Callable[[Text, float], None]  # told the stage, and the share of the whole that is done
_OPENING = Text("Opening the files", "ファイルを開いています")
_READING = Text("Reading the rows", "行を読み込んでいます")
_WAITING = Text("Waiting for other work to finish", "ほかの処理の終了を待っています")
_LOADING = Text("Checking the rows", "行を確認しています")
_ASSESSING = Text("Working out the verdicts", "判定を計算しています")
LARGE_BYTES = 200_000
_WORTH_PLANNING = range(5000, 300_000)  # rows; a plan is held in memory
# How many files a process reads or previews at once. Small ones have their own queue, so as not to wait for large ones.
_LARGE_AT_ONCE, _SMALL_AT_ONCE = (2, "large files"), (4, "small files")


@dataclass(frozen=True)
class ImportOptions(Answers):
    """The answers hold for every sheet that has none of its own."""

    dry_run: bool = False
    reason: str | None = None  # needed to correct an approved inspection
    sheets: Sequence[str] = ()  # read only these
    forms: Mapping[str, Answers] = field(default_factory=dict)  # by a form's id
    explain: bool = False  # with `dry_run`: give the result its effects and fingerprint
    expected: str | None = None  # a preview's fingerprint: save nothing if the data has changed since
    preview: str | None = None  # its token


@dataclass
class ImportResult:
    batch: int | None = None
    created: int = 0
    updated: int = 0
    unchanged: int = 0
    problems: list[Problem] = field(default_factory=Problems)
    notes: list[Text] = field(default_factory=list)
    forms: list[Form] = field(default_factory=list)
    effects: Effects | None = None
    fingerprint: str | None = None
    stale: bool = False  # the data has changed since the preview
    needs_reason: bool = False

    @property
    def refused(self) -> bool:
        return self.stale or any(problem.severity == "error" for problem in self.problems)

    def as_json(self) -> dict[str, Any]:
        counts = {"created": self.created, "updated": self.updated, "unchanged": self.unchanged}
        problems = [problem.as_json() for problem in self.problems]
        return {"batch": self.batch, **counts, "problems": problems, "notes": [str(note) for note in self.notes]}


class _RollBack(Exception):
    pass


def import_files(
    session: Session, files: Files, options: ImportOptions | None = None, progress: Progress = lambda stage, share: None
) -> ImportResult:
    """All files in one transaction. Bad input raises nothing: the result is then `refused`, and nothing changed.

    It raises `Busy` where it does not get its turn.
    """
    options, files, problems, memory = (
        options or ImportOptions(),
        distinct(files),
        Problems(),
        RememberedAnswers(session),
    )
    intake = Intake(problems, memory.recall, lambda share: progress(_READING, 0.15 + 0.4 * share))
    result, names = ImportResult(problems=problems, forms=intake.forms), [name for name, _ in files]
    what = Text("Import of {names}", "取込：{names}").format(names=names[:3] + ["…"] * (len(names) > 3))
    is_large = sum(len(data) for _, data in files) > LARGE_BYTES
    with suppress(_RollBack, TooManyErrors), Spool() as spool, ExitStack() as working:
        working.enter_context(one_of(*(_LARGE_AT_ONCE if is_large else _SMALL_AT_ONCE), session))
        for index, (name, data) in enumerate(files):
            progress(_OPENING, 0.15 * index / len(files))
            intake.take(name, data, Answers(**options.given()), options.forms, options.sheets)
        problems.extend(Problem("error", message) for message in _unused(options, intake))
        if intake.steps:
            work = _Import(session, intake.steps, options, result, progress)
            work.read(spool)
            if work.keeps and spool.count in _WORTH_PLANNING:
                spool.on_rows = _ticker(spool.count, problems, progress)
                work.rehearse(what)
            if work.keeps:  # while it waits for the lock, another may read
                working.close()
            spool.on_rows = _ticker(spool.count, problems, progress)
            work.write(what, files, memory)
        elif not result.refused:
            problems.append(Problem("error", Text("Nothing was read. Choose a sheet.", "読み込むシートがありません。")))
    result.problems = _in_order(problems, names)
    return result


def import_rows(session: Session, kind: TableKind, rows: TableRows, options: ImportOptions, what: Text) -> ImportResult:
    """One table's rows that came in no file, taken as `import_files` takes a sheet's."""
    result = ImportResult()
    with suppress(_RollBack, TooManyErrors), ExitStack() as working:
        if options.dry_run:
            working.enter_context(one_of(*_SMALL_AT_ONCE, session))
        work = _Import(session, [table_step(kind, rows)], options, result, lambda stage, share: None)
        work.read()
        work.write(what, (), RememberedAnswers(session))
    return result


def distinct(files: Files) -> list[tuple[str, bytes]]:
    """A problem names its file, so two files of one name are numbered. A copy of a file is left out."""
    named: dict[str, bytes] = {}
    for name, data in files:
        name = re.sub("[\x00-\x1f\x7f\ud800-\udfff]", "?", unicodedata.normalize("NFC", name))[-200:]
        numbered = (re.sub(r"(\.\w+)?$", rf" ({number})\1", name, count=1) for number in count(2))
        free = next(each for each in chain([name], numbered) if each not in named)
        if not any(data == other for other in named.values()):
            named[free] = data
    return list(named.items())


class _Import:
    """All that is slow and writes nothing happens in `read`, before `write` takes the lock."""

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
        """Files that are refused already are still loaded, as a preview, so that all their faults are listed."""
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
            result.needs_reason = loading.needs_reason
            result.problems.extend(_empty(steps, result.problems))
            if options.explain or options.expected:
                result.fingerprint = fingerprint(loading, [form.answers.given() for form in result.forms])
                result.stale = options.expected not in (None, result.fingerprint)
            if result.refused:
                raise _RollBack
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


def _ticker(total: int, problems: Problems, progress: Progress) -> Callable[[int], None]:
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
    """A table with no rows is in order beside one that has some, as in a template that is partly filled in."""
    spoken_for = {step.file for step in steps if not step.form or step.form.rows}
    spoken_for |= {problem.file for problem in problems if problem.severity == "error"}
    message = Text(
        "The table has a header but no rows. Fill it in, or check that this is the right file.",
        "表に見出しはありますが、データの行がありません。記入済みのファイルか確認してください。",
    )
    return [Problem("error", message, step.file, step.sheet) for step in steps if step.file not in spoken_for]


def _unused(options: ImportOptions, intake: Intake) -> list[Text]:
    """An option that bears on nothing was probably mistyped."""
    no_sheet = Text(
        "No file has a sheet “{name}”. Check --sheet.", "シート「{name}」がありません。--sheet を確認してください。"
    )
    no_header = Text(
        "No table has a header “{name}”. Check --column.",
        "見出し「{name}」が見つかりません。--column を確認してください。",
    )
    no_table = Text(
        "No sheet fits the table “{name}”. Map its columns with --column, or choose a sheet with --sheet.",
        "表「{name}」に当たるシートがありません。--column で列を対応付けるか、--sheet でシートを指定してください。",
    )
    unused = [no_sheet.format(name=name) for name in options.sheets if name not in intake.sheet_names]
    if tables := {form.table for form in intake.forms if form.table}:
        headers = [name for name in options.columns if not name.startswith("@")]
        unused += [no_header.format(name=name) for name in headers if name not in intake.recogniser.mapped]
        unused += [no_table.format(name=options.table)] if options.table not in (None, *tables) else []
    return unused


def _in_order(problems: Problems, names: list[str]) -> list[Problem]:
    """Errors first, each kind by file, sheet, row and column. A value above the header is at fault only once."""
    sheets = list(dict.fromkeys(problem.sheet for problem in problems))

    def place(problem: Problem) -> tuple[Any, ...]:
        letters, row = found.groups() if (found := re.fullmatch(r"([A-Z]*)(\d+)", problem.cell or "")) else ("", 0)
        file = names.index(problem.file) if problem.file in names else -1
        return problem.severity, file, sheets.index(problem.sheet), int(row), len(letters), letters

    return sorted(dict.fromkeys(problems), key=place) + problems.notices()
