"""The questions that a date or a load raises against the register. See `Changes.question`."""

from datetime import date
from decimal import Decimal
from weakref import WeakKeyDictionary

from app.core import clock
from app.core.history import Changes
from app.register.models import Anchor, Slope
from app.register.packs import packs
from rules.maintenance.plausibility import earliest_day, far_ahead, load_slip
from rules.pack import Pack
from rules.text import Text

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
    "Slope {code} was retired on {day}, so this record will not count on any list. Is it the right slope?",
    "のり面 {code} は {day} に廃止されているため、この記録は一覧に反映されません。のり面番号に誤りはありませんか。",
)
_ANCHOR_RETIRED = Text(
    "Anchor {number} of {code} was retired on {day}, so this record will not count for the slope. Is the date right, "
    "or was its replacement meant?",
    "{code} のアンカー {number} は {day} に廃止されているため、この記録はのり面の判定に含まれません。"
    "日付の誤りや、更新後のアンカーの記録ではありませんか。",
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
_OF_ANCHOR = Text("Anchor {number}: {doubt}", "アンカー {number}：{doubt}")
_packs: WeakKeyDictionary[Changes, dict[int | None, Pack]] = WeakKeyDictionary()


def office_pack(changes: Changes, office_id: int | None) -> Pack:
    """Looked up once for a change set, since an import asks for every row."""
    if changes not in _packs:
        _packs[changes] = packs(changes.session)
    return _packs[changes][office_id]


def question_day(changes: Changes, subject: Slope | Anchor, day: date, field: str) -> None:
    """For a new record of a slope or an anchor, or one whose day is changed."""
    slope, anchor = (subject.slope, subject) if isinstance(subject, Anchor) else (subject, None)
    pack = office_pack(changes, slope.office_id)
    if doubt := calendar_doubt(day, pack):
        changes.question(doubt, field)
    elif anchor and anchor.installed_on:
        if day < earliest_day(anchor.installed_on, None, pack):
            doubt = _BEFORE_ANCHOR.format(day=day, code=slope.code, number=anchor.number, built=anchor.installed_on)
            changes.question(doubt, field, anchor.id)
    elif day < earliest_day(None, slope.completed_on, pack):
        changes.question(_BEFORE_SLOPE.format(day=day, code=slope.code, built=slope.completed_on), field)
    if slope.retired_on and day > slope.retired_on:
        changes.question(_SLOPE_RETIRED.format(code=slope.code, day=slope.retired_on), "slope")
    elif anchor and anchor.retired_on and day > anchor.retired_on:
        doubt = _ANCHOR_RETIRED.format(code=slope.code, number=anchor.number, day=anchor.retired_on)
        changes.question(doubt, "anchor", anchor.id)


def question_load(
    changes: Changes, anchor: Anchor, load_kn: Decimal | None, field: str, lockoff_kn: Decimal | None = None
) -> None:
    """`lockoff_kn` is the lock-off load in force, where that is not the register's."""
    if not load_kn:
        return
    figures = (lockoff_kn or anchor.lockoff_load_kn, anchor.design_load_kn, anchor.strength.ultimate_kn)
    if doubt := load_doubt(load_kn, *figures, office_pack(changes, anchor.slope.office_id)):
        changes.question(_OF_ANCHOR.format(number=anchor.number, doubt=doubt), field, anchor.id)


def calendar_doubt(day: date, pack: Pack) -> Text | None:
    """Of a date that fits no slope at all."""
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
