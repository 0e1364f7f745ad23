"""From files to the steps that load them, in order."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TypeVar

from sqlalchemy.orm import Session

from app.core import clock
from app.core.actors import Role
from app.register.tables import FILE_KINDS, SHEET_KINDS, TABLE_KINDS, ImportContext, Prepared, TableKind
from importers.answers import IGNORE, Answers
from importers.blanks import is_untouched, marks_in
from importers.files import check_size, read_sheets
from importers.forms import Form
from importers.recognition import Recall, Recogniser
from importers.rows import Problem, Problems, TableRows
from importers.sheets import Line, Sheet, letter
from rules.doors import answerable
from rules.text import Refusal, Text, first_few, sentences

T = TypeVar("T")
PROBLEM_SHEET = Text("Import problems", "取込の問題一覧")
_OUR_NOTES = {"記入要領", "Guide", PROBLEM_SHEET.en, PROBLEM_SHEET.ja}  # sheets that explain our own workbooks
_AFTER_TABLES = 1000
_TICK = 2000  # rows
_LISTED = 20  # shapes, or sheets


@dataclass
class ImportStep:
    order: int
    title: Text
    role: Role
    file: str
    sheet: str | None
    load: Callable[[ImportContext], None]
    form: Form | None = None
    rows: TableRows | None = None
    prepare: Callable[[Session], Prepared] | None = None
    needs_rows: bool = False
    plans: bool = False
    slopes: set[int] = field(default_factory=set)  # those that it named


def table_step(kind: TableKind, rows: TableRows, form: Form | None = None) -> ImportStep:
    load, prepare = partial(_call, kind.load, rows), kind.prepare and partial(_call, kind.prepare, rows)
    return ImportStep(
        kind.order,
        kind.table.title,
        kind.role,
        rows.file,
        rows.sheet,
        load,
        form,
        rows,
        prepare,
        kind.needs_rows,
        kind.plans,
    )


class Intake:
    def __init__(self, problems: Problems, recall: Recall, advance: Callable[[float], None]) -> None:
        tables = [kind.table for kind in sorted(TABLE_KINDS.values(), key=lambda kind: kind.order)]
        self.recogniser = Recogniser(tables, clock.today(), problems, recall)
        self.problems, self.advance = problems, advance
        self.steps: list[ImportStep] = []
        self.forms: list[Form] = []
        self.sheet_names: set[str] = set()
        self.drawn: dict[Text, list[Problem]] = {}  # the sheets that have shapes, by what is said of those
        self.total = self.done = 0

    def take(
        self, name: str, data: bytes, answers: Answers, by_sheet: Mapping[str, Answers], only: Sequence[str]
    ) -> None:
        """Reads one file into steps.

        `by_sheet` overrides `answers` for a form's id; `only` names the sheets to read, if not all.
        """
        try:
            check_size(len(data))
            if kind := next((kind for kind in FILE_KINDS if not answers.table and kind.recognises(data)), None):
                load = partial(_call, kind.load, name, data)
                self.steps.append(ImportStep(_AFTER_TABLES + 1, kind.title, kind.role, name, None, load))
                return
            found = self._sheets(name, data, self._shown(name, read_sheets(data), only), answers, by_sheet)
        except Refusal as refusal:
            self.problems.append(Problem("error", refusal.text, name))
            return
        if not any(found) and not (found and all(each is None for each in found)):
            self.problems.append(Problem("error", _NO_TABLE, name))
            return
        for form in self.forms:
            if form.file == name and not form.table and form.answers.table != IGNORE and len(form.fields) > 2:
                self.problems.append(Problem("warning", _SHEET_NOT_READ, name, form.sheet))

    def tell_of_shapes(self) -> None:
        """Sheets made from one blank all have its title block, which is told of once. Call it after the last file."""
        for first, *others in self.drawn.values():
            places = first_few([replace(each, cell=None).place for each in others], _LISTED)
            more = [_SAME_SHAPES.format(count=len(others), places=places)] if others else []
            self.problems.append(replace(first, message=sentences([first.message, *more])))

    def _sheets(
        self, name: str, data: bytes, sheets: list[Sheet], answers: Answers, by_sheet: Mapping[str, Answers]
    ) -> list[bool | None]:
        return [self._sheet(name, sheet, answers, by_sheet, alone=len(sheets) == 1) for sheet in sheets]

    def _shown(self, name: str, sheets: list[Sheet], only: Sequence[str]) -> list[Sheet]:
        self.sheet_names.update(sheet.name or "" for sheet in sheets)
        wanted = [each for each in sheets if each.name not in _OUR_NOTES and (not only or each.name in (None, *only))]
        for problem in (_unread_shapes(name, sheet) for sheet in wanted if sheet.shapes and not sheet.hidden):
            self.drawn.setdefault(problem.message, []).append(problem)
        marks = {mark for each in sheets if each.name in _OUR_NOTES for mark in marks_in(each)}
        wanted = [each for each in wanted if not is_untouched(each, marks)]
        self.problems.extend(Problem("warning", _HIDDEN, name, sheet.name) for sheet in wanted if sheet.hidden)
        return [sheet for sheet in wanted if sheet.height and not sheet.hidden]

    def _sheet(
        self, name: str, sheet: Sheet, answers: Answers, by_sheet: Mapping[str, Answers], alone: bool
    ) -> bool | None:
        """Reads one sheet, and returns whether it was recognised, or None where the user leaves it out."""
        form_id, sheet = f"{name}/{sheet.name or ''}", replace(sheet, lines=partial(self._counted, sheet))
        answers, alone = (by_sheet[form_id], True) if form_id in by_sheet else (answers, alone)
        sheet = replace(sheet, answers=answers, questions=set())
        if special := next((kind for kind in SHEET_KINDS if not answers.table and kind.recognises(sheet)), None):
            load = partial(_call, special.load, name, sheet)
            prepare = special.prepare and partial(_call, special.prepare, name, sheet)
            self.steps.append(
                ImportStep(_AFTER_TABLES, special.title, special.role, name, sheet.name, load, prepare=prepare)
            )
            self.total += sheet.height
            self.forms.append(Form(form_id, name, sheet.name, (1, 1), "", [], answers, questions=sheet.questions))
            self.forms[-1].title = special.title
            return True
        form, reader = self.recogniser.recognise(form_id, name, sheet, answers, alone)
        self.forms += filter(None, [form])
        if reader:
            self.steps.append(table_step(TABLE_KINDS[reader.table.table.name], reader.table, form))
            self.total += sheet.height
        return None if answers.table == IGNORE else bool(form and form.table)

    def _counted(self, sheet: Sheet) -> Iterator[Line]:
        for count, line in enumerate(sheet.lines(), 1):
            if count % _TICK == 0:
                self.done += _TICK
                self.advance(min(self.done / max(self.total, sheet.height), 1))
                self.problems.check()
            yield line


def _unread_shapes(name: str, sheet: Sheet) -> Problem:
    """Lists those with words first. One that is tied to no cell may lie over a finding, so the user confirms it."""
    shapes = sorted(sheet.shapes, key=lambda shape: (not shape.text.strip(), shape.area or ()))
    cells = [f"{letter(min(area.left, 16_383))}{area.top}" if (area := shape.area) else None for shape in shapes]
    texts = (" ".join(shape.text.split())[:100] for shape in shapes)
    named = list(dict.fromkeys(f"{cell or '?'} {text}".strip() for cell, text in zip(cells, texts, strict=True)))
    message = _SHAPES.format(shapes=first_few(named, _LISTED))
    return Problem("warning", message, name, sheet.name, cells[0], question=None in cells)


def _call(work: Callable[..., T], *arguments: object) -> T:
    """Calls `work` with its last argument, the ImportContext or the Session, put first."""
    return work(arguments[-1], *arguments[:-1])


_NO_TABLE = answerable(
    Text(
        "No table was recognised in this file. Use the headers of a template, or choose its table and map "
        "its columns {where}. For a form that is no table, save its layout under Form layouts.",
        "このファイルには、読み取れる表が見つかりません。見出しを様式（テンプレート）に合わせるか、"
        "{where}表の種類と列の対応を指定してください。表ではない帳票は、「帳票の様式」に登録すると読み込めます。",
    ),
    "--table / --column",
)
_SHEET_NOT_READ = Text(
    "No table was recognised on this sheet, so it is not read.",
    "このシートは表の種類が分からないため、読み込みません。",
)
_SHAPES = Text(
    "Text boxes, drawn shapes and check boxes are not read: {shapes}. If one holds a remark or marks a choice, type "
    "that in a cell.",
    "テキストボックス・図形・チェックボックスは読み込みません：{shapes}。"
    "所見や選択（○囲みなど）を表している場合は、その内容をセルに入力してください。",
)
_SAME_SHAPES = Text(
    "Further sheets with the same: {count:,} ({places}).", "同じ図形がほかに {count:,} シートにあります（{places}）。"
)
_HIDDEN = Text(
    "This sheet is hidden, so it is not read. To import it, unhide it in Excel.",
    "非表示のシートは読み込みません。取り込むには、Excel で再表示してください。",
)
