"""From the records of many forms to a few steps of the ordinary tables."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from functools import partial

from app.imports.intake import Intake, table_step
from app.register.tables import TABLE_KINDS, ImportContext, TableKind
from importers.answers import IGNORE, Answers
from importers.rows import Row, TableRows
from importers.sheet_forms.records import IDENTITY, FilledForm
from importers.sheet_forms.stacks import Source, Stack, StackProblems, StackRows, filled_in
from importers.sheets import Area, Sheet

_REGISTER = ("slopes", "anchors")


@dataclass
class Stacked:
    stack: Stack
    answers: Answers | None = None  # once they are known


class FormSteps:
    def __init__(self, intake: Intake) -> None:
        self.intake = intake
        self.stacks: dict[Hashable, Stacked] = {}
        self.seen: set[Hashable] = set()

    def add(self, source: Source, sheet: Sheet, form: FilledForm) -> list[Stacked]:
        """Stacks each record with those that have the same labels and notes, so that one answer holds for all."""
        found = []
        # A number alone registers nothing: it may be mistyped.
        for record in form.records[form.records[0].is_blank :]:
            # A slope's code that the user gives for forms that lack one must not spread to other files.
            file = None if record.raw("slope") != "" else source if form.has_slope_box else source.file
            labels = tuple(value.header for value in record.values if value.key)
            key = record.table, labels, tuple(note.raw for note in form.notes), file
            found.append(stacked := self.stacks.setdefault(key, Stacked(Stack(record.table, form.notes))))
            drawn_on = tuple(value.header for value in record.values if sheet.under_shapes(Area(*value.box[:4])))
            # Each year's karte repeats the earlier years' history.
            content = key, drawn_on * record.table.strict, *((value.header, value.box.raw) for value in record.values)
            if content not in self.seen:
                self.seen.add(content)
                stacked.stack.add(source, record, drawn_on)
        return found

    def finish(self, answers: Answers, by_sheet: Mapping[str, Answers]) -> None:
        intake = self.intake
        for number, stacked in enumerate(self.stacks.values(), 1):
            stack = stacked.stack
            form_id = f"{stack.first.file}/{stack.first.sheet or ''}/{stack.table.name} {number}"
            given, rows = by_sheet.get(form_id, answers), (stack.header_row, stack.header_row)
            stacked.answers = replace(given, table=given.table or stack.table.name, header_rows=rows, keep=True)
            recogniser = replace(intake.recogniser, problems=StackProblems(stack, intake.problems))
            form, reader = recogniser.recognise(form_id, stack.first.file, stack.sheet(), stacked.answers)
            if form:
                form.sheet, form.copies = stack.first.sheet, len({source for source, _ in stack.rows})
                intake.forms.append(form)
            if reader:
                kind = TABLE_KINDS[reader.table.table.name]
                if kind.table.name in _REGISTER:
                    kind = replace(kind, load=partial(_load_register, kind), plans=False)
                intake.steps.append(table_step(kind, StackRows(**vars(reader.table), stack=stack), form))


def is_left_out(stacks: list[Stacked]) -> bool:
    return bool(stacks) and all(each.answers and each.answers.table == IGNORE for each in stacks)


def _load_register(kind: TableKind, loading: ImportContext, rows: TableRows) -> None:
    """Loads what the forms fill in. Several forms may be of one record, as long as they agree."""
    records: dict[Hashable, Row] = {}
    for row in rows.rows:
        row = Row(row.number, {key: value for key, value in row.values.items() if value is not None})
        first = records.setdefault(tuple(row.values.get(key) for key in IDENTITY), row)
        if first is not row and loading.agrees(rows, row, [(rows, first)]):
            first.values.update(row.values)
    parts = list(filled_in(replace(rows, rows=records.values())))
    is_followed = loading.more_of_kind
    for part in parts or [replace(rows, rows=[])]:
        loading.more_of_kind = is_followed or len(parts) > 1
        kind.load(loading, part)
        loading.next_table()
