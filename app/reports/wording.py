"""What the kartes and the report say in the same way."""

import re
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from datetime import date
from itertools import groupby
from typing import Any, NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.assessment.models import Alert, Task
from app.assessment.service import Assessment
from app.exports.cells import Align
from app.exports.workbook import SheetBuilder, Styled, Tone
from app.inspections.models import Sighting
from app.register.models import Slope
from app.slopes.advice import Reservation, reservation
from app.slopes.face import ALERTED
from importers.columns import Column
from importers.values import show_value
from rules.maintenance.findings import FINDING_NAMES, Mark
from rules.maintenance.reasons import action
from rules.maintenance.scales import TASK_LABELS, VERDICT_LABELS, VERDICT_SHAPES, Rating, Verdict
from rules.text import Text, verbatim

ANCHOR, VERDICT, RATING = Text("Anchor", "アンカー番号"), Text("Verdict", "判定"), Text("Rating", "評価")
REASONS, DATE, UNKNOWN = Text("Reasons", "理由"), Text("Date", "年月日"), Text("Unknown", "不明")
RULES, PRINTED_ON = Text("Rule pack", "適用ルール"), Text("Printed on", "出力日")
TESTED_ON, REMARKS = Text("Tested on", "試験日"), Text("Remarks", "摘要")
LATEST_LOAD = Text("Latest load (kN)", "最新の荷重(kN)")
NONE = "—"
_VERDICT_TONES: dict[str, Tone] = {"survey": "bad", "monitor": "warn", "not_inspected": "unknown", "clear": "good"}
_RATING_TONES: dict[str, Tone] = {"I": "bad", "II": "caution", "III": "warn"}
Due = tuple[str, date, Text]  # its kind, its day and why


class TimelineRow(NamedTuple):
    """A line of an anchor's timeline."""

    anchor_id: int
    on: date
    what: Any
    result: Any = None


def open_tasks(session: Session, slope: Slope) -> list[Due]:
    query = select(Task.kind, Task.due, Task.why).where(Task.slope_id == slope.id).order_by(Task.due, Task.key)
    return [(kind, due, why) for kind, due, why in session.execute(query)]


def open_alerts(session: Session, slope: Slope) -> Sequence[Alert]:
    return session.scalars(select(Alert).where(Alert.slope_id == slope.id).order_by(Alert.id)).all()


def verdict_cell(verdict: str, alerted: bool = False) -> Styled:
    if alerted:
        return Styled(f"{_shaped(verdict)}\n{ALERTED.sign} {ALERTED.meaning}", "bad", align="center")
    return Styled(_shaped(verdict), _VERDICT_TONES[verdict], align="center")


def rating_cell(rating: str | None) -> Styled:
    return Styled(rating or NONE, _RATING_TONES.get(rating or "", "plain"), align="center")


def centred(value: Any) -> Styled:
    return Styled(NONE if value is None else value, align="center")


def joined(parts: Iterable[Any]) -> Text:
    return verbatim("{parts}").format(parts=[part for part in parts if part])


def numbers_cell(numbers: Sequence[str], align: Align = "left") -> Styled:
    """Anchor numbers in their order. Four or more in a run are given by the first and the last."""
    parts = []
    for _, members in groupby(enumerate(numbers), lambda pair: _run(*pair)):
        run = [number for _, number in members]
        parts += run if len(run) < 4 else [f"{run[0]}～{run[-1]}"]
    return Styled(", ".join(parts) or NONE, align=align, whole_words=True)


def _run(place: int, number: str) -> Hashable:
    match = re.fullmatch(r"(.*?)([0-9]+)", number)
    return (match[1], int(match[2]) - place) if match else place


def lines(parts: Iterable[Any]) -> str:
    return "\n".join(str(part) for part in parts if part)


def value_cell(column: Column, value: Any) -> Any:
    """A missing value is said to be unknown, since on paper a blank reads as "none"."""
    if value is None:
        return NONE if column.key == "note" else UNKNOWN
    return show_value(column, value) if column.kind in ("flag", "choice", "mark") else value


def facts_of(columns: Iterable[Column], values: Mapping[str, Any]) -> list[tuple[Text, Any]]:
    return [(column.header, value_cell(column, values[column.key])) for column in columns]


def place_of(slope: Slope) -> list[tuple[Text, Any]]:
    kilopost = slope.kilopost is not None and verbatim("{km} km").format(km=slope.kilopost)
    return [
        (Text("Office", "管理事務所"), slope.office.name if slope.office else UNKNOWN),
        (
            Text("Route and kilopost", "路線・距離標"),
            str(joined([slope.route and slope.route.name, kilopost])) or UNKNOWN,
        ),
    ]


