"""The sheet that the crew takes to a lift-off test."""

from collections.abc import Sequence
from typing import NamedTuple

from flask import render_template

from app.liftoff.lockoffs import lockoff_in_force, lockoffs_of
from app.liftoff.results import LiftoffResult, latest_residuals, subject_of
from app.register.models import Anchor, Slope
from app.register.packs import pack_for
from app.web.context import db
from rules.liftoff.field import FieldPlan, plan_test, spare_warning
from rules.liftoff.outcomes import ASSUMED_LENGTH, Subject
from rules.text import Text


class FieldSheetRow(NamedTuple):
    anchor: Anchor
    subject: Subject
    last: LiftoffResult | None
    plan: FieldPlan
    warnings: list[Text]


def field_sheet(slope: Slope, anchors: Sequence[Anchor], choices: Sequence[Anchor] = ()) -> str:
    """Renders the field sheet. With `choices` the page offers to change the anchors."""
    pack, lockoffs, latest = pack_for(db(), slope), lockoffs_of(db(), [slope.id]), latest_residuals(db(), [slope.id])
    entries = []
    for anchor in anchors:
        subject, last = subject_of(anchor, lockoff_in_force(anchor, lockoffs[anchor.id])), latest.get(anchor.id)
        plan = plan_test(subject, last.reading.load_kn if last else None, pack)
        spare = spare_warning(anchor.tendon, anchor.spare_length_mm, anchor.fixing, pack)
        warnings = [*plan.warnings, *filter(None, [spare]), *[ASSUMED_LENGTH] * subject.length_assumed]
        entries.append(FieldSheetRow(anchor, subject, last, plan, warnings))
    return render_template("liftoff/field_sheet.html", slope=slope, entries=entries, choices=choices, pack=pack)
