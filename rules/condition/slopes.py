"""The concerns of a slope as a whole: its ground, its diagnosis, its safety factor and what has not been seen."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from math import ceil
from typing import NamedTuple
from unicodedata import normalize

from rules.condition.anchors import own_findings
from rules.condition.concerns import Concern, Conclusion, shared_token
from rules.maintenance.findings import SITE_CONDITIONS
from rules.maintenance.rating import Judgement
from rules.maintenance.scales import OWNER_GRADES, Rating
from rules.pack import Pack
from rules.text import Text, sentences

# Road grades III and IV, railway grades AA to A2, and the words of those and of the disaster-prevention inspection.
_GRAVE = re.compile(
    r"^[^!-~]*(?:III|IV|[34](?![年月]|\.[0-9])|A[A12])(?![0-9A-Z])|要対策|要措置|早期措置|緊急措置", re.IGNORECASE
)
# Words that need no scale, alone or beside a grade as in Ⅰ(健全). Any other grade may be the worst of its scale.
_HARMLESS = re.compile(
    r"(?:[!-~]{1,4} ?)?\(?(?:健全|良好?|正常|合格|適合|対策不要|(?:特に)?(?:異常|変状|問題|損傷)(?:なし|無し?))\)?"
    r"(?: ?\([I1AS]\))?。?|(?i:sound|good|ok|pass)"
)
_NO_GRADE = re.compile(r"[-‐―ー]*|(?:該当)?(?:なし|無し?)|不明|未(?:実施|判定|評価)|対象外|(?i:none|unknown)")
_SEEN = {
    "ground_movement": Text("Ground movement was seen on {day}.", "{day} の点検で地山の変状が確認されました。"),
    "nearby_damage": Text(
        "Damage to nearby structures was seen on {day}.", "{day} の点検で周辺構造物の変状が確認されました。"
    ),
    "seepage": Text("Seepage was seen on {day}.", "{day} の点検で湧水が確認されました。"),
    "drainage_damage": Text(
        "Blocked or broken drainage was seen on {day}.", "{day} の点検で排水施設の変状が確認されました。"
    ),
    "frame_damage": Text("Damage to the frames was seen on {day}.", "{day} の点検でのり枠の変状が確認されました。"),
    "shotcrete_damage": Text("Damage to shotcrete was seen on {day}.", "{day} の点検で吹付工の変状が確認されました。"),
}
_DIAGNOSES = {
    **dict.fromkeys(("road:IV", "rail:AA"), "diagnosis_urgent"),
    **dict.fromkeys(("road:III", "rail:A1", "rail:A2"), "diagnosis_action"),
    **dict.fromkeys(("road:II", "rail:B", "rail:C"), "diagnosis_watch"),
}
_FACTOR_STEPS = 50  # a closed concern opens again once the factor has fallen by another 1/50


class Observation(NamedTuple):
    """One inspection's answer to one of the questions about the slope."""

    on: date
    item: str  # a key of _SEEN, which is also its cause
    found: bool
    thorough: bool = False
    path: str | None = None


class WrittenGrade(NamedTuple):
    """A slope's or an anchor's grade in a column that was kept as text."""

    name: str  # of its column
    grade: str
    on: date | None = None  # None in the register
    path: str | None = None

    @property
    def _words(self) -> str:
        return normalize("NFKC", self.grade).strip()

    @property
    def is_grave(self) -> bool:
        return bool(_GRAVE.search(self._words))

    @property
    def is_blank(self) -> bool:
        """Whether it only says that there is no grade."""
        return bool(_NO_GRADE.fullmatch(self._words))

    @property
    def cause(self) -> str | None:
        """Of the concern that it raises, if any."""
        if self.is_grave:
            return "old_form"
        return None if self.is_blank or _HARMLESS.fullmatch(self._words) else "unread_grade"


class Diagnosed(NamedTuple):
    on: date
    grade: str  # with its scale: "road:IV", "rail:AA"
    reason: str | None = None


def from_observations(observations: Iterable[Observation]) -> Iterator[Concern]:
    """A later full inspection that finds none ends each, except that ground that has moved stays moved."""
    ordered = sorted(observations, key=lambda each: each.on)
    for item, words in _SEEN.items():
        own = [each for each in ordered if each.item == item]
        if item == "ground_movement":
            for day, each in {each.on: each for each in own if each.found}.items():
                yield Concern(f"{item}:{day}", item, day, words.format(day=day), path=each.path)
            continue
        cleared = max((each.on for each in own if each.thorough and not each.found), default=date.min)
        if seen := [each for each in own if each.found and each.on >= cleared]:
            last = seen[-1]
            basis = frozenset([last.on.isoformat()])
            yield Concern(item, item, seen[0].on, words.format(day=last.on), None, last.path, basis, last.on)


