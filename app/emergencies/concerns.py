"""The concern that a first report raises where the way is blocked."""

from collections.abc import Iterator, Sequence

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.emergencies.models import PASSAGES, FirstReport
from rules.condition.concerns import Concern
from rules.text import Text

_BLOCKED = Text("First report of {at}: {passage}.{note}", "{at} の第一報：{passage}。{note}")


def first_report_concerns(session: Session, slope_ids: Sequence[int]) -> Iterator[tuple[int, Concern]]:
    """A later report that the way is clear ends none of them, since clearing debris mends no slope."""
    query = select(FirstReport).where(FirstReport.slope_id.in_(slope_ids), FirstReport.passage != "clear")
    for report in session.scalars(query):
        note = Text(" “{note}”", "「{note}」").format(note=report.note) if report.note else ""
        message = _BLOCKED.format(at=f"{report.seen_at:%Y-%m-%d %H:%M}", passage=PASSAGES[report.passage], note=note)
        yield (
            report.slope_id,
            Concern(f"blocked:{report.id}", "blocked", report.seen_at.date(), message, path=report.path),
        )
