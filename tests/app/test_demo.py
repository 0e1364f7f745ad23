import pytest
from sqlalchemy import select

from app.assessment.models import Task
from app.inspections.models import STATES, Inspection
from app.register.models import Slope
from rules.maintenance.scales import Condition, Rating, Verdict

pytestmark = pytest.mark.demo


def test_the_demo_shows_every_state(session):
    slopes = session.scalars(select(Slope)).all()
    assert len(slopes) == 52
    assert {slope.verdict for slope in slopes} == set(Verdict)
    assert {slope.rating for slope in slopes} == {*Rating, None}
    assert any(slope.retired_on for slope in slopes)
    assert set(session.scalars(select(Inspection.state))) == set(STATES)
    assert {"initial", "periodic", "survey"} <= set(session.scalars(select(Task.kind)))


def test_the_demo_has_every_condition_and_most_of_it_needs_no_action(session):
    conditions = session.scalars(select(Slope.condition).where(Slope.retired_on.is_(None))).all()
    assert set(conditions) == set(Condition)
    assert sum(Condition(each).calls_for_action for each in conditions) < 0.4 * len(conditions)


def test_the_printed_password_signs_in(karte, web):
    visitor = web()
    assert visitor.sign_in("engineer@example.jp", (karte.settings.instance / "password").read_text()).status_code == 302
    assert "D-001" in visitor.page("/").select_one("#queue").text
