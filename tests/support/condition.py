"""Recording evidence on a slope made by `make`, and reading its concerns back."""

from decimal import Decimal

from sqlalchemy import delete

from app.assessment.cache import refresh_on_opening
from app.assessment.decisions import concerns_of, decide
from app.core import clock
from app.core.models import AppMetadata
from app.diagnoses.service import save_diagnosis
from app.register.service import save_anchor
from app.stability import service as sections
from app.stability.lookup import studies_of
from app.surveys import service as surveys
from app.surveys.examinations import examination_on, save_examination
from app.surveys.progress import progress_of
from rules.maintenance.scales import Condition


def concerns(make, slope):
    """The open ones, by cause and anchor number: "rating_i 1-1", or "diagnosis_urgent" for the slope's own."""
    make.session.expire_all()
    found = (each for each in concerns_of(make.session, slope.id) if each.is_open)
    return {f"{each.cause} {each.anchor.number if each.anchor else ''}".strip(): each for each in found}


def refresh_everything(session):
    """Assesses every slope from its records alone, as the first start of a new release does."""
    session.execute(delete(AppMetadata).filter_by(key="assessed_with"))
    session.commit()
    refresh_on_opening(session)


def examine(make, slope, number, on, kind="exposure", **seen):
    with make.changing() as changes:
        anchor = make.anchor(slope, number)
        known = examination_on(make.session, anchor, kind, on)
        return save_examination(changes, anchor, known, {"kind": kind, "examined_on": on, **seen})


def diagnose(make, slope, grade, on):
    with make.changing() as changes:
        return save_diagnosis(changes, slope, None, {"diagnosed_on": on, "grade": grade, "reason": "Seen on site"})


def edit(make, slope, number, **values):
    with make.changing() as changes:
        return save_anchor(changes, slope, number and make.anchor(slope, number), values)


def close(make, slope, name, level="sound", review_on=None):
    key = concerns(make, slope)[name].key
    with make.changing() as changes:
        return decide(changes, slope.id, key, Condition(level), "Looked into on site", review_on)


def open_survey(make, slope, on):
    with make.changing() as changes:
        return surveys.open_survey(changes, slope, on)


def conclude(make, survey, conclusion, anchors=None, on=None, comment="Seen"):
    """`anchors` gives conclusions by number. The others are not judged."""
    members = progress_of(make.session, survey).members
    said = {each.anchor.id: ((anchors or {}).get(each.anchor.number, "undecided"), comment) for each in members}
    verdict = {"concluded_on": on or clock.today(), "conclusion": conclusion, "summary": "Seen"}
    with make.changing() as changes:
        surveys.conclude(changes, survey, {**verdict, "shortfall_reason": "Snow"}, said)


def add_section(make, slope, target="1.35", rows=(1, 2), slices="1000 30 20 5 25 0"):
    """One slice at 30°. With two rows at 4 m, F = 1.00767 + mean load / 1000."""
    values = {"section": "A", "target": Decimal(target), "spacing_m": Decimal(4), "effect": "both", "slices": slices}
    with make.changing() as changes:
        section = sections.save_section(changes, slope.id, None, values)
        for row in rows:
            sections.save_row(changes, section, row, {"slice": 1})
    return section


def safety(make, slope):
    return studies_of(make.session, [slope.id])[0].safety
