"""Taking an adoption back, from what history says that it wrote."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.core import clock
from app.core.history import Changes
from app.core.models import Change
from app.core.records import Base, Recorded, from_json, to_json
from app.programme.adoption import in_force
from app.programme.models import Programme
from app.programme.wording import some
from app.surveys.models import Countermeasure, Treatment
from rules.text import Refusal, Text


def withdraw(changes: Changes, programme: Programme) -> list[Text]:
    """Takes an adoption back, and returns notes on the works that stay because they have changed since."""
    session = changes.session
    if programme is not in_force(session, programme.office_id):
        message = Text(
            "Only the programme in force can be withdrawn. This one is withdrawn already, or a later one replaces it.",
            "取り消せるのは、有効な最新の計画だけです。この計画は取消済みか、後の計画に置き換えられています。",
        )
        raise Refusal(message)
    kept = set()
    for measure, entries in _written(session, programme.change_set_id).items():
        if _changed_since(measure, [entry.after for record, entry in entries if record is measure]):
            kept |= set() if measure.voided else {measure.slope.code}
            continue
        for record, entry in entries:
            before = {"voided": True} if entry.before is None else entry.before
            changes.update(record, **{key: from_json(entry.table_name, key, old) for key, old in before.items()})
    changes.update(programme, withdrawn_on=clock.today())
    note = Text(
        "Works that were completed or edited after the adoption stay as they are: {codes}.",
        "採択の後に完了または編集された対策工は、そのまま残しています：{codes}。",
    )
    return [note.format(codes=some(sorted(kept)))] if kept else []


def _written(session: Session, change_set_id: int) -> dict[Countermeasure, list[tuple[Recorded, Any]]]:
    """What a change set did to each countermeasure and its anchors that the actor can still see, the last first."""
    history = Base.metadata.tables[Change.__tablename__].c
    own, records = history.change_set_id == change_set_id, dict[tuple[str, int], Any]()
    treated = select(history.record_id).where(own, history.table_name == Treatment.__tablename__)
    slopes = select(history.slope_id).where(own)
    for model, wanted in (
        (Treatment, Treatment.id.in_(treated)),
        (Countermeasure, Countermeasure.slope_id.in_(slopes)),
    ):
        found: Any = session.scalars(select(model).where(wanted).execution_options(with_voided=True))
        records |= {(model.__tablename__, record.id): record for record in found}
    query = select(history.table_name, history.record_id, history.before, history.after).where(own)
    written = defaultdict(list)
    for entry in session.connection().execute(query.order_by(history.id.desc())):
        if record := records.get((entry.table_name, entry.record_id)):
            measure_id = record.countermeasure_id if isinstance(record, Treatment) else record.id
            written[records[Countermeasure.__tablename__, measure_id]].append((record, entry))
    return written


def _changed_since(measure: Countermeasure, written: Sequence[Mapping[str, Any]]) -> bool:
    expected: dict[str, Any] = {"voided": False, "completed_on": None}
    # An engineer's own plan can only have had its date changed, and then that date is all there is to compare.
    if [set(values) for values in written] != [{"due_on"}]:
        expected["proposed"] = True
    for values in reversed(written):
        expected |= values
    return any(to_json(getattr(measure, key)) != value for key, value in expected.items())
