"""Lift-off results on the kartes."""

from collections.abc import Iterator, Sequence
from typing import Any

from app.exports.workbook import SheetBuilder, Styled
from app.liftoff.results import BASES, LiftoffResult, standing
from app.reports import wording
from app.reports.wording import TimelineRow, centred, lines
from rules.liftoff.grades import SCALE, provenance
from rules.maintenance.sampling import SURVEYS, natural_order
from rules.text import Text

_RESIDUAL = Text("Residual load", "残存引張り力")


def grade_cell(result: LiftoffResult | None) -> Styled:
    if result is None:
        return centred(None)
    return Styled(result.grade_words, bold=result.calls_for_measures and not result.superseded_on, align="center")


def add_tests(sheet: SheetBuilder, results: Sequence[LiftoffResult]) -> None:
    if not results:
        return
    header = (
        wording.TESTED_ON,
        wording.ANCHOR,
        _RESIDUAL,
        Text("Of the lock-off load", "定着時緊張力比"),
        SCALE,
        wording.REMARKS,
    )
    ordered = sorted(results, key=lambda result: (result.tested_on, natural_order(result.anchor.number)))
    sheet.heading(SURVEYS["liftoff"])
    sheet.table(header, map(_row, ordered), (70, 65, 75, 60, 70, 180))
    add_provenance(sheet, results)


def add_standing(sheet: SheetBuilder, results: Sequence[LiftoffResult]) -> None:
    """Adds the lift-off result that counts for one anchor today."""
    for result in standing(results).values():
        dated = Text("{load} ({day})", "{load}（{day}）").format(load=result.reading.words, day=result.tested_on)
        sheet.facts([(_RESIDUAL, dated), (SCALE, grade_cell(result))])


def add_provenance(sheet: SheetBuilder, results: Sequence[LiftoffResult]) -> None:
    if results:
        scale = Text(
            "A is the best grade and E the worst. {source}",
            "残存引張り力の判定区分は A が最も良く、E が最も悪い区分です。{source}",
        )
        sheet.footnote(scale.format(source=provenance(results[0].pack)))


def moments(results: Sequence[LiftoffResult]) -> Iterator[TimelineRow]:
    for result in results:
        found = Text("Residual load: {load}; grade: {grade}", "残存引張り力：{load}、判定：{grade}")
        said = lines([found.format(load=result.reading.words, grade=result.grade_words), _remarks(result)])
        yield TimelineRow(result.anchor.id, result.tested_on, SURVEYS["liftoff"], said)


def _row(result: LiftoffResult) -> list[Any]:
    share = result.ratio_to_lockoff
    return [
        centred(result.tested_on),
        centred(result.anchor.number),
        centred(result.reading.words),
        centred(None if share is None else f"{share:.1%}"),
        grade_cell(result),
        Styled(_remarks(result), size=8),
    ]


def _remarks(result: LiftoffResult) -> Text | None:
    relocked = Text("Before the new lock-off of {day}.", "{day} の再定着より前の値です。").format(
        day=result.superseded_on
    )
    ungraded = None if result.grade else result.grading.why
    return lines([BASES[result.basis], ungraded, result.superseded_on and relocked, *result.cautions])
