"""A slope whose assessment fails, as on a value that an earlier release let in, must not stop the others.

It is marked as not confirmed and keeps the concerns that it had. Its records can still be corrected and backed up.
"""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import timedelta

from sqlalchemy import select
from sqlalchemy.exc import SQLAlchemyError
from sqlalchemy.orm import Session

from app.assessment.models import Concern as StoredConcern
from app.assessment.pipeline import reassess
from app.assessment.store import store_unassessed
from app.core import clock
from app.core.outages import outage_of
from app.register.models import Slope
from rules.condition.causes import CAUSES, STEPS
from rules.condition.concerns import Concern
from rules.text import Refusal, Text, labelled, sentences

UNASSESSED = "unassessed"
_MESSAGE = Text(
    "This slope could not be assessed, probably because a stored value is out of range or unknown. Its other concerns "
    "and its ratings may be out of date, and new entries are not rated.",
    "こののり面は判定できませんでした。範囲外または不明な値が登録されている可能性があります。"
    "ほかの懸念事項や評価は最新でない場合があり、新しい入力も判定に反映されません。",
)


def reassess_apart(session: Session, slope_ids: Sequence[int], change_set_id: int | None, *, is_write: bool) -> None:
    """Assesses a batch, and halves it on a failure until the slopes that fail are found.

    A write that makes a slope fail is not saved. One to a slope that failed before is, since it may be a correction.
    """
    try:
        reassess(session, slope_ids, change_set_id)
        return
    except Exception as error:
        if _has_known_cause(error):
            raise
        if len(slope_ids) == 1:
            marked = select(StoredConcern.since).filter_by(slope_id=slope_ids[0], cause=UNASSESSED)
            if (since := session.scalar(marked)) is None and is_write:
                raise
            logging.getLogger("karte.assessment").exception("Slope number %s could not be assessed", slope_ids[0])
            concern = Concern(UNASSESSED, UNASSESSED, since or clock.today(), _MESSAGE)
            store_unassessed(session, slope_ids[0], concern, retry_on=clock.today() + timedelta(days=1))
            return
    for half in (slope_ids[: len(slope_ids) // 2], slope_ids[len(slope_ids) // 2 :]):
        reassess_apart(session, half, change_set_id, is_write=is_write)


@contextmanager
def naming_unassessed(session: Session, slope_ids: Sequence[int]) -> Iterator[None]:
    """Turns a failure to work out these slopes into a refusal that names those which are known to fail."""
    try:
        yield
    except Exception as error:
        marked = select(Slope.code).join(StoredConcern).where(StoredConcern.cause == UNASSESSED)
        if _has_known_cause(error) or not (codes := session.scalars(marked.where(Slope.id.in_(slope_ids))).all()):
            raise
        said = labelled(sorted(codes)[:10], _MESSAGE)
        cure = Text("{step}.", "次の対応：{step}。").format(step=STEPS[CAUSES[UNASSESSED].step])
        raise Refusal(sentences([said, cure])) from error


def _has_known_cause(error: Exception) -> bool:
    return isinstance(error, SQLAlchemyError | Refusal) or outage_of(error) is not None
