"""What the kartes and the report say in the same way."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.assessment.models import Task
from app.assessment.service import Assessment
from app.exports.conditions import NONE, numbers_cell
from app.exports.workbook import SheetBuilder, Styled
from app.inspections.models import Sighting
from app.liftoff.lockoffs import lockoff_in_force
from app.register.models import Anchor, Slope
from importers.columns import Column
from importers.values import show_value
from rules.maintenance.evidence import AnchorFacts, Load, Lockoff
from rules.maintenance.findings import FINDING_NAMES, Mark
from rules.maintenance.loads import judge_load
from rules.maintenance.owners import kind_labels, network_of
from rules.maintenance.scales import RATING_NUMERALS, TASK_LABELS, VERDICT_LABELS, Rating, Verdict
from rules.notation import kilopost, rounded
from rules.pack import Pack
from rules.text import Text, verbatim

ANCHOR, VERDICT, RATING = Text("Anchor", "アンカー番号"), Text("Verdict", "点検の判定"), Text("Anchor rating", "評価")
REASONS, DATE, UNKNOWN = Text("Reasons", "理由"), Text("Date", "年月日"), Text("Unknown", "不明")
RULES, PRINTED_ON = Text("Rule pack", "適用ルール"), Text("Printed on", "出力日")
TESTED_ON, REMARKS = Text("Tested on", "試験日"), Text("Remarks", "摘要")
LATEST_LOAD = Text("Latest load (kN)", "最新の荷重(kN)")
IN_PLACE = ("kilopost_end", "side")  # further columns that `place_of` gives
_GRADE_HEADINGS = {
    "road": Text("The road owner's grade", "道路管理者の判定区分"),
    "rail": Text("The railway's grade", "鉄道事業者の判定区分（健全度）"),
    "": Text("The owner's grade", "道路管理者（鉄道事業者）の判定区分"),
}
Due = tuple[str, date, Text]  # its kind, its day and why


class TimelineRow(NamedTuple):
    """A line of an anchor's timeline."""

    anchor_id: int
    on: date
    what: Any
    result: Any = None


def open_tasks(session: Session, slope: Slope) -> list[Due]:
    """Returns the slope's tasks without the follow-ups, which are printed with their concerns."""
    query = select(Task.kind, Task.due, Task.why).where(Task.slope_id == slope.id, Task.kind != "follow_up")
    return [(kind, due, why) for kind, due, why in session.execute(query.order_by(Task.due, Task.key))]


def verdict_cell(verdict: str) -> Styled:
    """Returns a verdict's cell. It is plain, since only the condition has a colour and a shape."""
    return Styled(VERDICT_LABELS[Verdict(verdict)], bold=verdict == Verdict.SURVEY, align="center")


def rating_cell(rating: str | None) -> Styled:
    return Styled(RATING_NUMERALS[Rating(rating)] if rating else NONE, bold=rating == Rating.I, align="center")


def centred(value: Any) -> Styled:
    return Styled(NONE if value is None else _as_written(value), align="center")


def joined(parts: Iterable[Any]) -> Text:
    return verbatim("{parts}").format(parts=[part for part in parts if part])


def lines(parts: Iterable[Any]) -> Text | None:
    texts = [verbatim("{part}").format(part=part) for part in parts if part]
    return Text("\n".join(each.en for each in texts), "\n".join(each.ja for each in texts)) if texts else None


def value_cell(column: Column, value: Any) -> Any:
    """Returns a value for printing. A missing value is said to be unknown, since on paper a blank reads as "none"."""
    if value is None:
        return NONE if column.key == "note" else UNKNOWN
    return show_value(column, value) if column.kind in ("flag", "choice", "mark") else _as_written(value, column.key)


def _as_written(value: Any, key: str = "") -> Any:
    """Rounds a measure, since one that was given in tf has nine digits in kN. A position keeps about a metre."""
    if not isinstance(value, Decimal):
        return value
    return round(value, 5) if key in ("latitude", "longitude") else Decimal(rounded(value))


def facts_of(columns: Iterable[Column], values: Mapping[str, Any]) -> list[tuple[Text, Any]]:
    return [(column.header, value_cell(column, values[column.key])) for column in columns]


def place_of(slope: Slope) -> list[tuple[Text, Any]]:
    ends = (each for each in (slope.kilopost, slope.kilopost_end) if each is not None)
    distance = "～".join(kilopost(each, slope.network) for each in ends)
    return [
        (Text("Office", "管理事務所"), slope.office.name if slope.office else UNKNOWN),
        (
            Text("Route and kilopost", "路線・距離標"),
            str(joined([slope.route and slope.route.name, distance, slope.side])) or UNKNOWN,
        ),
    ]


