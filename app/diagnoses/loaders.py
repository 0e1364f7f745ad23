"""The `diagnoses` table, in and out."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.diagnoses.columns import GRADES, STORED_GRADES
from app.diagnoses.models import Diagnosis
from app.diagnoses.service import diagnoses_of, save_diagnosis
from app.register.lookup import batches
from app.register.models import Slope
from app.register.plausibility import question_lost_news
from app.register.tables import ImportContext
from importers.rows import Row, TableRows
from rules.condition.slopes import softens
from rules.maintenance.sampling import natural_order
from rules.text import Text

_SAME_DAY = Text(
    "Slope {code} has different grades for {day}. The last, “{grade}”, will stand. Is that meant?",
    "のり面 {code} の {day} の判定区分が複数あります。最後の「{grade}」が有効になりますが、よろしいですか。",
)


def load_diagnoses(loading: ImportContext, rows: TableRows) -> None:
    """Loads the table. A diagnosis is known by its slope and day."""
    days: dict[int, dict[date, list[Row]]] = defaultdict(lambda: defaultdict(list))
    for row in rows.rows:
        if slope_id := loading.slope_id(rows, row):
            days[slope_id][row.values["diagnosed_on"]].append(row)
    for batch in batches(days):
        stored = defaultdict(list)
        for diagnosis in diagnoses_of(loading.session, batch):
            stored[diagnosis.slope_id, diagnosis.diagnosed_on].append(diagnosis)
        for slope in loading.session.scalars(select(Slope).where(Slope.id.in_(batch))).all():
            for day, lines in sorted(days[slope.id].items()):  # so that a history overrides nothing
                _load_day(loading, rows, slope, lines, stored[slope.id, day])


def export_diagnoses(session: Session, slope_ids: Sequence[int]) -> Iterator[dict[str, Any]]:
    codes = dict(session.execute(select(Slope.id, Slope.code).where(Slope.id.in_(slope_ids))).all())
    for each in sorted(diagnoses_of(session, slope_ids), key=lambda each: natural_order(codes[each.slope_id])):
        yield {"slope": codes[each.slope_id], **each.as_row()}


def _load_day(loading: ImportContext, rows: TableRows, slope: Slope, lines: list[Row], stored: list[Diagnosis]) -> None:
    """Loads a slope's rows of one day.

    Two approvals on one day leave two diagnoses, so a row first takes the one that it repeats, then the latest.
    """
    others, changed, day = list(stored), [], list(stored)
    for row in lines:
        values = {key: value for key, value in row.values.items() if key != "slope"}
        values["grade"] = STORED_GRADES[values["grade"]]
        if same := next((each for each in others if all(getattr(each, key) == values[key] for key in values)), None):
            others.remove(same)
            loading.count(unchanged=1)
        else:
            changed.append((row, values))
    others = others[-len(changed) :]
    for row, values in changed:
        with loading.saving(rows, row):
            known = others.pop(0) if others else None
            if known and softens(values["grade"], known.grade):
                question_lost_news(loading.changes, slope, "grade", GRADES[known.grade], known.diagnosed_on)
            saved = save_diagnosis(loading.changes, slope, known, values, rows.origin(row))
            loading.count(known is None, known is not None)
            day += [] if known else [saved]
    if changed and len({each.grade for each in day}) > 1:
        doubt = _SAME_DAY.format(code=slope.code, day=day[-1].diagnosed_on, grade=GRADES[day[-1].grade])
        loading.question(rows, changed[-1][0], "grade", doubt)
