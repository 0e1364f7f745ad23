"""The condition and its concerns on paper, as every karte and report opens with them."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from datetime import date
from itertools import groupby
from typing import Any

from app.assessment.standing import Standing, anchor_condition
from app.core import clock
from app.exports.cells import Align
from app.exports.workbook import SheetBuilder, Styled, Tone
from app.register.models import Anchor, Slope
from rules.maintenance.sampling import natural_order
from rules.maintenance.scales import CONDITION_BADGES, CONDITION_LABELS, Condition
from rules.text import Text

CONDITION, ON_PRINTING = Text("Condition", "状態"), Text("Condition on the day of printing", "出力日時点の状態")
TONES: dict[str, Tone] = {"urgent": "bad", "action": "caution", "unknown": "unknown", "watch": "warn", "sound": "good"}
NONE = "—"
_ANCHOR, _CONCERN = Text("Anchor", "アンカー"), Text("Concern", "懸念事項")
Entry = Mapping[str, Any]  # a concern or a next step, as a Standing holds it


def condition_cell(condition: str | None) -> Styled:
    """Returns the cell for a condition. None stands for a retired slope or anchor."""
    if condition is None:
        return Styled(Text("Retired", "廃止"), "muted", align="center")
    return Styled(CONDITION_BADGES[Condition(condition)], TONES[condition], align="center")


def add_slope(sheet: SheetBuilder, slope: Slope, standing: Standing) -> None:
    """Adds the slope's condition and concerns as they stand today."""
    if slope.retired_on:
        _retired(sheet, slope.retired_on)
    else:
        add_standing(sheet, standing, clock.today())


def add_standing(sheet: SheetBuilder, standing: Standing, on: date) -> None:
    """Adds a condition and its concerns as they stood on the day `on`, by which lateness is judged."""
    _headline(sheet, standing["condition"], standing["step"], on)
    _particulars(sheet, standing, standing["concerns"], on)


def add_anchor(sheet: SheetBuilder, anchor: Anchor, standing: Standing) -> None:
    """Adds the anchor's condition, always followed by its slope's and by the concerns of the slope as a whole."""
    if anchor.slope.retired_on:
        return _retired(sheet, min(anchor.slope.retired_on, anchor.retired_on or date.max))
    today, condition = clock.today(), anchor_condition(standing, anchor.id)
    own, shared = ([each for each in standing["concerns"] if each["anchor_id"] == key] for key in (anchor.id, None))
    if anchor.retired_on:
        _retired(sheet, anchor.retired_on)
    else:
        step = next((each for each in (*own, *shared) if each["level"] == condition and each["next_step"]), None)
        grave = Condition(standing["condition"]).calls_for_action
        _headline(sheet, condition, step, today, Text("This anchor: ", "このアンカー："), grave)
    _headline(sheet, standing["condition"], standing["step"], today, Text("Its slope: ", "のり面全体："))
    return _particulars(sheet, standing, [*own, *shared], today)


def numbers_cell(numbers: Sequence[str], align: Align = "left") -> Styled:
    """Returns a cell of anchor numbers. Four or more in a run are given by the first and the last."""
    parts = []
    for _, members in groupby(enumerate(numbers), lambda pair: _run(*pair)):
        run = [number for _, number in members]
        parts += run if len(run) < 4 else [f"{run[0]}～{run[-1]}"]
    return Styled(", ".join(parts) or NONE, align=align, whole_words=True)


def _run(place: int, number: str) -> Hashable:
    match = re.fullmatch(r"(.*?)([0-9]+)", number)
    return (match[1], int(match[2]) - place) if match else place


def _retired(sheet: SheetBuilder, day: date) -> None:
    note = Text("Retired on {day}.", "{day} に廃止済みです。")
    sheet.paragraph(Styled(note.format(day=day), "muted", True, size=11))


