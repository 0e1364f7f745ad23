"""Three invented stories: a survey under way, one carried through to its repairs, and a loss that no eye could see."""

from datetime import date, timedelta
from decimal import Decimal
from random import Random
from typing import Any

from sqlalchemy.orm import Session

from app.assessment.approval import approve
from app.core import clock
from app.core.history import Changes, changing
from app.inspections.service import AnchorEntry, record_inspection
from app.liftoff.results import subject_of
from app.liftoff.service import correct_points, save_test
from app.register.lookup import anchors_of, known_slope
from app.register.models import Anchor, Slope
from app.surveys import countermeasures, service
from app.surveys.columns import OBSERVATIONS
from app.surveys.countermeasures import AnchorCompletion
from app.surveys.models import Survey
from app.surveys.progress import progress_of
from rules.liftoff.invented import Rig
from rules.maintenance.findings import Mark, applicable_items
from rules.text import Text

ORDER = 20
_CREW = "架空地質調査"
_CLEAN = {column.key: next(iter(column.choices)) for column in OBSERVATIONS}
_WET = {"corrosion": "pitting", "grease_amount": "low", "grease_colour": "cloudy", "water": "standing"}


def populate(session: Session) -> None:
    with changing(session, Text("Add the demo's invented surveys", "デモ用の架空の健全性調査を追加")) as changes:
        _under_way(changes, known_slope(session, "D-002"))
        _carried_through(changes, known_slope(session, "D-003"))
        _unseen_loss(changes, known_slope(session, "D-004"))


def _ago(days: int) -> date:
    return clock.today() - timedelta(days)


def _anchors(changes: Changes, slope: Slope) -> dict[str, Anchor]:
    return {anchor.number: anchor for anchor in anchors_of(changes.session, slope)}


def _test(changes: Changes, anchor: Anchor, days_ago: int, knee: float | None, **rig: Any) -> Any:
    chance = Random(f"{anchor.number} {days_ago}")
    free = float(subject_of(anchor, None).stretch_mm_kn or 0) * chance.uniform(0.95, 1.03)
    highest = 560 if knee is None else max(knee * 1.3, 200)
    readings = Rig(knee, rig.pop("highest_kn", highest), free, **rig).readings(chance)
    return save_test(changes, anchor, None, {"tested_on": _ago(days_ago), "readings": readings})


def _examine(changes: Changes, survey: Survey, days_ago: int, found: dict[str, dict[str, str]], most: int = 99) -> None:
    for member in progress_of(changes.session, survey).members[:most]:
        for kind in ("exposure", "behind_head"):
            if member.planned(kind):
                values = {"examined_on": _ago(days_ago), **_CLEAN, **found.get(member.anchor.number, {})}
                service.examine(changes, survey, member.anchor, kind, values)


def _under_way(changes: Changes, slope: Slope) -> None:
    """Adds an open survey with a test of each outcome, and one curve that an engineer read."""
    anchors, survey = _anchors(changes, slope), service.open_survey(changes, slope, _ago(20), _CREW)
    _examine(changes, survey, 18, {"2-3": _WET, "2-4": {"corrosion": "surface", "grease_amount": "low"}}, most=7)
    _test(changes, anchors["2-3"], 17, 0)
    _test(changes, anchors["2-2"], 17, 296, peaks=(1, 1))
    _test(changes, anchors["1-3"], 17, 371)
    _test(changes, anchors["3-3"], 16, None)
    _test(changes, anchors["4-8"], 16, 384, highest_kn=396)
    rounded = _test(changes, anchors["2-4"], 16, 268, rounding=0.09, highest_kn=440)
    correct_points(
        changes, rounded, (4, 12), (24, 29), "受圧板のなじみで曲線が丸いため、両端の直線部を指定した（架空）。"
    )


def _carried_through(changes: Changes, slope: Slope) -> None:
    anchors, survey = _anchors(changes, slope), service.open_survey(changes, slope, _ago(390), _CREW)
    _examine(changes, survey, 388, {"2-4": _WET | {"corrosion": "section_loss"}, "2-5": {"grease_colour": "cloudy"}})
    loads, members = {"2-4": 150, "2-5": 186, "3-4": 305}, progress_of(changes.session, survey).members
    for index, member in enumerate(each for each in members if each.planned("liftoff")):
        _test(changes, member.anchor, 386, loads.get(member.anchor.number, 352 + 5 * index))
    said = {
        "2-4": ("measures", "より線に断面欠損。更新する。"),
        "2-5": ("measures", "再緊張する。"),
        "3-4": ("watch", None),
    }
    verdict = {
        "concluded_on": _ago(370),
        "conclusion": "measures",
        "summary": "2-4 はキャップの損傷部から浸水し、テンドンが腐食している。隣の 2-5 も緊張力が半減している。"
        "2-4 を更新、2-5 を再緊張し、周囲の防錆油を入れ替える（架空の所見）。",
    }
    service.conclude(
        changes, survey, verdict, {each.anchor.id: said.get(each.anchor.number, ("sound", None)) for each in members}
    )
    for kind, numbers, due, yen, words, done in (
        ("retension", ["2-5"], 300, 280_000, "くさびを交換して再緊張", AnchorCompletion(lockoff_kn=Decimal(390))),
        (
            "replace",
            ["2-4"],
            200,
            1_650_000,
            "既設を除荷し、同じ位置に打ち替え",
            AnchorCompletion((), Decimal(400), "2-4R"),
        ),
        ("durability", ["1-4", "2-3", "3-4"], -45, 240_000, "キャップの交換と防錆油の入替え", None),
    ):
        values = {
            "kind": kind,
            "planned_on": _ago(360),
            "due_on": _ago(due),
            "estimate_yen": yen,
            "survey_id": survey.id,
        }
        ids = [anchors[number].id for number in numbers]
        measure = countermeasures.plan(changes, slope, None, {**values, "description": f"{words}（架空）"}, ids)
        if done:
            completion = {"completed_on": _ago(due + 12), "cost_yen": yen * 96 // 100, "contractor": "架空建設"}
            countermeasures.complete(changes, measure, completion, dict.fromkeys(ids, done))
    _test(changes, anchors["2-5"], 120, 372)
    new = _anchors(changes, slope)["2-4R"]
    entry = AnchorEntry(new.id, True, {item.code: Mark.NOT_FOUND for item in applicable_items(new.head_protection)})
    if first := record_inspection(changes, slope.id, _ago(212), "initial", {}, [entry]).inspection:
        approve(changes, first)


def _unseen_loss(changes: Changes, slope: Slope) -> None:
    """Adds two rounds of tests on a slope that looks sound: its lower left loses load and its upper right gains."""
    anchors = _anchors(changes, slope)
    for number, before, now in (
        *(("1-1", 372, 356), ("1-4", 385, 381), ("1-8", 402, 478), ("2-3", 360, 312), ("2-6", 391, 404)),
        *(("3-2", 338, 188), ("3-5", 377, 349), ("4-1", 344, 251), ("4-4", 362, 298), ("4-8", 388, 379)),
    ):
        save_test(changes, anchors[number], None, {"tested_on": _ago(1850), "residual_kn": Decimal(before)})
        _test(changes, anchors[number], 30, now)