def answer(
    sheet: SheetBuilder,
    verdict: Verdict,
    rating: Rating | None,
    alerts: Sequence[Alert] = (),
    tasks: Sequence[Due] = (),
    today: date | None = None,
    caveat: Text | None = None,
) -> None:
    """The verdict and what to do. A mild one never stands alone over an alert, an open or late task, or a caveat."""
    advice, tone = action(verdict, rating), _VERDICT_TONES[verdict]
    held = reservation(verdict, bool(alerts), [(kind, due) for kind, due, _ in tasks], today)
    if not held and caveat and verdict in (Verdict.CLEAR, Verdict.MONITOR):
        held = Reservation(caveat, grave=False)
    if held:
        advice, tone = Text("{text}", "ただし、{text}").format(text=held.text), "bad" if held.grave else "warn"
    said = Text("{verdict}. {advice}", "{verdict}　{advice}").format(verdict=rated(verdict, rating), advice=advice)
    sheet.paragraph(Styled(said, tone, True, size=11))
    for alert in alerts:
        sheet.paragraph(f"■ {alert.message}", "bad")


def rated(verdict: Verdict, rating: str | None) -> Text:
    both = Text("{verdict} (rating {rating})", "{verdict}（評価{rating}）")
    return both.format(verdict=_shaped(verdict), rating=rating) if rating else _shaped(verdict)


def retired(sheet: SheetBuilder, day: date, verdict: Verdict, rating: Rating | None) -> None:
    """In place of the answer."""
    note = Text("Retired on {day}. Its last verdict: {verdict}.", "{day} に廃止済みです。最後の判定：{verdict}")
    sheet.paragraph(Styled(note.format(day=day, verdict=rated(verdict, rating)), "muted", True, size=11))


def remarks(sheet: SheetBuilder, heading: Text, text: str | None) -> None:
    if text:
        sheet.heading(heading)
        sheet.paragraph(text)


def verdict_counts(sheet: SheetBuilder, assessment: Assessment) -> None:
    counts = Counter(judgement.verdict for _, judgement in assessment.in_order())
    header = [Text("In service", "供用中の本数"), *(_shaped(verdict) for verdict in Verdict)]
    row = [centred(count) for count in (counts.total(), *(counts[verdict] for verdict in Verdict))]
    sheet.table(header, [row], [1] * len(header))


def reasons_table(sheet: SheetBuilder, numbers: Mapping[tuple[Verdict, Rating | None, Text], Sequence[str]]) -> None:
    """Anchor numbers by verdict, rating and reasons, the worst first."""
    ordered = sorted(numbers, key=lambda key: (list(Verdict).index(key[0]), key[1] or ""))
    rows = [
        (numbers_cell(numbers[key], "center"), verdict_cell(key[0]), rating_cell(key[1]), key[2]) for key in ordered
    ]
    if not rows:
        return
    sheet.heading(Text("Reasons for the verdicts", "判定の理由"))
    sheet.table((ANCHOR, VERDICT, RATING, REASONS), rows, (85, 90, 40, 305))


def dues(sheet: SheetBuilder, entries: Iterable[Due], today: date | None = None) -> None:
    """With `today`, the late ones say so."""
    late = Text("{day}\nOverdue", "{day}\n期限超過")
    rows = [
        (
            TASK_LABELS[kind],
            Styled(late.format(day=due), "bad", align="center") if today and due < today else centred(due),
            why,
        )
        for kind, due, why in sorted(entries, key=lambda entry: entry[1])
    ]
    if rows:
        sheet.heading(Text("What is due next", "次回の点検・調査の期限"))
        sheet.table((Text("Kind", "種別"), Text("Due", "期限"), Text("Why", "根拠")), rows, (3, 2, 10))


def seen_words(sighting: Sighting | None, head_protection: str | None) -> Text:
    """What one inspection recorded of one anchor."""
    if sighting is None or not sighting.seen:
        return Text("Not seen", "未確認")
    severe = Text("{name} (severe)", "{name}（著しい）")
    parts = [
        severe.format(name=FINDING_NAMES[code]) if mark is Mark.SEVERE else FINDING_NAMES[code]
        for code, mark in sighting.found.items()
    ]
    if not sighting.is_complete(head_protection):
        parts.append(Text("Some items not checked", "未確認の項目あり"))
    return joined(parts or [Text("Nothing found", "変状なし")])


def _shaped(verdict: str) -> Text:
    return verbatim("{shape} {label}").format(
        shape=VERDICT_SHAPES[Verdict(verdict)], label=VERDICT_LABELS[Verdict(verdict)]
    )
