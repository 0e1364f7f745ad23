"""From a sheet to its form and, where that is complete, a reader of its rows."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import islice

from importers.answers import IGNORE, UNSURE, Answers
from importers.columns import Table
from importers.forms import Form, describe
from importers.headers import Header, header_at, likely_header, possible_headers
from importers.kept import with_kept
from importers.layouts import Layout, find_layout, is_called, records_beside, table_above
from importers.old_forms import as_old_form
from importers.reading import TableReader
from importers.rows import Problem, Problems, Severity
from importers.sheets import Line, Sheet, letter
from importers.tables import (
    ANCHORS,
    ANCHORS_WITH_SLOPES,
    INSPECTIONS,
    OF_THE_SLOPE,
    OLD_INSPECTIONS,
    SLOPE_OBSERVATIONS,
    SLOPES,
)
from importers.values import CIRCLES, CROSSES, fold
from rules.doors import answerable
from rules.text import Text

HEAD_LINES = 40  # a header is looked for among these
Recall = Callable[[Collection[str]], Mapping[str, Answers]]  # given signatures, the answers remembered for any of them

_ABOVE = Text(
    "This is another table above the one at row {row}, and is not read. Put each table on a sheet of its own; write a "
    "value that holds for all rows to the right of its label.",
    "{row} 行目からの表の上に別の表があり、こちらは読み込みません。表ごとにシートを分けてください。"
    "全行に共通する値は、項目名の右のセルに記入してください。",
)
_BESIDE = Text(
    "This sheet is read as “{own}”, so its values go into the register. It also has the columns of “{other}”, which "
    "are not read. If it is that, choose that table {where}.",
    "このシートは「{own}」として読み込み、値は台帳に登録します。「{other}」の列もありますが、そちらは読み込みません。"
    "「{other}」の記録であれば、{where}表を選び直してください。",
)


@dataclass
class Recogniser:
    tables: Sequence[Table]
    today: date
    problems: Problems
    recall: Recall = lambda signatures: {}
    mapped: set[str] = field(default_factory=set)  # the user's header names that some sheet has
    own: Mapping[str, Collection[str]] = field(default_factory=dict)  # the names of the office's columns, by table

    @property
    def rivals(self) -> list[Table]:
        """The tables that a sheet is matched against. That of old inspections would fit nearly any."""
        return [table for table in self.tables if table is not OLD_INSPECTIONS]

    def recognise(
        self, form_id: str, file: str, sheet: Sheet, answers: Answers, alone: bool = True
    ) -> tuple[Form | None, TableReader | None]:
        """No form for a cover sheet. Unless the sheet is `alone` in its file, a named table need not be its own."""
        head = list(islice(sheet.lines(), max(HEAD_LINES, min((answers.header_rows or (0, 0))[1], 1000) + 5)))
        head = [(number, cells[:1000]) for number, cells in head]
        earlier = self._remembered(sheet, head, answers)
        given, answers, alone = answers, answers.over(earlier or Answers()), alone or earlier is not None
        layout = None if answers.table == IGNORE else self._layout(sheet, head, answers, alone)
        layout = layout and _with_slopes(layout, answers)
        if layout and OLD_INSPECTIONS in self.tables and not answers.table:
            layout, doubt = as_old_form(layout, answers, self.today, f"{file} [{sheet.name}]" if sheet.name else file)
            corner = f"A{layout.header.rows[0]}"
            self.problems.extend([Problem("warning", doubt, file, sheet.name, corner, question=True)] if doubt else [])
        layout = layout and with_kept(layout, answers, self.own.get(layout.table.name, ()))
        if layout and answers.cross == "bad" and not given.cross and not _circles_mean_sound(layout):
            answers, earlier = replace(answers, cross=UNSURE), earlier and replace(earlier, cross=UNSURE)
        header = layout.header if layout else _any_header(sheet, head, answers)
        if header is None:
            return None, None
        form = describe(form_id, file, header, layout, answers)
        if layout is None:
            return form, None
        form.recalled = {
            name
            for name, value in (earlier or Answers()).given().items()
            if name != "header_rows"
            and (name not in given.given() or (name in ("units", "words") and value.keys() - given.given()[name]))
        }
        if rival := table_above(header, self.rivals):
            severity: Severity = "warning" if rival.missing or answers.header_rows else "error"
            cell = rival.header.headings[min(rival.columns)].cell
            self.problems.append(Problem(severity, _ABOVE.format(row=header.rows[0]), file, sheet.name, cell))
        for table in [] if answers.table else records_beside(layout, self.rivals):
            beside = answerable(_BESIDE, f"--table {table.name}", own=layout.table.title, other=table.title)
            self.problems.append(Problem("warning", beside, file, sheet.name, f"A{header.rows[0]}", question=True))
        headings = header.headings.values()
        self.mapped.update(name for name in answers.columns if any(is_called(each, name) for each in headings))
        return form, TableReader(layout, form, self.today, self.problems) if self._is_readable(layout, form) else None

    def _remembered(self, sheet: Sheet, head: Sequence[Line], answers: Answers) -> Answers | None:
        headers = {
            header.signature: header for header in reversed(list(possible_headers(sheet, head, 4)))
        }  # the first page
        for signature, earlier in self.recall(headers).items():
            rows = headers[signature].rows
            if answers.table in (None, earlier.table) and answers.header_rows in (None, rows):
                return replace(earlier, header_rows=rows)
        return None

    def _layout(self, sheet: Sheet, head: Sequence[Line], answers: Answers, alone: bool) -> Layout | None:
        named = [table for table in self.tables if table.name == answers.table]
        if named and alone:
            return find_layout(sheet, head, named, answers)
        unforced = replace(answers, table=None)
        own = find_layout(sheet, head, self.rivals, unforced)
        if own and len(own.keys) < 3 and len(own.missing) == sum(each.required for each in own.table.columns):
            own = None  # two names in common with a table, and none that it needs
        asked = find_layout(sheet, head, named, unforced) if named else None
        if asked and own and (asked.table, own.table) == (OLD_INSPECTIONS, INSPECTIONS):
            return asked
        return asked if asked and (own is None or asked.rank >= own.rank) else own

    def _is_readable(self, layout: Layout, form: Form) -> bool:
        """A table that lacks a column is still read, for its other faults."""
        faults: list[tuple[Text, str]] = []
        first: dict[str, int] = {}
        for place, column in layout.columns.items():
            if first.setdefault(column.key, place) != place:
                message = Text(
                    "Columns {first} and {second} both hold {name}. Rename one, or ignore it {where}.",
                    "{first} 列と {second} 列がどちらも「{name}」になっています。一方の見出しを変えるか、"
                    "{where}除外してください。",
                )
                names = {"first": letter(first[column.key]), "second": letter(place), "name": column.name}
                faults.append(
                    (
                        answerable(message, f"--column @{letter(place)}=ignore", **names),
                        f"{letter(place)}{form.header_rows[1]}",
                    )
                )
        corner = f"{letter(min(layout.header.headings, default=0))}{form.header_rows[0]}"
        for column in layout.missing:
            if column.key not in form.answers.values:
                message = Text(
                    "This sheet is read as “{table}”, but has no column {name}. Add it, or map a column or "
                    "give one value for all rows {where}.",
                    "このシートは「{table}」として読みますが、必須の列「{name}」がありません。列を追加するか、"
                    "{where}列の対応または全行共通の値を指定してください。",
                )
                option = f"--column HEADER={column.key} / --value {column.key}=VALUE"
                faults.append((answerable(message, option, table=layout.table.title, name=column.name), corner))
        if not faults and not layout.columns:
            faults.append(
                (Text("No column is mapped. Map at least one.", "読み込む列を1つ以上指定してください。"), corner)
            )
        form.questions |= {"columns"} if faults else set()
        self.problems.extend(Problem("error", message, form.file, form.sheet, cell) for message, cell in faults)
        return 0 < len(first) == len(layout.columns)


def _with_slopes(layout: Layout, answers: Answers) -> Layout:
    """A list of anchors that also has columns of their slopes is read as both."""
    if layout.table not in (SLOPES, ANCHORS) or answers.table == SLOPES.name:
        return layout
    both = find_layout(layout.header.sheet, layout.header.head, [ANCHORS_WITH_SLOPES], answers)
    columns, mapped = set(both.columns.values()) if both else set(), answers.columns.values()
    of_slopes = [each for each in columns.intersection(OF_THE_SLOPE) if not each.lenient or each.key in mapped]
    return both if both and ANCHORS.by_key["anchor"] in columns and of_slopes else layout


def _any_header(sheet: Sheet, head: Sequence[Line], answers: Answers) -> Header | None:
    return (answers.header_rows and header_at(sheet, head, answers.header_rows)) or likely_header(sheet, head)


def _circles_mean_sound(layout: Layout) -> bool:
    """Whether this copy is filled in as the remembered answer says. If it is not, a ○ that is a finding would be lost.

    Such a copy has a × somewhere, and a sign in most cells of any row with a ○. A form whose instructions explain ○
    and never mention ×, as our own checklist's do, is asked about every time.
    """
    header = layout.header
    printed = "".join(str(cell) for _, cells in header.head[: header.start] for cell in cells)
    if CIRCLES.intersection(printed) and not (CROSSES - {"x"}).intersection(printed):
        return False
    places = [place for place, each in layout.columns.items() if each.kind == "mark"]
    others = [place for place, each in layout.columns.items() if each in SLOPE_OBSERVATIONS]
    has_cross = False
    for number, cells in header.sheet.lines():
        if number > header.rows[1]:
            signs = [fold(cells[place]) for place in places if place < len(cells) and cells[place] != ""]
            if CIRCLES.intersection(signs) and 2 * len(signs) <= len(places):
                return False
            signs += [fold(cells[place]) for place in others if place < len(cells)]
            has_cross |= not CROSSES.isdisjoint(signs)
    return has_cross
