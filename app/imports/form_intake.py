"""Finds the sheets that are forms and not tables, by an office's saved layouts or by their labels."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import cached_property
from io import BytesIO
from itertools import islice
from zipfile import BadZipFile, ZipFile

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.core import clock
from app.core.scope import actor_of
from app.imports.form_models import FormLayout
from app.imports.form_photos import FormPhotos
from app.imports.form_steps import FormSteps
from app.imports.intake import Intake
from app.register.tables import SHEET_KINDS
from importers.answers import Answers
from importers.cells import is_ditto
from importers.dates import read_date
from importers.forms import Form
from importers.layouts import find_layout
from importers.old_forms import OLD_YEARS
from importers.recognition import HEAD_LINES, Recall
from importers.rows import Problem, Problems, Severity
from importers.sheet_forms.boxes import Box, Grid
from importers.sheet_forms.mappings import FormMapping
from importers.sheet_forms.records import IDENTITY, OLD_INSPECTIONS, FilledForm, Value
from importers.sheet_forms.stacks import Source
from importers.sheet_forms.unaided import Unaided, is_titled
from importers.sheet_forms.words import is_like_a_label
from importers.sheets import Sheet
from importers.statements import statements_in
from importers.tables import ANCHORS, SLOPE
from importers.values import CIRCLES, CROSSES, fold
from rules.dates import add_years
from rules.text import Refusal, Text, first_few

_COVER = re.compile("表紙|目次|cover|contents")
_EXAMPLE = re.compile(
    r"(?:記入|入力|記載)例|ひな[形型]|雛[形型]|原紙|白紙|見本|テンプレート|^\(?様式\)?$|template|example|^blank$"
)
_MARKS = {*CIRCLES, *CROSSES, "有", "有り", "あり", "著しい", "◎", "✓", "✔", "レ"}
_LISTED = 8


class FormIntake(Intake):
    """An intake that also reads forms. Their steps are made by `finish`, since a table may come from many files."""

    def __init__(
        self, problems: Problems, recall: Recall, advance: Callable[[float], None], session: Session, keeps: bool
    ) -> None:
        super().__init__(problems, recall, advance)
        self.session, self.is_engineer = session, actor_of(session).may("engineer")
        self.unaided = Unaided(self.recogniser.tables)
        self.stacks, self.photos = FormSteps(self), FormPhotos(problems, advance, keeps)
        self.unread: list[tuple[Source, FilledForm]] = []
        self.recent: list[Problem] = []
        self.used: Counter[str] = Counter()  # how many sheets each layout has read

    @cached_property
    def mappings(self) -> list[FormMapping]:
        """The actor's offices' layouts: the most exacting first, and of equals the latest."""
        query = select(FormLayout).filter_by(use="read").order_by(FormLayout.id.desc())
        found = [FormMapping.revived(each.name, each.mapping) for each in self.session.scalars(query) if each.mapping]
        return sorted(found, key=lambda mapping: -len(mapping.landmarks))

    def _sheets(
        self, name: str, data: bytes, sheets: list[Sheet], answers: Answers, by_sheet: Mapping[str, Answers]
    ) -> list[bool | None]:
        def as_table(sheet: Sheet) -> bool | None:
            return self._sheet(name, sheet, answers, by_sheet, alone=len(sheets) == 1)

        held: list[tuple[Sheet, Grid, FormMapping | None, list[FilledForm]]] = []
        others = []
        for sheet in sheets:
            is_open = not answers.table and f"{name}/{sheet.name or ''}" not in by_sheet
            found = self._forms(name, data, sheet) if is_open else None
            held.append((sheet, *found)) if found else others.append(sheet)
        if not held:
            return super()._sheets(name, data, sheets, answers, by_sheet)
        outcomes = [as_table(sheet) for sheet in others if not _COVER.search(fold(sheet.name or ""))]
        has_tables, read = any(outcomes), []
        for sheet, grid, mapping, forms in held:
            if has_tables and not mapping and not self._is_more_than_a_cover(sheet, grid, forms):
                outcomes.append(as_table(sheet))
            else:
                read.append((sheet, mapping, forms))
        if not has_tables:
            self._tell_unread(name, others, by_sheet)
            outcomes += [as_table(sheet) for sheet in others if _COVER.search(fold(sheet.name or ""))] * (not read)
        self._take_forms(name, data, read, has_tables, others)
        return [*outcomes, True]

    def _forms(self, name: str, data: bytes, sheet: Sheet) -> tuple[Grid, FormMapping | None, list[FilledForm]] | None:
        if (grid := self.unaided.grid(sheet)) is None:
            return None
        alike = [(mapping, mapping.difference(grid)) for mapping in self.mappings if mapping.resembles(grid)]
        fitting = next((mapping for mapping, difference in alike if difference is None), None)
        if fitting and (len(fitting.landmarks) > 2 or not self._is_a_table(sheet)):
            return grid, fitting, [fitting.read(grid, self.unaided.tables)]
        forms = self.unaided.read(grid, with_tables=self.is_engineer)
        if forms and (is_our_own(data) or any(kind.recognises(sheet) for kind in SHEET_KINDS)):
            return None
        is_aside = _COVER.search(fold(sheet.name or "")) or _EXAMPLE.search(fold(sheet.name or ""))
        shifted = next(((each, found) for each, found in alike if found and not is_aside), None)
        if shifted and (forms or not self._is_a_table(sheet)) and not is_our_own(data):
            mapping, (how, cell) = shifted
            self._tell("error", _SHIFTED.format(name=mapping.name, how=how), Source(name, sheet.name), cell)
            left = Form(f"{name}/{sheet.name or ''}", name, sheet.name, (1, 1), "", [], Answers(), copies=1)
            self.forms.append(left)  # so that the preview offers to leave it out
            return grid, mapping, []
        return (grid, None, forms) if forms else None

    def _is_a_table(self, sheet: Sheet) -> bool:
        head = list(islice(sheet.lines(), HEAD_LINES))
        layout = find_layout(sheet, head, self.recogniser.tables, Answers())
        is_table = bool(layout and not layout.missing and layout.header.stop < len(head) and len(layout.columns) > 1)
        return is_table or any(kind.recognises(sheet) for kind in SHEET_KINDS)

    def _is_more_than_a_cover(self, sheet: Sheet, grid: Grid, forms: list[FilledForm]) -> bool:
        """Beside ordinary tables, a few labelled values are only their cover."""
        is_full, of_anchor = max(form.facts for form in forms) >= 3, forms[0].records[0].table.name == "anchors"
        is_karte = (is_full or is_titled(grid)) if of_anchor else (is_full and is_titled(grid))
        return is_karte and self.is_engineer and not _COVER.search(fold(sheet.name or ""))

    def _tell_unread(self, name: str, sheets: list[Sheet], by_sheet: Mapping[str, Answers]) -> None:
        """Among forms, a sheet that is none may be one more that was not understood."""
        told = {form.sheet for form in self.forms if form.file == name and len(form.fields) > 2}
        for sheet in sheets:
            is_settled = sheet.name in told or f"{name}/{sheet.name or ''}" in by_sheet
            if not is_settled and sheet.height > 2 and not _COVER.search(fold(sheet.name or "")):
                self._tell("warning", _NO_FORM, Source(name, sheet.name))

    def _take_forms(
        self,
        name: str,
        data: bytes,
        read: list[tuple[Sheet, FormMapping | None, list[FilledForm]]],
        has_tables: bool,
        others: list[Sheet],
    ) -> None:
        filled = [(sheet, mapping, form) for sheet, mapping, forms in read for form in forms]
        if not filled:
            return
        pictures = self.photos.of_workbook(name, data)
        filled = [each for each in filled if not _is_blank(each[2], each[0].name in pictures)]
        for sheet, _, _ in filled:
            if len(read) > 1 and _EXAMPLE.search(fold(sheet.name or "")):
                self._tell("warning", _AN_EXAMPLE, Source(name, sheet.name))
                filled = [each for each in filled if each[0] is not sheet]
        if not filled and not has_tables:
            self._tell("warning", _BLANK, Source(name, None))
        codes = {form.records[0].raw("slope") for _, _, form in filled} - {""}
        codes = codes or {code for sheet in others if (code := self.unaided.slope_on(sheet))}
        codes = codes or {form.records[0].raw("slope") for _, _, forms in read for form in forms} - {""}
        for sheet, mapping, form in filled:
            source = Source(name, sheet.name)
            self._name_slope(source, form, codes)
            self._check(source, sheet, form)
            if not mapping:
                self._question_recent(source, form)
            self.used.update([mapping.name] if mapping else [])
            named = self.stacks.add(source, sheet, form)
            self.photos.add(source, form, pictures.get(sheet.name or "", []), mapping, named)
        for title in pictures.keys() - {sheet.name for sheet, _, _ in read} if filled else ():
            self._tell("warning", _PHOTOS_LEFT, Source(name, title))

    def _name_slope(self, source: Source, form: FilledForm, codes: set[object]) -> None:
        """A form with no box for the slope's code takes the workbook's one code. A blank box is asked about."""
        form.has_slope_box = any(value.key == "slope" for value in form.records[0].values)
        for record in form.records if form.records[0].raw("slope") == "" else ():
            record.values = [value for value in record.values if value.key != "slope"]
            if len(codes) == 1 and not form.has_slope_box:
                record.values.append(Value(SLOPE.name.ja, "slope", Box(0, 0, 0, 0, code := next(iter(codes)))))
                self._tell("warning", _SLOPE_TAKEN.format(code=code), Source(source.file, None))

    def _check(self, source: Source, sheet: Sheet, form: FilledForm) -> None:
        boxes = list(dict.fromkeys(value.box for record in form.records for value in record.values))
        for message, cell in form.faults + [(_DITTO, box.cell) for box in boxes if is_ditto(box.raw)]:
            self._tell("error", message, source, cell)
        self.problems.extend(Problem("warning", text, *source, cell, question=True) for text, cell in form.doubts)
        for box in (box for box in boxes if box.raw != ""):
            if box[:2] in sheet.struck or box.top in sheet.hidden_rows:
                self._tell("warning", _STRUCK if box[:2] in sheet.struck else _HIDDEN, source, box.cell)
        if any(record.table.strict for record in form.records):
            # A blank finding means none, so whatever stands unread in its place must not pass for a blank.
            blanks = [box for box in _findings(form) if box.raw == ""]
            for box in (box for box in form.rest if fold(box.raw) in _MARKS or _stands_in(box, blanks)):
                self._tell("error", _STRAY_MARK.format(text=box.text), source, box.cell)
        if sheet.name and statements_in(sheet.name):
            form.notes.append(Box(0, 0, 0, 0, sheet.name))
        self.unread.append((source, form))

    def _question_recent(self, source: Source, form: FilledForm) -> None:
        """An inspection that may be the current one must not go unrated unnoticed."""
        for record in (each for each in form.records if each.table.name == OLD_INSPECTIONS):
            for box in (value.box for value in record.values if value.key == "inspected_on"):
                with suppress(Refusal):
                    if read_date(box.raw, period=True)[0] >= add_years(clock.today(), -OLD_YEARS):
                        self.recent.append(Problem("warning", _RECENT, *source, box.cell, question=True))

    def finish(self, answers: Answers, by_sheet: Mapping[str, Answers]) -> list[Text]:
        """Makes the forms' steps, and returns what the user should know of them."""
        self.tell_of_shapes()
        self.stacks.finish(answers, by_sheet)
        self.problems.extend(
            self.recent[:1] * any(form.copies and form.table == OLD_INSPECTIONS for form in self.forms)
        )
        if step := self.photos.step(self.is_engineer):
            self.steps.append(step)
        # Words that several forms have in the same cell are printed on the form.
        copies = Counter(box for _, form in self.unread for box in form.rest)
        for source, form in self.unread:
            is_printed = (box.is_wordy and 2 * copies[box] > len(self.unread) > 1 for box in form.rest)
            rest = [box for box, known in zip(form.rest, is_printed, strict=True) if not known or copies[box] < 2]
            if rest := [box for box in rest if not is_like_a_label(box) and not box.text.startswith("※")]:
                named = first_few([f"{box.cell} {box.text[:20]}" for box in rest], _LISTED)
                self._tell("warning", _NOT_READ.format(cells=named), source, rest[0].cell)
        return [_BY_LAYOUT.format(name=name, count=count) for name, count in self.used.items()] + self.photos.notes()

    def _tell(self, severity: Severity, message: Text, source: Source, cell: str | None = None) -> None:
        self.problems.append(Problem(severity, message, *source, cell))


