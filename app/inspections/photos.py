"""Photos are part of what an engineer signs, so changing those of an approved inspection opens a revision."""

from sqlalchemy import select

from app.attachments.models import Attachment
from app.core.history import Changes
from app.core.models import Change
from app.core.scope import actor_of
from app.inspections.models import Inspection
from app.inspections.service import resubmit
from rules.text import Text

_REASON = Text("Photos or files were changed.", "写真・添付ファイルの変更")


def revise_for_photos(changes: Changes) -> None:
    """Opens a revision of an approved inspection whose photos have changed.

    It runs before each commit, and so holds for pages, commands and the API. Only the demo attaches files with no user.
    """
    session = changes.session
    if Attachment not in changes.models or actor_of(session).user_id is None:
        return
    query = select(Attachment.subject_id, Change.after).join(Change, Change.record_id == Attachment.id)
    query = query.where(Change.change_set_id == changes.id, Change.table_name == Attachment.__tablename__)
    query = query.where(Attachment.subject == Inspection.__tablename__).execution_options(with_voided=True)
    ids = {key for key, after in session.execute(query) if after.keys() != {"dated_on"}}
    for inspection in session.scalars(select(Inspection).where(Inspection.id.in_(ids))).all():
        if inspection.state == "approved":
            resubmit(changes, inspection, changes.reason or str(_REASON))
