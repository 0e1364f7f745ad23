"""The tests made during construction, on the kartes."""

from collections import defaultdict
from collections.abc import Iterator

from sqlalchemy.orm import Session

from app.exports.conditions import numbers_cell
from app.exports.workbook import SheetBuilder, Styled
from app.loadtests.models import LoadTest
from app.loadtests.results import JudgedLoadTest, judged_tests
from app.register.models import Slope
from app.reports import wording
from app.reports.wording import TimelineRow, centred, lines
from rules.loadtests.verdicts import KINDS, VERDICTS
from rules.maintenance.sampling import natural_order
from rules.text import Text


def add_tests(sheet: SheetBuilder, session: Session, slope: Slope) -> None:
    """Adds the load tests. Since every anchor has one, those of one day, kind and outcome share a row."""
    numbers = defaultdict(list)
    for each in reversed(judged_tests(session, LoadTest.slope_id == slope.id)):
        remarks = "" if each.trial.verdict == "pass" else _remarks(each)
        numbers[each.test.tested_on, each.test.test, each.trial.verdict, remarks].append(each.test.anchor.number)
    rows = [
        (
            centred(day),
            KINDS[kind],
            numbers_cell(sorted(tested, key=natural_order)),
            Styled(VERDICTS[verdict], bold=verdict != "pass", align="center"),
            Styled(remarks, size=8),
        )
        for (day, kind, verdict, remarks), tested in numbers.items()
    ]
    if rows:
        header = (
            wording.TESTED_ON,
            Text("Test", "試験の種類"),
            wording.ANCHOR,
            Text("Verdict", "判定"),
            wording.REMARKS,
        )
        sheet.heading(LoadTest.label)
        sheet.table(header, rows, (70, 80, 115, 70, 185))


def moments(session: Session, slope: Slope) -> Iterator[TimelineRow]:
    for each in reversed(judged_tests(session, LoadTest.slope_id == slope.id)):
        said = lines([VERDICTS[each.trial.verdict], _remarks(each)])
        yield TimelineRow(each.test.anchor_id, each.test.tested_on, KINDS[each.test.test], said)


def _remarks(judged: JudgedLoadTest) -> Text | None:
    test = judged.test
    decided = Text("The engineer's decision of {day}: {words}", "責任技術者の判断（{day}）：{words}")
    retested = judged.superseded and Text("A later test was passed.", "その後の試験で合格しています。")
    return lines(
        [judged.trial.reasons, retested, test.decision and decided.format(day=test.decided_on, words=test.decision)]
    )