def _findings(form: FilledForm) -> Iterator[Box]:
    """Yields the boxes in which an inspection or an examination says what it found."""
    for record in (each for each in form.records if each.table.strict):
        columns = (record.table.by_key.get(value.key or "") for value in record.values)
        pairs = zip(record.values, columns, strict=True)
        yield from (value.box for value, column in pairs if column and column.kind in ("mark", "flag", "choice"))


def _stands_in(box: Box, blanks: list[Box]) -> bool:
    """Whether it is in one of the blank boxes, or just after one."""
    return any(each.top <= box.top <= each.bottom and each.left <= box.left <= each.right + 1 for each in blanks)


def _is_blank(form: FilledForm, has_pictures: bool) -> bool:
    """Whether it is the form as it was printed, perhaps with its slope's values filled in for copying."""
    own = form.records[0]
    if len(form.records) > 1 or form.faults:
        return False
    if own.table.name == "anchors" and own.raw("anchor") == "":
        return all(each.box.raw == "" for each in own.values if each.key in ANCHORS.by_key.keys() - {*IDENTITY})
    return own.is_blank and (not has_pictures or own.raw(own.table.name.removesuffix("s")) == "")


def is_our_own(data: bytes) -> bool:
    """Whether this product printed the workbook. Its kartes show what was worked out, which is no record to import."""
    with (
        suppress(BadZipFile, KeyError, OSError, RuntimeError),
        ZipFile(BytesIO(data)).open("docProps/core.xml") as part,
    ):
        return b">Anchor Karte</dc:creator>" in part.read(10_000)
    return False


