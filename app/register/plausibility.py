"""The questions that a date or a load raises against the register. See `Changes.question`."""

from collections.abc import Mapping, Sequence, Set
from datetime import date, datetime, timedelta
from decimal import Decimal
from functools import lru_cache
from typing import Any
from weakref import WeakKeyDictionary

from app.core import clock
from app.core.history import Changes
from app.register.models import Anchor, Slope
from app.register.packs import packs
from importers.prefectures import misplaced
from rules.maintenance.plausibility import earliest_day, far_ahead, load_slip, period_start
from rules.maintenance.sampling import natural_order
from rules.municipalities import doubt_about
from rules.pack import Pack
from rules.tendons import tendon_of
from rules.text import Refusal, Text, first_few

Values = Mapping[str, Any]
_LONG_AGO = timedelta(30)
_LOAD_FACTS = ("design_load_kn", "lockoff_load_kn", "standby", "tendon", "tendon_ultimate_kn", "tendon_yield_kn")
ANCHOR_FACTS = ("number", "installed_on", "retired_on", "assumed", "assumed_source", *_LOAD_FACTS)
SLOPE_FACTS = ("code", "office_id", "completed_on", "retired_on")

_BEFORE_SLOPE = Text(
    "{day} is before slope {code} was built ({built}). Are the year and its era right?",
    "{day} は、のり面 {code} の施工（{built}）より前です。年と元号に誤りはありませんか。",
)
_BEFORE_ANCHOR = Text(
    "{day} is before anchor {number} of {code} was installed ({built}). Is the date right, and is this not about an "
    "earlier anchor of the same number?",
    "{day} は、{code} のアンカー {number} の施工日（{built}）より前です。"
    "日付の誤りや、同じ番号だった更新前のアンカーの記録ではありませんか。",
)
_TOO_EARLY = Text(
    "{day} is before ground anchors came into use. Are the year and its era right?",
    "{day} は、グラウンドアンカーが使われ始める前の日付です。年と元号に誤りはありませんか。",
)
_FAR_AHEAD = Text(
    "{day} is more than {years} years ahead. Are the year and its era right?",
    "{day} は {years} 年より先の日付です。年と元号に誤りはありませんか。",
)
_SLOPE_RETIRED = Text(
    "Slope {code} was retired on {day}, so this record will raise no concern or reminder. Is it the right slope?",
    "のり面 {code} は {day} に廃止されているため、この記録は懸念事項やお知らせに反映されません。"
    "のり面番号に誤りはありませんか。",
)
_ANCHOR_RETIRED = Text(
    "Anchor {number} of {code} was retired on {day}. Is the date right, or was its replacement meant?",
    "{code} のアンカー {number} は {day} に廃止されています。日付の誤りや、更新後のアンカーの記録ではありませんか。",
)
_BEYOND_STRENGTH = Text(
    "{load} kN is more than the tendon can carry ({ultimate} kN). Was {tenth} kN meant, or another tendon or unit?",
    "{load} kN はテンドンの極限引張り力（{ultimate} kN）を超えています。"
    "{tenth} kN の誤記や、テンドン構成・単位の誤りはありませんか。",
)
_SLIPS = {
    "high": Text(
        "{load} kN is several times this anchor's {usual} kN. Was {meant} kN meant, or another unit?",
        "{load} kN は、このアンカーの {usual} kN の数倍です。{meant} kN の誤記や、単位の誤りはありませんか。",
    ),
    "low": Text(
        "{load} kN is about a tenth of this anchor's {usual} kN. Was {meant} kN meant, or is it in tonnes?",
        "{load} kN は、このアンカーの {usual} kN の約 10 分の 1 です。"
        "{meant} kN の誤記や、tf 単位の値ではありませんか。",
    ),
}
_RETIRED_FIRST = Text(
    "It is retired on {day}, before it was built ({built}). Are both dates right?",
    "廃止日（{day}）が施工（{built}）より前です。日付に誤りはありませんか。",
)
_BACK_IN_SERVICE = Text(
    "It was retired on {day}, and this puts it back in service. Is the date of retirement meant to be blank?",
    "{day} に廃止済みですが、供用中に戻ります。廃止日を空欄にして差し支えありませんか。",
)
_EDITS_RETIRED = Text(
    "It was retired on {day}, and this changes its record. Is it not about its replacement, or another anchor?",
    "{day} に廃止済みですが、その台帳を書き換えます。更新後のアンカーや、別のアンカーの値ではありませんか。",
)
_OVERRIDDEN = Text(
    "This record of {day} ({said}) will not count for today's condition, because the one of {later} is milder. Are "
    "both dates right?",
    "{day} の記録（{said}）は、より新しい {later} の記録の方が軽いため、現在の状態には反映されません。"
    "両方の日付に誤りはありませんか。",
)
_TAKEN_BACK = Text(
    "This takes back what is on record for {day} ({said}). Was that a mistake?",
    "{day} の登録済みの記録（{said}）が取り消されます。元の記録が誤りだったということでよろしいですか。",
)
_OF_SLOPE = Text("Slope {code}: {doubt}", "のり面 {code}：{doubt}")
_OF_ANCHOR = Text("Anchor {number} of {code}: {doubt}", "{code} のアンカー {number}：{doubt}")
_UNPLACED = Text(
    "{doubt} No warning or earthquake can be judged for a slope with it. Is it right?",
    "{doubt}このままでは、警報や地震の際にのり面を判定できません。誤りはありませんか。",
)
_NAMED = 10
_PLACE = ("municipality_code", "latitude", "longitude")
_packs: WeakKeyDictionary[Changes, dict[int | None, Pack]] = WeakKeyDictionary()


