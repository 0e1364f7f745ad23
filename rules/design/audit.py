"""The as-built audit: each design check on what an anchor's karte holds. What it lacks is named, never assumed."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

from rules.calculation import Result
from rules.design import bodies, bond, layout, plate
from rules.design.bodies import BODIES, Body
from rules.design.lockoff import UNTABLED, check_spare
from rules.design.sheet import Sheet, guideline, put
from rules.design.tendon import allowable_load, check_tendon, tensioning_limit
from rules.pack import Pack
from rules.tendons import spare_range_mm
from rules.text import Refusal, Text

State = Literal["fails", "lacks", "passes"]


class Built(NamedTuple):
    """By the keys of the `anchors` and `design` tables. Hashable, so that alike anchors are checked once."""

    method: str | None = None
    tendon: str | None = None
    fixing: str | None = None
    design_load_kn: float | None = None
    lockoff_load_kn: float | None = None
    tendon_ultimate_kn: float | None = None
    tendon_yield_kn: float | None = None
    free_length_m: float | None = None
    body_length_m: float | None = None
    bore_diameter_mm: float | None = None
    inclination_deg: float | None = None
    spare_length_mm: float | None = None
    ground_allowable_kn: float | None = None
    body: str | None = None
    ground_state: str | None = None
    strength_kpa: float | None = None
    poisson: float | None = None
    friction_deg: float | None = None
    cohesion_kpa: float | None = None
    plug_length_m: float | None = None
    skin_friction_mpa: float | None = None
    tendon_perimeter_mm: float | None = None
    bond_stress_mpa: float | None = None
    plate_thickness_mm: float | None = None
    plate_hole_mm: float | None = None
    support_hole_mm: float | None = None
    loaded_side_mm: float | None = None
    head_diameter_mm: float | None = None


@dataclass(frozen=True)
class Check:
    key: str
    result: Result
    missing: tuple[str, ...] = ()  # keys of Built

    @cached_property
    def state(self) -> State:
        if self.result.passed is False:
            return "fails"
        return "passes" if self.result.passed and not self.missing else "lacks"


class _Lacks(Exception):
    """Ends a check. What it had already found still stands."""


def audit(built: Built, pack: Pack, only: Iterable[str] | None = None) -> list[Check]:
    """The checks that apply to this kind of anchor, or `only` those with these keys."""
    checks = []
    for key in CHECKS if only is None else only:
        sheet, missing = Sheet.blank(pack), ()
        try:
            CHECKS[key][1](sheet, built)
        except _Lacks as lacks:
            missing = lacks.args
        except Refusal as refusal:
            sheet.result.unjudged.append(refusal.text)
        if sheet.result.steps or sheet.result.unjudged or missing:
            checks.append(Check(key, sheet.result, missing))
    return checks


def _need(built: Built, *keys: str) -> list[float]:
    if missing := [key for key in keys if getattr(built, key) is None]:
        raise _Lacks(*missing)
    return [getattr(built, key) for key in keys]


def _method(built: Built) -> str:
    return "".join(unicodedata.normalize("NFKC", built.method or "").upper().split())


def _kind(built: Built) -> Body | None:
    """The SSL body, or None for a friction anchor. The method may name the body, as in SSL-P300."""
    method = _method(built)
    if named := built.body or next(iter(re.findall("|".join(BODIES), method) if "SSL" in method else ()), None):
        return BODIES.get(named)
    if "SSL" in method and "CE" in method:
        raise Refusal(Text("Type SSL-CE is not covered.", "SSL-CE 型は照査の対象外です。"))
    if "SSL" in method or not method:
        raise _Lacks("body" if method else "method")
    return None


def _tendon(sheet: Sheet, built: Built) -> None:
    load, ultimate, yielding = _need(built, "design_load_kn", "tendon_ultimate_kn", "tendon_yield_kn")
    check_tendon(sheet, load, allowable_load(sheet, ultimate, yielding))


def _ground(sheet: Sheet, built: Built) -> None:
    """A recorded allowable load comes from a test or the design report, and so wins over the formulas."""
    if built.ground_allowable_kn is not None:
        bodies.check_pullout(sheet, *_need(built, "design_load_kn", "ground_allowable_kn"))
    elif body := _kind(built):
        load, strength = _need(built, "design_load_kn", "strength_kpa")
        if bodies.check_ground_range(sheet, body, strength):
            bodies.check_pullout(sheet, load, bodies.allowable_pullout(sheet, body, strength)[1])
    else:
        length, *figures = _need(built, "body_length_m", "design_load_kn", "bore_diameter_mm", "skin_friction_mpa")
        load, bore, friction = figures
        bond.check_body_holds(
            sheet, length, bond.length_for_ground(sheet, load, bore, friction, sheet.rule("bond.factor"))
        )


def _lockoff(sheet: Sheet, built: Built) -> None:
    load, yielding = _need(built, "lockoff_load_kn", "tendon_yield_kn")
    limit = "≤", tensioning_limit(sheet, yielding)
    sheet.check(Text("Lock-off load", "定着時緊張力"), "Pt", "", load, "kN", limit, guideline("table 4.1.2"))


def _free_length(sheet: Sheet, built: Built) -> None:
    [length] = _need(built, "free_length_m")
    sheet.against(layout.FREE_LENGTH.label, "lf", length, "m", "≥", "layout.free_length_m")


def _body_length(sheet: Sheet, built: Built) -> None:
    body = _kind(built)
    [length] = _need(built, "body_length_m")
    if body is None:
        return bond.check_body_span(sheet, length)
    plug, source = sheet.rule(f"ssl.least_plug_{body.family}_m"), guideline("§4.1.6 (3)")
    label = Text("Bearing part and shortest plug", "支圧体長＋最小芯抜き閉塞長")
    least = sheet.line(label, "", put("{} + {}", body.length_m, plug), body.length_m + plug, "m", source)
    sheet.check(bond.BODY_LENGTH.label, "la", "", length, "m", ("≥", least), source)
    return None


def _bond(sheet: Sheet, built: Built) -> None:
    unbonded = built.body is None and "SSL" in _method(built)  # whichever body it has
    if not unbonded and _kind(built) is None:
        length, *figures = _need(built, "body_length_m", "design_load_kn", "tendon_perimeter_mm", "bond_stress_mpa")
        bond.check_body_holds(sheet, length, bond.length_for_tendon(sheet, *figures))


def _inclination(sheet: Sheet, built: Built) -> None:
    [degrees] = _need(built, "inclination_deg")
    layout.check_inclination(sheet, degrees)


def _plug(sheet: Sheet, built: Built) -> None:
    if (body := _kind(built)) is None:
        return
    if body.family == "m" and built.ground_state == "clay":
        raise Refusal(
            Text(
                "Type M is for rock, but the ground is recorded as clay.",
                "M型は岩盤用ですが、設置地盤が粘土になっています。",
            )
        )
    ground = "rock" if body.family == "m" else built.ground_state
    keys = ["design_load_kn", "strength_kpa", "poisson", "friction_deg"] + ["cohesion_kpa"] * (ground == "clay")
    if built.plug_length_m is not None and None in (ground, *(getattr(built, key) for key in keys)):
        bodies.check_plug(sheet, built.plug_length_m, sheet.rule(f"ssl.least_plug_{body.family}_m"))
    length = _need(built, "plug_length_m", *keys, *["ground_state"] * (ground is None))[0]
    required = bodies.required_plug(sheet, {**built._asdict(), "ground": ground})
    bodies.check_plug(sheet, length, bodies.adopted_plug(sheet, body, required))


def _plate(sheet: Sheet, built: Built) -> None:
    thickness = _need(built, "plate_thickness_mm", "design_load_kn", "plate_hole_mm", "support_hole_mm")[0]
    plate.size_plate(sheet, {**built._asdict(), "thickness_mm": thickness})


def _spare(sheet: Sheet, built: Built) -> None:
    if built.fixing in ("nut", "wedge_nut"):  # re-tensioned by its thread
        return
    spare = _need(built, "spare_length_mm", "tendon")[0]
    if (tabled := spare_range_mm(built.tendon)) is None:
        raise Refusal(UNTABLED)
    check_spare(sheet, spare, tabled[0])


CHECKS: dict[str, tuple[Text, Callable[[Sheet, Built], None]]] = {
    "tendon": (Text("Design load against the tendon", "設計アンカー力とテンドン"), _tendon),
    "ground": (Text("Design load against the ground", "設計アンカー力と地盤"), _ground),
    "lockoff": (Text("Lock-off against 0.9 Tys", "定着時緊張力と 0.9 Tys"), _lockoff),
    "free_length": (Text("Free length", "自由長"), _free_length),
    "body_length": (Text("Body length", "アンカー体長"), _body_length),
    "bond": (Text("Bond of grout to tendon", "グラウトとテンドンの付着"), _bond),
    "inclination": (Text("Inclination", "傾角"), _inclination),
    "plug": (Text("Plug length", "芯抜き閉塞長"), _plug),
    "plate": (Text("Bearing plate", "支圧板"), _plate),
    "spare": (Text("Spare length", "再緊張の余長"), _spare),
}