_SHIFTED = Text(
    "This sheet resembles the layout “{name}” but differs from it, so it is not read. {how} Mend the sheet, or save "
    "its layout too under Form layouts.",
    "このシートは様式「{name}」に似ていますが、配置が異なるため読み込みません。{how}"
    "シートを直すか、「帳票の様式」にこの配置も登録してください。",
)
_NO_FORM = Text(
    "This sheet is not understood as a form or a table, so it is not read. To read it, save its layout under Form "
    "layouts.",
    "このシートは帳票としても表としても読み取れないため、読み込みません。読み込むには「帳票の様式」に登録してください。",
)
_AN_EXAMPLE = Text(
    "By its name this sheet is an example or a blank form, so it is not read. If it is a record, rename it.",
    "シート名から記入例または白紙の様式とみなし、読み込みません。記録であれば、シート名を変えてください。",
)
_BLANK = Text(
    "This form is not filled in. Check that it is the right file.",
    "この帳票には記入がありません。記入済みのファイルか確認してください。",
)
_SLOPE_TAKEN = Text(
    "Forms that name no slope are taken to be of {code}, the only one that this workbook names.",
    "のり面番号の欄がない帳票は、このブックに書かれている {code} のものとして読み込みます。",
)
_RECENT = Text(
    "This inspection, and perhaps others, is of the last {years} years, but its form is not the checklist. It is kept "
    "as written and is not rated, so what it found does not show in the condition. To have it rated, point at its "
    "findings under Form layouts, or enter it as an inspection.",
    "{years} 年以内の点検を含みますが、点検表の様式と異なるため、記入どおりに保存するだけで評価しません。"
    "見つかった変状は状態に反映されません。"
    "評価するには、「帳票の様式」で変状のセルを指定するか、点検として入力してください。",
).format(years=OLD_YEARS)
_DITTO = Text(
    "It is not clear what this ditto repeats. Write the value.", "何と同じかを判断できません。値を記入してください。"
)
_STRUCK = Text(
    "This text is struck out, and is read like any other. Delete it if it no longer applies.",
    "取り消し線の付いた文字も、そのまま読み込みます。無効な内容であれば削除してください。",
)
_HIDDEN = Text(
    "This cell's row is hidden, and is read like any other. Delete the value if it no longer applies.",
    "非表示の行の値も、そのまま読み込みます。不要な値であれば削除してください。",
)
_STRAY_MARK = Text(
    "“{text}” may be a finding, but it is not clear of which item. Point at its cell under Form layouts.",
    "「{text}」は変状の記録かもしれませんが、どの項目のものか分かりません。「帳票の様式」でセルを指定してください。",
)
_NOT_READ = Text(
    "These cells belong to no item, and are not read: {cells}. To read them, point at them under Form layouts.",
    "次のセルは、どの項目のものか分からないため読み込みません：{cells}。読み込むには「帳票の様式」で指定してください。",
)
_PHOTOS_LEFT = Text(
    "This sheet is no form of a slope or an anchor, so its pictures are not attached.",
    "このシートはのり面・アンカーの帳票ではないため、写真を添付しません。",
)
_BY_LAYOUT = Text(
    "Sheets read by the layout “{name}”: {count:,}.", "様式「{name}」で {count:,} 枚の帳票を読み取りました。"
)
