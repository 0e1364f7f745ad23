from datetime import timedelta
from decimal import Decimal

import pytest

from app.core import clock
from app.liftoff.service import save_test
from app.stability import service
from tests.support.sections import HEALTHY, SECTION


@pytest.fixture
def sectioned(make):
    """One slice at 30°, crossed at 50° by two rows of three at 4 m: F = 1.00767 + mean load / 1000."""

    def build(code="S-1", name="A", target="1.35", columns=3, **values):
        slope = make.slope(code, columns=columns, **values)
        usual = {"section": name, "target": Decimal(target), "spacing_m": Decimal(4), "effect": "both"}
        with make.changing() as changes:
            section = service.save_section(changes, slope.id, None, {**usual, "slices": "1000 30 20 5 25 0"})
            for row in (1, 2):
                service.save_row(changes, section, row, {"slice": 1})
        return slope, section

    return build


@pytest.fixture
def lift(make):
    def measure(slope, loads, days_ago=30):
        with make.changing() as changes:
            for number, load in loads.items():
                values = {"tested_on": clock.today() - timedelta(days_ago), "residual_kn": Decimal(load)}
                save_test(changes, make.anchor(slope, number), None, values)

    return measure


@pytest.fixture
def save(make, lift):
    """The first call makes a slope that is inspected and sampled. Later ones change its section."""
    slope, made = make.slope(columns=6), []
    make.inspection(slope)
    lift(slope, HEALTHY, days_ago=60)

    def saved(**changed):
        values = {"section": "A", **changed} if made else SECTION | changed
        exactly = {key: Decimal(str(each)) if isinstance(each, int | float) else each for key, each in values.items()}
        with make.changing() as changes:
            made.append(service.save_section(changes, slope.id, made[0] if made else None, exactly))
            for row, x in ((1, 6), (2, 2)):
                service.save_row(changes, made[0], row, {"head_x_m": Decimal(x)})
        return made[0]

    return saved
