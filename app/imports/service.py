"""Importing files. The page, the command and the API all come through here."""

import re
import unicodedata
from contextlib import ExitStack, suppress
from itertools import chain, count
from typing import Any

from sqlalchemy.orm import Session

from app.core.locks import one_of
from app.imports.folders import unpacked
from app.imports.form_intake import FormIntake
from app.imports.intake import Intake, table_step
from app.imports.outcomes import Files as Files
from app.imports.outcomes import ImportOptions as ImportOptions
from app.imports.outcomes import ImportResult as ImportResult
from app.imports.outcomes import Progress as Progress
from app.imports.remembered import RememberedAnswers
from app.imports.spool import Spool
from app.imports.work import ImportWork, RollBack, ticker
from app.register.own_columns import names_by_table
from app.register.tables import TableKind
from importers.answers import Answers
from importers.rows import Problem, Problems, TableRows, TooManyErrors
from rules.doors import answerable
from rules.text import Text, first_few

_OPENING = Text("Opening the files", "ファイルを開いています")
_READING = Text("Reading the rows", "行を読み込んでいます")
LARGE_BYTES = 200_000
_WORTH_PLANNING = range(5000, 300_000)  # rows; a plan is held in memory
# How many files a process reads or previews at once. Small ones have their own queue, so as not to wait for large ones.
_LARGE_AT_ONCE, _SMALL_AT_ONCE = (2, "large files"), (4, "small files")


def import_files(
    session: Session, files: Files, options: ImportOptions | None = None, progress: Progress = lambda stage, share: None
) -> ImportResult:
    """Imports all the files in one transaction.

    Bad input raises nothing: the result is then `refused`, and nothing changed.

    It raises `Busy` where it does not get its turn.
    """
    options, files, problems, memory = (
        options or ImportOptions(),
        distinct(files),
        Problems(),
        RememberedAnswers(session),
    )
    intake = FormIntake(
        problems, memory.recall, lambda share: progress(_READING, 0.15 + 0.4 * share), session, not options.dry_run
    )
    result, names = ImportResult(problems=problems, forms=intake.forms), [name for name, _ in files]
    what = Text("Import of {names}", "取込：{names}").format(names=first_few(names, 3))
    is_large = sum(len(data) for _, data in files) > LARGE_BYTES
    with suppress(RollBack, TooManyErrors), Spool() as spool, ExitStack() as working:
        working.enter_context(one_of(*(_LARGE_AT_ONCE if is_large else _SMALL_AT_ONCE), session))
        intake.recogniser.own = names_by_table(session)
        within = distinct(unpacked(files, problems))
        names = list(dict.fromkeys([*names, *(name for name, _ in within)]))
        for index, (name, data) in enumerate(within):
            progress(_OPENING, 0.15 * index / len(within))
            intake.take(name, data, Answers(**options.given()), options.forms, options.sheets)
        result.notes += intake.finish(Answers(**options.given()), options.forms)
        problems.extend(Problem("error", message) for message in _unused(options, intake))
        if intake.steps:
            work = ImportWork(session, intake.steps, options, result, progress)
            work.read(spool)
            if work.keeps and spool.count in _WORTH_PLANNING:
                spool.on_rows = ticker(spool.count, problems, progress)
                work.rehearse(what)
            if work.keeps:  # while it waits for the lock, another may read
                working.close()
            spool.on_rows = ticker(spool.count, problems, progress)
            work.write(what, files, memory)
        elif not result.refused:
            problems.append(Problem("error", Text("Nothing was read. Choose a sheet.", "読み込むシートがありません。")))
    result.problems = _in_order(problems, names)
    return result


def import_rows(session: Session, kind: TableKind, rows: TableRows, options: ImportOptions, what: Text) -> ImportResult:
    """Imports one table's rows that came in no file, as `import_files` does a sheet's."""
    result = ImportResult()
    with suppress(RollBack, TooManyErrors), ExitStack() as working:
        if options.dry_run:
            working.enter_context(one_of(*_SMALL_AT_ONCE, session))
        work = ImportWork(session, [table_step(kind, rows)], options, result, lambda stage, share: None)
        work.read()
        work.write(what, (), RememberedAnswers(session))
    return result


def distinct(files: Files) -> list[tuple[str, bytes]]:
    """Drops repeated files and numbers those of the same name, since a problem names its file."""
    named: dict[str, bytes] = {}
    for name, data in files:
        name = re.sub("[\x00-\x1f\x7f\ud800-\udfff]", "?", unicodedata.normalize("NFC", name))[-200:]
        numbered = (re.sub(r"(\.\w+)?$", rf" ({number})\1", name, count=1) for number in count(2))
        free = next(each for each in chain([name], numbered) if each not in named)
        if not any(data == other for other in named.values()):
            named[free] = data
    return list(named.items())


def _unused(options: ImportOptions, intake: Intake) -> list[Text]:
    """Returns an error for each option that applied to nothing, as it was probably mistyped."""
    no_sheet = Text(
        "No file has a sheet “{name}”. Check what was given {where}.",
        "シート「{name}」がありません。{where}指定した名前を確認してください。",
    )
    no_header = Text(
        "No table has a header “{name}”. Check what was given {where}.",
        "見出し「{name}」が見つかりません。{where}指定した名前を確認してください。",
    )
    no_table = Text(
        "No sheet fits the table “{name}”. Map its columns, or choose a sheet, {where}.",
        "表「{name}」に当たるシートがありません。{where}列の対応かシートを指定してください。",
    )
    unused = [answerable(no_sheet, "--sheet", name=name) for name in options.sheets if name not in intake.sheet_names]
    if tables := {form.table for form in intake.forms if form.table}:
        headers = [name for name in options.columns if not name.startswith("@")]
        unused += [
            answerable(no_header, "--column", name=name) for name in headers if name not in intake.recogniser.mapped
        ]
        unused += (
            [answerable(no_table, "--column / --sheet", name=options.table)]
            if options.table not in (None, *tables)
            else []
        )
    return unused


def _in_order(problems: Problems, names: list[str]) -> list[Problem]:
    """Sorts the problems: errors first, then by file, sheet, row and column. Repeats are dropped."""
    sheets = list(dict.fromkeys(problem.sheet for problem in problems))

    def place(problem: Problem) -> tuple[Any, ...]:
        letters, row = found.groups() if (found := re.fullmatch(r"([A-Z]*)(\d+)", problem.cell or "")) else ("", 0)
        file = names.index(problem.file) if problem.file in names else -1
        return problem.severity, file, sheets.index(problem.sheet), int(row), len(letters), letters

    return sorted(dict.fromkeys(problems), key=place) + problems.notices()