def from_diagnoses(diagnoses: Sequence[Diagnosed]) -> Concern | None:
    """The last one stands. Repeating a grade does not move its deadline."""
    if not diagnoses or (cause := _DIAGNOSES.get((last := diagnoses[-1]).grade)) is None:
        return None
    since = last.on
    for earlier in reversed(diagnoses):
        if earlier.grade != last.grade:
            break
        since = earlier.on
    network, grade = last.grade.split(":")
    message = Text("{grade}, diagnosed on {day}. {reason}", "{grade}（{day} の診断）。{reason}")
    message = message.format(grade=OWNER_GRADES[network][grade], day=last.on, reason=last.reason or "")
    return Concern(
        "diagnosis",
        cause,
        since,
        Text(message.en.strip(), message.ja),
        basis=frozenset([f"{last.grade}:{last.on}"]),
        seen_on=last.on,
        days="condition.immediate_days" if grade == "AA" else None,
    )


def softens(grade: str, other: str) -> bool:
    """Returns whether a diagnosis is milder than another that calls for action."""
    order = ("diagnosis_urgent", "diagnosis_action")
    ranks = [order.index(cause) if (cause := _DIAGNOSES.get(each)) in order else len(order) for each in (grade, other)]
    return ranks[0] > ranks[1]


def from_site(codes: Sequence[str], since: date) -> Concern | None:
    message = Text(
        "The site may shorten the anchors' life: {names}.", "アンカーの健全性に影響する立地条件です：{names}。"
    )
    message = message.format(names=[SITE_CONDITIONS[code] for code in codes])
    return Concern("site", "site", since, message, basis=frozenset(codes), ongoing=True) if codes else None


def from_spread(judgements: Mapping[int, Judgement], total: int, pack: Pack) -> Concern | None:
    """II findings, or worse, on many of the `total` anchors. `judgements` go by anchor id."""
    damaged = {
        key: (judged.onsets.finding, found)
        for key, judged in judgements.items()
        if (found := [each.on for each in own_findings(judged) if each.rating is not Rating.III])
    }
    share = ceil(total * pack.number("condition.widespread_percent") / 100)
    if len(damaged) < (needed := max(share, pack.whole("condition.widespread_minimum"))):
        return None
    message = Text(
        "{count} of {total} anchors are rated II or worse, which points to a cause in the slope as a whole.",
        "アンカー {total} 本のうち {count} 本が評価Ⅱ以上です。のり面全体に原因があるおそれがあります。",
    ).format(count=len(damaged), total=max(total, len(damaged)))
    since = sorted(onset or min(days) for onset, days in damaged.values())[needed - 1]
    return Concern("widespread", "widespread", since, message, basis=frozenset(map(str, damaged)))


def from_uninspected(anchor_ids: Sequence[int], total: int, since: date) -> Concern | None:
    if total and not anchor_ids:
        return None
    message = Text(
        "Anchors never fully inspected: {count} of {total}.",
        "アンカー {total} 本のうち {count} 本が、全項目の点検を受けていません。",
    ).format(count=len(anchor_ids), total=total)
    message = message if total else Text("No anchor is in service.", "供用中のアンカーが登録されていません。")
    basis = frozenset([str(max(anchor_ids, default=0))])
    return Concern("uninspected", "uninspected", since, message, basis=basis, others=tuple(anchor_ids), task="initial")


def from_old_inspection(day: date, number: int, inspected_on: date, path: str | None = None) -> Concern | None:
    """A record that the rules cannot read may hold bad news, unless a full inspection has followed it."""
    if day <= inspected_on:
        return None
    message = Text(
        "A record of {day} on another form is later than the last full inspection, and is not rated. Read it.",
        "最後の全項目の点検より新しい {day} の記録が旧様式のままで、評価されていません。内容を確認してください。",
    ).format(day=day)
    return Concern(f"old_form:{day}", "old_form", day, message, path=path, basis=frozenset([str(number)]))


def _gravest(grades: Iterable[WrittenGrade]) -> list[WrittenGrade]:
    """Those that may call for action, or failing any, those that cannot be read."""
    doubted = [each for each in grades if each.cause]
    return [each for each in doubted if each.is_grave] or doubted


