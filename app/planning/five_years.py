"""The five-year plan of some slopes."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.accounts.models import Office
from app.assessment.models import Assignment, Task
from app.assessment.owners import APPLIES, THOROUGH
from app.core import clock
from app.planning.prices import figures_by_office
from app.planning.tasks import slope_conditions
from app.register.models import Route, Slope
from app.register.packs import packs
from rules.maintenance.levelling import YEARS, Course, Need, level
from rules.maintenance.scales import Condition
from rules.maintenance.schedule import SlopeFacts
from rules.text import Text

METHOD = Text(
    "It counts initial and periodic inspections. A slope with a window may be brought forward within it, and none is "
    "put after its due date. Yearly inspections and dates already planned stay where they are.",
    "対象は初期点検と定期点検です。点検間隔に幅のあるのり面をその範囲内で前倒しし、期限より後には回しません。"
    "毎年点検するのり面と、実施予定日が決まっているのり面は動かしません。",
)
_OWN_PRICE = Text("The estimate uses the office's unit price.", "概算額は、事務所の単価によります。")
_INVENTED = Text(
    "The estimate uses an invented unit price where the office has entered none.",
    "単価が未入力の事務所の概算額には、仮の値（架空）を使っています。",
)


class SlopeCourse(NamedTuple):
    slope: Any  # a row of the slope's and its task's columns
    course: Course

    @property
    def remark(self) -> Text:
        today, planned_on = clock.today(), self.slope.planned_on
        remarks = (
            (self.slope.due < today, Text("Overdue", "期限超過")),
            (self.course.before, Text("Also this fiscal year", "今年度も点検")),
            (planned_on and planned_on >= today, Text("Planned for {day}", "{day} 実施予定").format(day=planned_on)),
            (planned_on and planned_on > max(self.slope.due, today), Text("After the due date", "期限より後")),
            (self.course.early, Text("Brought forward", "前倒し")),
        )
        return Text("{all}", "{all}").format(all=[words for applies, words in remarks if applies])


class Year(NamedTuple):
    year: int
    slopes: int
    anchors: int
    anchors_if_left: int
    yen: int  # by the unit price of each slope's office


@dataclass(frozen=True)
class FiveYears:
    start: int
    years: list[Year]
    lines: list[SlopeCourse]
    price_note: Text  # what the estimate rests on

    def at_price(self, yen: int) -> "FiveYears":
        """The same plan with a trial price for each anchor, in place of the offices' own."""
        note = Text(
            "The estimate is a trial at {yen:,} yen an anchor.", "概算額は、1本あたり {yen:,} 円とした試算です。"
        )
        years = [year._replace(yen=year.anchors * yen) for year in self.years]
        return replace(self, years=years, price_note=note.format(yen=yen))

    @property
    def summary(self) -> Text:
        words = Text(
            "The busiest year has {peak:,} anchors. With everything left until it is due, it would have {left:,}.",
            "最も多い年度の点検本数は {peak:,} 本です（すべて期限の年度に点検する場合は {left:,} 本）。",
        )
        return words.format(
            peak=max(year.anchors for year in self.years), left=max(year.anchors_if_left for year in self.years)
        )

    @property
    def cautions(self) -> list[Text]:
        before = [line.slope.anchor_count for line in self.lines if line.course.before]
        assumed = Text(
            "Still to be inspected this fiscal year, before the plan starts: {slopes:,} slope(s), {anchors:,} anchors.",
            "計画の前提として、今年度中に {slopes:,} か所・{anchors:,} 本（期限超過を含む）の点検が必要です。",
        )
        uncounted = Text(
            "Slopes with no registered anchors, which the totals therefore lack: {slopes:,}.",
            "アンカーが未登録ののり面 {slopes:,} か所は、本数に含まれていません。",
        )
        apart = Text(
            "Slopes that are urgent or need action: {slopes:,}. Their works are in the repair programme.",
            "「至急対応」「要対応」ののり面 {slopes:,} か所の調査・対策は含みません（対策は修繕計画で扱います）。",
        )
        grave = sum(Condition(line.slope.condition).calls_for_action for line in self.lines)
        empty = sum(not line.slope.anchor_count for line in self.lines)
        return [
            *([assumed.format(slopes=len(before), anchors=sum(before))] if before else []),
            *([uncounted.format(slopes=empty)] if empty else []),
            *([apart.format(slopes=grave)] if grave else []),
        ]


def five_years(session: Session, start: int, filters: Mapping[str, str], *where: Any) -> FiveYears:
    keys = ("code", "name", "office_id", "anchor_count", "registered_on", "completed_on", "important", "interval_years")
    query = (
        select(*(getattr(Slope, key) for key in keys), Slope.condition, Task.due, Task.opens, Assignment.planned_on)
        .add_columns(Office.name.label("office"), Route.name.label("route"))
        .select_from(Task)
        .join(Task.slope)
        .outerjoin(Slope.office)
        .outerjoin(Slope.route)
        .outerjoin(Assignment, APPLIES)
        .where(Task.kind.in_(THOROUGH), *slope_conditions(filters), *where)
    )
    earliest = {row.code: row for row in session.execute(query.order_by(Task.due.desc()))}
    rows, by_office = [earliest[code] for code in sorted(earliest)], packs(session)
    needs = [
        Need(row.anchor_count, row.due, row.opens, SlopeFacts(*row[4:8]), by_office[row.office_id], row.planned_on)
        for row in rows
    ]
    levelled = level(needs, start, clock.today())
    figures = figures_by_office(session)
    costs = [row.anchor_count * figures[row.office_id].prices["inspection"] for row in rows]
    years = [
        Year(
            start + place,
            sum(place in course.places for course in levelled.courses),
            levelled.anchors[place],
            levelled.anchors_if_left[place],
            sum(cost for cost, course in zip(costs, levelled.courses, strict=True) if place in course.places),
        )
        for place in range(YEARS)
    ]
    lines = [SlopeCourse(*pair) for pair in zip(rows, levelled.courses, strict=True)]
    invented = any("inspection" not in figures[row.office_id].entered for row in rows)
    lines.sort(key=lambda line: line.course.places[:1] or (YEARS,))
    return FiveYears(start, years, lines, _INVENTED if invented else _OWN_PRICE)
