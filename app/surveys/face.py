"""A survey on the slope face, for its page and its report."""

from datetime import date

from sqlalchemy.orm import Session

from app.register.lookup import anchors_of
from app.register.models import Anchor
from app.slopes.face import Drawing, Face, MarkerStyle
from app.slopes.pictures import face_of
from app.surveys import columns
from app.surveys.models import Survey
from app.surveys.progress import Progress, SampleAnchor
from rules.maintenance.sampling import SURVEYS
from rules.text import Text

_STAGES = (
    MarkerStyle("", "…", Text("Not begun", "未実施")),
    MarkerStyle("sampled", "◐", Text("Partly done", "一部実施")),
    MarkerStyle("unknown", "●", Text("Done, not yet concluded", "実施済み・結論前")),
)
_FLAGGED = MarkerStyle("", "", columns.ROLES["flagged"], ringed=True)
_CONCLUDED = {key: MarkerStyle(*columns.CONCLUSION_MARKS[key], label) for key, label in columns.CONCLUSIONS.items()}


def survey_face(session: Session, progress: Progress) -> tuple[Face, Drawing]:
    shown = progress.survey
    looks = {member.anchor.id: _look(member, shown) for member in progress.members}
    anchors = [each for each in anchors_of(session, shown.slope, retired=True) if _stood(each, shown)]
    legend = [*(_CONCLUDED.values() if shown.concluded_on else _STAGES), _FLAGGED]
    return face_of(session, shown.slope_id, anchors), Drawing(looks, legend)


def _look(member: SampleAnchor, shown: Survey) -> MarkerStyle:
    if shown.concluded_on:
        look = _CONCLUDED[(member.line and member.line.conclusion) or "undecided"]
    else:
        done = [member.done(kind) for kind in SURVEYS if member.planned(kind)]
        look = _STAGES[any(done) + (bool(done) and all(done))]
    return look._replace(ringed=member.role == "flagged")


def _stood(anchor: Anchor, shown: Survey) -> bool:
    """Whether the anchor was on the slope when the survey started."""
    return (anchor.installed_on or date.min) <= shown.started_on <= (anchor.retired_on or date.max)