def grade_heading(slope: Slope, pack: Pack) -> Text:
    return _GRADE_HEADINGS[network_of(slope.network, pack)]


def rated(verdict: Verdict, rating: str | None) -> Text:
    both = Text("{verdict} (anchor rating {rating})", "{verdict}（アンカーの評価{rating}）")
    label = VERDICT_LABELS[verdict]
    return both.format(verdict=label, rating=RATING_NUMERALS[Rating(rating)]) if rating else label


def remarks(sheet: SheetBuilder, heading: Text, text: Text | str | None) -> None:
    if text:
        sheet.heading(heading)
        sheet.paragraph(text)


def verdict_counts(sheet: SheetBuilder, assessment: Assessment) -> None:
    counts = Counter(judgement.verdict for _, judgement in assessment.in_order())
    header = [Text("In service", "供用中の本数"), *(VERDICT_LABELS[verdict] for verdict in Verdict)]
    row = [centred(count) for count in (counts.total(), *(counts[verdict] for verdict in Verdict))]
    sheet.table(header, [row], [1] * len(header))


def reasons_table(sheet: SheetBuilder, numbers: Mapping[tuple[Verdict, Rating | None, Text], Sequence[str]]) -> None:
    """Adds a table of anchor numbers by verdict, rating and reasons, the worst first."""
    ordered = sorted(numbers, key=lambda key: (list(Verdict).index(key[0]), key[1] or ""))
    rows = [
        (numbers_cell(numbers[key], "center"), verdict_cell(key[0]), rating_cell(key[1]), key[2]) for key in ordered
    ]
    if not rows:
        return
    sheet.heading(Text("Reasons for the verdicts", "判定の理由"))
    sheet.table((ANCHOR, VERDICT, RATING, REASONS), rows, (85, 90, 40, 305))


def dues(sheet: SheetBuilder, entries: Iterable[Due], pack: Pack, today: date | None = None) -> None:
    """Adds the table of what is due, as of `today` with the late ones marked, or else as of an inspection."""
    late = Text("{day}\nOverdue", "{day}\n期限超過")
    rows = [
        (
            kind_labels(pack).get(kind) or TASK_LABELS[kind],
            Styled(late.format(day=due), bold=True, align="center") if today and due < today else centred(due),
            why,
        )
        for kind, due, why in sorted(entries, key=lambda entry: entry[1])
    ]
    if rows:
        then = Text("What was due next on the day of the inspection", "点検日時点での次回の点検・調査の期限")
        sheet.heading(Text("What is due next", "次回の点検・調査の期限") if today else then)
        sheet.table((Text("Kind", "種別"), Text("Due", "期限"), Text("Why", "根拠")), rows, (3, 2.5, 9.5))


def seen_words(sighting: Sighting | None, head_protection: str | None, of_load: Sequence[str] = ()) -> Text:
    """Words what one inspection recorded of one anchor. `of_load` are the codes of the findings that its load gave."""
    measured = [FINDING_NAMES[code] for code in of_load]
    if sighting is None or sighting.load_kn is None:
        measured = [
            Text("{name} (measured apart)", "{name}（別途の計測による）").format(name=name) for name in measured
        ]
    if sighting is None or not sighting.seen:
        return joined([Text("Not seen", "未確認"), *measured])
    severe = Text("{name} (severe)", "{name}（著しい）")
    parts = [
        severe.format(name=FINDING_NAMES[code]) if mark is Mark.SEVERE else FINDING_NAMES[code]
        for code, mark in sighting.found.items()
    ]
    parts += measured
    if not sighting.is_complete(head_protection):
        parts.append(Text("Some items not checked", "未確認の項目あり"))
    return joined([*(parts or [Text("Nothing found", "変状なし")]), *sighting.details])


def load_finding(sighting: Sighting, anchor: Anchor, lockoffs: Sequence[Lockoff], pack: Pack) -> str | None:
    """Returns the code of the finding for the load read at this inspection, against the lock-off then in force."""
    if sighting.load_kn is None:
        return None
    day = sighting.inspection.inspected_on
    facts = AnchorFacts(None, anchor.design_load_kn, lockoff_in_force(anchor, lockoffs, day), anchor.standby)
    return judge_load(Load(day, sighting.load_kn), facts, pack).code