def office_pack(changes: Changes, office_id: int | None) -> Pack:
    """Returns the office's rule pack. It is cached for the change set, since an import asks for every row."""
    if (known := _packs.get(changes)) is None:
        known = _packs[changes] = packs(changes.session)
    return known[office_id]


def question_day(changes: Changes, slope: Slope, day: date, field: str, anchors: Sequence[Anchor] = ()) -> None:
    """Questions an implausible date on a new or redated record of a slope or of these anchors."""
    pack = office_pack(changes, slope.office_id)
    dated = [each for each in anchors if each.installed_on]
    early = [each for each in dated if day < earliest_day(each.installed, None, pack)]
    goes_by_slope = len(dated) < len(anchors) or not anchors or early
    if doubt := calendar_doubt(day, pack):
        changes.question(doubt, field)
    elif goes_by_slope and day < earliest_day(None, slope.completed, pack):
        changes.question(_BEFORE_SLOPE.format(day=day, code=slope.code, built=slope.completed), field)
    elif early:
        built = min(each.installed or day for each in early)
        doubt = _BEFORE_ANCHOR.format(day=day, code=slope.code, number=some_numbers(early), built=built)
        changes.question(doubt, field, early[0].id)
    if slope.retired_on:
        changes.question(_SLOPE_RETIRED.format(code=slope.code, day=slope.retired_on), "slope")
    elif gone := [each for each in anchors if each.retired_on and day > each.retired_on]:
        since = max(each.retired_on or day for each in gone)
        doubt = _ANCHOR_RETIRED.format(code=slope.code, number=some_numbers(gone), day=since)
        changes.question(doubt, "anchor", gone[0].id)


def check_recent(changes: Changes, slope: Slope, at: datetime, field: str) -> None:
    """For a time that is typed as things happen: refuses one that is to come, and questions one long past."""
    if at > clock.now():
        raise Refusal(Text("This time is still to come. Check it.", "未来の日時です。確認してください。"), field)
    question_day(changes, slope, at.date(), field)
    if at < clock.now() - _LONG_AGO:
        message = Text(
            "{day} is over {days} days ago. Is the date right?",
            "{day} は {days} 日より前です。日付に誤りはありませんか。",
        )
        changes.question(message.format(day=at.date(), days=_LONG_AGO.days), field)


def question_load(changes: Changes, anchor: Anchor, load_kn: Decimal | None, field: str) -> bool:
    """Questions a load that is implausible for the anchor, and returns whether it did."""
    figures = (anchor.lockoff_load_kn, anchor.design_load_kn, anchor.strength.ultimate_kn)
    doubt = load_doubt(load_kn, *figures, office_pack(changes, anchor.slope.office_id)) if load_kn else None
    if doubt:
        changes.question(_OF_ANCHOR.format(code=anchor.slope.code, number=anchor.number, doubt=doubt), field, anchor.id)
    return doubt is not None


def question_lost_news(
    changes: Changes, subject: Slope | Anchor, field: str, said: Text, day: date, later: date | None = None
) -> None:
    """Questions bad news that a record of a `later` day overrides or, without one, that a correction takes back."""
    doubt = _OVERRIDDEN.format(day=day, said=said, later=later) if later else _TAKEN_BACK.format(day=day, said=said)
    if isinstance(subject, Anchor):
        doubt = _OF_ANCHOR.format(code=subject.slope.code, number=subject.number, doubt=doubt)
        changes.question(doubt, field, subject.id)
    else:
        changes.question(_OF_SLOPE.format(code=subject.code, doubt=doubt), field)


def question_slope(changes: Changes, stored: Values | None, columns: Values) -> None:
    """Questions implausible values of a slope.

    `columns` are laid over the slope's `stored` ones. Only what changes is questioned.
    """
    slope, changed = {**(stored or {}), **columns}, _changed(stored, columns)
    pack = office_pack(changes, slope.get("office_id"))
    for key, doubt in _life_doubts(slope.get("completed_on"), "completed_on", slope.get("retired_on"), changed, pack):
        changes.question(_OF_SLOPE.format(code=slope["code"], doubt=doubt), key)
    if not changed.isdisjoint(_PLACE) and (outside := misplaced(*map(slope.get, _PLACE))):
        changes.question(_OF_SLOPE.format(code=slope["code"], doubt=outside), "latitude")
    if "municipality_code" in changed and (code := slope["municipality_code"]) and (unknown := doubt_about(code, None)):
        changes.question(_UNPLACED.format(doubt=unknown), "municipality_code")


