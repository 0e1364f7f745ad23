"""What the generator gives only some slopes, through the same services as the forms. All of it is invented."""

from datetime import timedelta
from decimal import Decimal
from random import Random

import numpy as np

from app.core import clock
from app.core.history import Changes
from app.liftoff.service import save_test
from app.monitoring.store import merge
from app.register.lookup import anchors_of
from app.register.models import Anchor, Slope
from app.stability.service import save_row, save_section
from app.surveys import service as surveys
from app.surveys.progress import progress_of
from rules.forecast.days import READING
from rules.forecast.invented import Site, relaxing
from rules.forecast.moments import DAY_S, EPOCH
from rules.liftoff.invented import Rig

CELLS_EVERY, SURVEY_EVERY, SECTION_EVERY = 25, 50, 100  # slopes; the others are multiples of the first
CELLS = ("1-1", "2-3", "3-5", "4-7")
_YEARS = 5  # of daily readings
_SECTION = {
    "section": "No.1",
    "target": Decimal("1.2"),
    "spacing_m": Decimal(3),
    "effect": "both",
    "ground_line": "-8 100; 0 100; 7 107; 8.5 107; 15.5 114; 22 116; 36 118",
    "centre_x_m": Decimal(-2),
    "centre_y_m": Decimal(125),
    "radius_m": Decimal(25),
    "unit_weight_kn_m3": Decimal(19),
    "cohesion_kpa": Decimal(8),
    "friction_deg": Decimal(25),
}


def add_extras(changes: Changes, chance: Random, index: int, slope_id: int) -> None:
    for every, add in ((CELLS_EVERY, _load_cells), (SURVEY_EVERY, _survey), (SECTION_EVERY, add_section)):
        if index % every == 0:
            add(changes, chance, changes.session.get_one(Slope, slope_id))


def add_load_cell(changes: Changes, chance: Random, anchor: Anchor, years: int = _YEARS) -> None:
    completed_on = anchor.slope.completed_on
    assert completed_on
    changes.update(anchor, load_cell=True)
    days = np.arange(-365 * years, 0) + clock.today().toordinal() + 9 / 24
    level = relaxing(days - completed_on.toordinal(), float(anchor.lockoff_load_kn or 0), chance.uniform(3, 12))
    readings = np.zeros(len(days), READING)
    readings["second"] = np.round((days - EPOCH.toordinal()) * DAY_S)
    readings["load"], readings["temperature"] = Site().measure(days, level, np.random.default_rng(anchor.id))
    merge(changes, (anchor.slope_id, anchor.id), readings, "架空のデータ")


def _load_cells(changes: Changes, chance: Random, slope: Slope) -> None:
    for anchor in (each for each in anchors_of(changes.session, slope) if each.number in CELLS):
        add_load_cell(changes, chance, anchor)


def _survey(changes: Changes, chance: Random, slope: Slope) -> None:
    """A concluded one, with a fitted curve for each planned lift-off test."""
    day = clock.today() - timedelta(chance.randint(10, 700))
    survey = surveys.open_survey(changes, slope, day, "架空地質調査")
    members = progress_of(changes.session, survey).members
    for anchor in (member.anchor for member in members if member.planned("liftoff")):
        knee = float(anchor.lockoff_load_kn or 0) * chance.uniform(0.85, 1)
        readings = Rig(knee, knee * 1.3, 0.08).readings(chance)
        save_test(changes, anchor, None, {"tested_on": day + timedelta(2), "readings": readings})
    verdict = {"concluded_on": day + timedelta(5), "conclusion": "watch", "summary": "経過を観察する（架空の所見）。"}
    verdict["shortfall_reason"] = "リフトオフ試験だけを実施した（架空）。"
    surveys.conclude(changes, survey, verdict, {member.anchor.id: ("watch", "架空の所見") for member in members})


def add_section(changes: Changes, chance: Random, slope: Slope) -> None:
    section = save_section(changes, slope.id, None, _SECTION)
    for row, x in enumerate(("13.5", "10.3", "5.4", "2.4"), 1):
        save_row(changes, section, row, {"head_x_m": Decimal(x)})
