"""Invented load tests on D-008, a slope built two years ago: most pass, one failed and was dealt with, one is open."""

from datetime import timedelta
from decimal import Decimal
from random import Random
from typing import Any

from sqlalchemy.orm import Session

from app.calculations.service import Subject, save_calculation
from app.core import clock
from app.core.history import Changes, changing
from app.loadtests.models import LoadTest
from app.loadtests.results import conditions_of
from app.loadtests.service import decide, record_test
from app.register.lookup import anchors_of, known_slope
from app.register.models import Anchor
from app.register.service import save_anchor
from rules.catalogue import calculations
from rules.loadtests.invented import jack_readings, relaxation_readings
from rules.pack import standard_pack
from rules.text import Text

ORDER = 30
_SUITABILITY = ("1-1", "2-5", "4-8")
_STORIES: dict[str, dict[str, Any]] = {
    "3-6": {"minutes": 10, "creep_mm": 2.9},  # creeps on, and nobody has decided
    "2-2": {"minutes": 10, "creep_mm": 0.9},  # passes once the hold is extended
    "4-3": {"ratio": 0.84},  # grout has run into the free length
}


def populate(session: Session) -> None:
    slope, chance = known_slope(session, "D-008"), Random(8)
    with changing(session, Text("Invent load tests", "デモの施工時試験を作成")) as changes:
        anchors = anchors_of(session, slope)
        for anchor in anchors:
            test = _proof_test(changes, anchor, chance)
            if anchor.number == "4-3":
                decide(changes, test, "自由長が短い分のセットロスを見込んで定着し、供用することとした（架空の例）。")
        _trial_anchors(changes, anchors[0])
        given = {key: getattr(anchors[0], key) for key in ("tendon", "design_load_kn")} | {"ground": "sand_rock"}
        given |= {"test": "suitability", "free_length_m": anchors[0].tendon_free_length_m, "anchor_count": len(anchors)}
        save_calculation(changes, calculations()["test-plan"], given, Subject(slope, anchors[0]), "適性試験の載荷計画")


def _proof_test(changes: Changes, anchor: Anchor, chance: Random) -> LoadTest:
    cyclic, design = anchor.number in _SUITABILITY, float(anchor.design_load_kn or 0)
    usual: dict[str, Any] = {"minutes": 60 if cyclic else 5, "ratio": chance.uniform(0.94, 1.02)}
    usual["creep_mm"] = chance.uniform(0.1, 0.4)
    loads = [share * design for share in (0.125, 0.4, 0.6, 0.8, 1, 1.25)]
    readings = jack_readings(loads, _stiffness(anchor), cyclic=cyclic, **usual | _STORIES.get(anchor.number, {}))
    kind = "suitability" if cyclic else "acceptance"
    return _record(changes, anchor, kind, 0, readings=readings, ground_class="sand_rock")


def _trial_anchors(changes: Changes, model: Anchor) -> None:
    """Adds trial anchors, which were tested before the works and given up afterwards."""
    kept = ("method", "design_load_kn", "free_length_m", "tendon_free_length_m", "body_length_m", "ground")
    like = {key: getattr(model, key) for key in kept} | {"note": "基本調査試験用（供用しない）"}
    like |= {"installed_on": _before_completion(model, 200), "retired_on": _before_completion(model, 160)}
    pulled = save_anchor(changes, model.slope, None, {**like, "anchor": "T-1", "tendon": "12.7-9"})
    loads = [share * 1260 for share in (0.1, 0.4, 0.55, 0.7, 0.8, 0.9, 1)]
    readings = jack_readings(loads, _stiffness(pulled), 30, cyclic=True, slip_mm=22)
    _record(changes, pulled, "pullout", 180, readings=readings)
    locked = save_anchor(changes, model.slope, None, {**like, "anchor": "T-2", "tendon": model.tendon})
    _record(changes, locked, "long_term", 175, readings=relaxation_readings(495, 7.2, 0.12), required_kn=Decimal(400))


def _stiffness(anchor: Anchor) -> float:
    return float(conditions_of(LoadTest(), anchor).stiffness or 0)


def _before_completion(anchor: Anchor, days: int) -> Any:
    return (anchor.slope.completed_on or clock.today()) - timedelta(days)


def _record(changes: Changes, anchor: Anchor, kind: str, days: int, **values: Any) -> LoadTest:
    values |= {"test": kind, "tested_on": _before_completion(anchor, days), "tester": "架空建設"}
    return record_test(changes, anchor, None, values, standard_pack())
