"""Questions the rows that bring back a record which someone has withdrawn, as those of an old export do."""

from collections.abc import Sequence
from datetime import date, datetime
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.audit.wording import own_name
from app.core.bulk import among
from app.core.models import Change, ChangeSet
from app.core.records import Base, model_of, to_json
from app.imports.intake import ImportStep
from app.register.models import Anchor, Slope
from app.register.tables import ImportContext
from importers.rows import Problem, Row
from rules.text import Text, labelled

_BACK = Text(
    "Slope {code}: {who} withdrew “{record}” on {day}{reason}, and this enters it again. Is that meant? If the file is "
    "an old one, take this record out of it.",
    "のり面 {code} の「{record}」は、{day} に {who} が取り消しています{reason}。この取込で再び登録されますが、"
    "よろしいですか。古いファイルであれば、該当する行を削除してください。",
)
_HISTORY = Base.metadata.tables[Change.__tablename__].c


def question_withdrawn(loading: ImportContext, steps: Sequence[ImportStep]) -> None:
    """Questions each record that the import created whose `known_by` values are those of a withdrawn one."""
    session = loading.session
    if not (loading.named and loading.changes.count):
        return
    for table, withdrawals in _withdrawals(session, loading.named).items():
        model = model_of(table)
        voided = select(model).where(among(session.connection(), model.id, withdrawals), model.voided)
        records = session.scalars(voided.order_by(model.id).execution_options(with_voided=True)).all()
        gone = {_identity(record): withdrawals[record.id] for record in records}
        query = select(model, _HISTORY.origin).where(_HISTORY.record_id == model.id, _HISTORY.table_name == table)
        query = query.where(_HISTORY.change_set_id == loading.changes.id, _HISTORY.before.is_(None))
        there = among(session.connection(), model.slope_id, {record.slope_id for record in records})
        for record, origin in session.execute(query.where(there).order_by(model.id)).all():
            if withdrawal := gone.get(_identity(record)):
                loading.ask(_at_its_row(_worded(session, record, withdrawal), origin, steps))


def _withdrawals(session: Session, slope_ids: set[int]) -> dict[str, dict[int, ChangeSet]]:
    """Returns who withdrew what on these slopes, by table and id. What an undo took back may well be imported again."""
    tables = [each.class_.__tablename__ for each in Base.registry.mappers if getattr(each.class_, "known_by", ())]
    query = select(_HISTORY.table_name, _HISTORY.record_id, ChangeSet).where(_HISTORY.change_set_id == ChangeSet.id)
    query = query.where(_HISTORY.table_name.in_(tables), among(session.connection(), _HISTORY.slope_id, slope_ids))
    query = query.where(_HISTORY.before.is_not(None), _HISTORY.after["voided"].as_boolean(), ChangeSet.kind == "edit")
    found: dict[str, dict[int, ChangeSet]] = {}
    for table, record_id, change_set in session.execute(query.order_by(_HISTORY.id)):
        found.setdefault(table, {})[record_id] = change_set
    return found


def _known(record: Any) -> list[Any]:
    """Times are cut to the minute, since Excel drops the seconds from a CSV."""
    values = (getattr(record, key) for key in record.known_by)
    return [each.replace(second=0, microsecond=0) if isinstance(each, datetime) else each for each in values]


def _identity(record: Any) -> str:
    return repr(
        [record.slope_id, *(sorted(each.items()) if isinstance(each, dict) else each for each in _known(record))]
    )


def _worded(session: Session, record: Any, withdrawal: ChangeSet) -> Text:
    anchor_id, name = getattr(record, "anchor_id", None), getattr(record, "title", None) or record.label
    days = [to_json(each).replace("T", " ")[:16] for each in _known(record) if isinstance(each, date)]
    number = session.get_one(Anchor, anchor_id).number if anchor_id else ""
    details = [each for each in (own_name(record), number, *days) if each not in str(name)]
    return _BACK.format(
        code=session.get_one(Slope, record.slope_id).code,
        record=labelled(name, " ".join(details)) if details else name,
        who=withdrawal.who,
        day=withdrawal.at.date(),
        reason=Text(" ({reason})", "（理由：{reason}）").format(reason=withdrawal.reason) if withdrawal.reason else "",
    )


def _at_its_row(message: Text, origin: str | None, steps: Sequence[ImportStep]) -> Problem:
    if (number := (origin or "").rpartition(" ")[2]).isdecimal():
        row = Row(int(number), {})
        if rows := next((step.rows for step in steps if step.rows and step.rows.origin(row) == origin), None):
            return rows.problem("warning", message, row, "slope")
    return Problem("warning", message)