def _headline(
    sheet: SheetBuilder, condition: str, step: Entry | None, on: date, of: Text | str = "", grave: bool = False
) -> None:
    """Adds the line with the condition and the next step.

    It is green only with nothing late, and nothing `grave` around it.
    """
    words = Text("{of}{badge}.", "{of}{badge}")
    late, values = bool(step and _is_late(step, on)), {}
    if step:
        words = Text(
            "{of}{badge}. {step} (due {due}{late}; owner: {owner}).",
            "{of}{badge}　{step}\n期限 {due}{late}　担当：{owner}",
        )
        values = {key: Text(**step[name]) for key, name in (("step", "next_step"), ("owner", "owner"))}
    said = words.format(
        of=of,
        badge=CONDITION_BADGES[Condition(condition)],
        due=(step and step["due"]) or NONE,
        late=Text(", overdue", "（期限超過）") if late else "",
        **values,
    )
    tone = "label" if condition == Condition.SOUND and (late or grave) else TONES[condition]
    sheet.paragraph(Styled(said, tone, True, size=11))


def _particulars(sheet: SheetBuilder, standing: Standing, concerns: Sequence[Entry], on: date) -> None:
    _diagnosis(sheet, standing)
    if rows := _merged((each, _open_cells(each, on)) for each in concerns if each["level"] != Condition.SOUND):
        sheet.gap(4)
        steps = (Text("Next step", "次の対応"), Text("Due", "期限"), Text("Owner", "担当"))
        sheet.table((_ANCHOR, CONDITION, _CONCERN, *steps), rows, (55, 65, 165, 105, 75, 55))
    if rows := _merged((each, _decided_cells(each)) for each in concerns if each["decision"]):
        sheet.gap(4)
        decided = (Text("The engineer's decision", "技術者の判断"), Text("Reason", "理由"))
        sheet.table((_ANCHOR, _CONCERN, *decided), rows, (55, 175, 115, 175))


def _diagnosis(sheet: SheetBuilder, standing: Standing) -> None:
    said = Text("None is recorded.", "記録なし")
    if found := standing["diagnosis"]:
        said = Text("{grade} ({who}). {reason}", "{grade}（{who}）　{reason}").format(
            grade=Text(**found["grade"]),
            who=[each for each in (found["diagnosed_on"], found["engineer"]) if each],
            reason=found["reason"] or "",
        )
    sheet.facts([(Text("The engineer's diagnosis", "技術者の診断"), said)], across=1)


def _merged(rows: Iterable[tuple[Entry, tuple[Styled, ...]]]) -> list[tuple[Styled, ...]]:
    """Merges the rows of anchors of which the same is said, and opens each row with their numbers."""
    numbers = defaultdict(list)
    for concern, cells in rows:
        numbers[cells, bool(concern["anchor"])].append(concern["anchor"])
    whole = Styled(Text("The slope", "のり面全体"), align="center", size=8)
    return [
        (numbers_cell(sorted(set(own), key=natural_order), "center") if of_anchors else whole, *cells)
        for (cells, of_anchors), own in numbers.items()
    ]


def _open_cells(concern: Entry, on: date) -> tuple[Styled, ...]:
    """Returns the cells of an open concern.

    A minor finding is only named, since the anchors' reasons give it in full.
    """
    minor = concern["cause"] == "finding" and concern["level"] == Condition.WATCH
    late = _is_late(concern, on)
    day = date.fromisoformat(concern["due"]) if concern["due"] else NONE
    due = Text("{due}\nOverdue", "{due}\n期限超過").format(due=day) if late else day
    return (
        condition_cell(concern["level"]),
        Styled(Text(**concern["label" if minor else "message"]), size=8),
        Styled(Text(**concern["next_step"]), size=8),
        Styled(due, bold=late, align="center", size=8),
        Styled(Text(**concern["owner"]), size=8),
    )


def _decided_cells(concern: Entry) -> tuple[Styled, ...]:
    decision, level = concern["decision"], Condition(concern["level"])
    what = Text("Closed", "終了") if level is Condition.SOUND else Text("Set to: {level}", "「{level}」に変更")
    review = (
        Text("\nReview on {review_on}", "\n見直し日 {review_on}").format(**decision) if decision["review_on"] else ""
    )
    said = Text("{what}\n{decided_on} {by}{review}", "{what}\n{decided_on} {by}{review}")
    said = said.format(what=what.format(level=CONDITION_LABELS[level]), review=review, **decision)
    return tuple(Styled(each, size=8) for each in (Text(**concern["message"]), said, decision["reason"]))


def _is_late(entry: Entry, on: date) -> bool:
    return bool(entry["due"]) and date.fromisoformat(entry["due"]) < on