def _kept_as_written(grade: WrittenGrade) -> Text:
    grave = Text(
        "“{name}: {grade}” is only kept as written, and may call for action.",
        "「{name}：{grade}」は記入どおりに保存しただけで、評価されていません。措置が必要な区分のおそれがあります。",
    )
    unread = Text(
        "“{name}: {grade}” is only kept as written, since its scale is not known.",
        "「{name}：{grade}」は、区分の意味が分からないため、記入どおりに保存しただけで評価されていません。",
    )
    return (grave if grade.is_grave else unread).format(name=grade.name, grade=grade.grade[:30])


def from_written_grades(grades: Sequence[WrittenGrade], diagnosed_on: date | None, since: date) -> Iterator[Concern]:
    """A grade that is only text is not converted. Unless its words say that all is well, it stands until a diagnosis.

    An inspection of the anchors does not end it, as it would not end the same grade in a diagnosis. Of the dated grades
    the latest count. `since` stands in for the day of one that has none.
    """
    latest = max((each.on for each in grades if each.on and not each.is_blank), default=None)
    cure = Text("Enter the slope's grade as a diagnosis.", "のり面の判定区分を、診断として登録してください。")
    for day in dict.fromkeys((None, latest)):
        found = _gravest(each for each in grades if each.on == day)
        if found and (diagnosed_on is None or diagnosed_on < (day or date.min)):
            key, basis = f"old_grade:{day or 'register'}", frozenset(each.grade[:30] for each in found)
            message = sentences([_kept_as_written(found[0]), cure])
            cause, path = found[0].cause or "", found[0].path
            yield Concern(key, cause, day or since, message, path=path, basis=basis, ongoing=day is None)


def from_anchor_grades(anchor_id: int, grades: Sequence[WrittenGrade], looked_on: date) -> Concern | None:
    """An anchor's old grade leaves doubt until that anchor itself is fully inspected or surveyed."""
    found = {each.on: each for each in _gravest(each for each in grades if each.on and each.on > looked_on) if each.on}
    if not found:
        return None
    last = found[day := max(found)]
    cure = Text("It is of {day}. Inspect every item.", "{day} の記録です。全項目を点検してください。").format(day=day)
    message = sentences([_kept_as_written(last), cure])
    basis = frozenset(f"{on}:{each.grade[:30]}" for on, each in found.items())
    return Concern(f"old_anchor_grade:{anchor_id}", last.cause or "", day, message, anchor_id, last.path, basis)


def from_register_grades(grades: Sequence[tuple[int, WrittenGrade]], today: date) -> Iterator[Concern]:
    """For the own columns of a slope's anchors, each with its id. They have no date, so no inspection ends these."""
    cure = Text(
        "Anchors with such a grade in the register: {count}. Record what it means as an inspection, and clear the "
        "value.",
        "台帳にこのような記入のあるアンカーは {count} 本です。内容を点検として記録し、台帳の値を消去してください。",
    )
    for cause in ("old_form", "unread_grade"):
        if found := [(key, each) for key, each in grades if each.cause == cause]:
            anchors = tuple(sorted({key for key, _ in found}))
            first_id, first = found[0]
            alike = sorted({each.grade for _, each in found if each.name == first.name})
            said = _kept_as_written(first._replace(grade=" / ".join(alike)))
            yield Concern(
                f"anchor_grades:{cause}",
                cause,
                today,
                sentences([said, cure.format(count=len(anchors))]),
                path=f"/anchors/{first_id}",
                basis=frozenset(shared_token(key, each.grade[:30]) for key, each in found),
                ongoing=True,
                others=anchors,
            )


def from_conclusion(anchor_id: int | None, conclusion: Conclusion, works: tuple[str, ...] | None) -> Concern:
    """For a conclusion that measures are needed. Work counts from the survey's first day."""
    message = Text("The survey concluded on {day} calls for measures.", "{day} の調査結論は「要対策」です。")
    return Concern(
        f"measures:{conclusion.survey_id}:{anchor_id or 'slope'}",
        "measures",
        conclusion.on,
        message.format(day=conclusion.on),
        anchor_id,
        seen_on=conclusion.started_on,
        works=works,
        task=f"measures:{conclusion.survey_id}",
    )


def cause_of_factor(factor: float, pack: Pack) -> str:
    """For a safety factor that is under its target."""
    return "failing_factor" if factor < pack.number("condition.failing_factor") else "low_factor"


def basis_of_factor(factor: float, target: float) -> frozenset[str]:
    """Every step that the factor is under."""
    steps = range(ceil(max(factor, 0) * _FACTOR_STEPS), ceil(target * _FACTOR_STEPS) + 1)
    return frozenset(f"<{step / _FACTOR_STEPS:.2f}" for step in steps)