def question_anchor(changes: Changes, slope: Any, stored: Values | None, columns: Values) -> None:
    """Questions implausible values of an anchor.

    `slope` has the SLOPE_FACTS, and `stored` the ANCHOR_FACTS. Only what changes is questioned.
    """
    if not (changed := _changed(stored, columns)):
        return
    anchor, pack = {**stored, **columns} if stored else columns, office_pack(changes, slope.office_id)
    doubts: Sequence[tuple[str, Text]] = ()
    if not changed.isdisjoint(_LOAD_FACTS):
        doubts = _register_load_doubts(tuple(map(anchor.get, _LOAD_FACTS)), pack)
    if "installed_on" in changed or "retired_on" in changed:
        built = anchor.get("installed_on") or slope.completed_on
        doubts = [*_life_doubts(built, "installed_on", anchor.get("retired_on"), changed, pack), *doubts]
    if stored and stored["retired_on"] and not anchor["retired_on"]:
        doubts = [("retired_on", _BACK_IN_SERVICE.format(day=stored["retired_on"])), *doubts]
    for key, doubt in doubts:
        changes.question(_OF_ANCHOR.format(code=slope.code, number=anchor["number"], doubt=doubt), key)
    if stored is None and slope.retired_on:
        changes.question(_SLOPE_RETIRED.format(code=slope.code, day=slope.retired_on), "slope")


def question_retired(changes: Changes, slope: Values, anchor: Values | None = None) -> None:
    """Questions a file's change to a retired slope or anchor. On its own page, a user can see that it is retired."""
    if anchor and anchor["retired_on"]:
        doubt = _EDITS_RETIRED.format(day=anchor["retired_on"])
        changes.question(_OF_ANCHOR.format(code=slope["code"], number=anchor["number"], doubt=doubt), "anchor")
    else:
        changes.question(_SLOPE_RETIRED.format(code=slope["code"], day=slope["retired_on"]), "slope")


def some_numbers(anchors: Sequence[Anchor]) -> list[str]:
    return first_few(sorted((anchor.number for anchor in anchors), key=natural_order), _NAMED)


def calendar_doubt(day: date, pack: Pack) -> Text | None:
    """Returns the doubt about a date that is too early or too far ahead for any slope."""
    if far_ahead(day, clock.today(), pack):
        return _FAR_AHEAD.format(day=day, years=pack.whole("plausible.years_ahead"))
    return _TOO_EARLY.format(day=day) if day < earliest_day(None, None, pack) else None


def load_doubt(
    load_kn: Decimal, lockoff_kn: Decimal | None, design_kn: Decimal | None, ultimate_kn: Decimal | None, pack: Pack
) -> Text | None:
    if ultimate_kn and load_kn > ultimate_kn:
        return _BEYOND_STRENGTH.format(load=load_kn, ultimate=ultimate_kn, tenth=load_kn / 10)
    if slip := load_slip(load_kn, lockoff_kn, design_kn, pack):
        meant = load_kn / 10 if slip == "high" else load_kn * 10
        return _SLIPS[slip].format(load=load_kn, usual=lockoff_kn or design_kn, meant=meant)
    return None


def _changed(stored: Values | None, columns: Values) -> Set[str]:
    return {key for key, value in columns.items() if value != stored.get(key)} if stored else columns.keys()


def _life_doubts(
    built: date | None, key: str, retired_on: date | None, changed: Set[str], pack: Pack
) -> list[tuple[str, Text]]:
    if built and key in changed and (doubt := calendar_doubt(built, pack)):
        return [(key, doubt)]
    if built and retired_on and changed & {key, "retired_on"} and retired_on < period_start(built):
        return [("retired_on", _RETIRED_FIRST.format(day=retired_on, built=built))]
    return []


@lru_cache(maxsize=65536)
def _register_load_doubts(facts: tuple[Any, ...], pack: Pack) -> tuple[tuple[str, Text], ...]:
    """Returns the doubts about an anchor's design and lock-off loads, by column.

    It is cached, as a register has few distinct sets of figures. A standby anchor is meant to be locked off low.
    """
    design, lockoff, standby, tendon, *typed = facts
    ultimate = tendon_of(tendon, None, None, *typed).ultimate_kn
    of_design = design and load_doubt(design, None, None, ultimate, pack)
    is_beside_the_point = of_design or (standby and lockoff and design and lockoff < design)
    of_lockoff = lockoff and load_doubt(lockoff, None, None if is_beside_the_point else design, ultimate, pack)
    return tuple(
        (key, doubt) for key, doubt in (("design_load_kn", of_design), ("lockoff_load_kn", of_lockoff)) if doubt
    )
