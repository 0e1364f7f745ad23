"""The stored results of anchors that are costly to assess, so that a change costs only the anchors that it touches.

An anchor with measured loads or a long history has a row. A write removes the rows of the anchors that it reaches,
and the next assessment works those out again and takes the others as they are.
"""

from collections.abc import Collection, Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.assessment.models import ANCHOR_RESULT
from app.core import clock
from app.core.bulk import batches, insert_columns
from app.core.records import to_json
from rules.condition.concerns import Concern
from rules.design.members import Standing
from rules.maintenance.rating import Finding, Judgement, Onsets, Trigger
from rules.maintenance.scales import Rating, Verdict
from rules.text import Text

_VERSION = 2


class AnchorResult(NamedTuple):
    """All that the slope's own assessment needs to know of an anchor."""

    slope_id: int
    judgement: Judgement  # without the load and the words, which only its concerns needed
    concerns: Sequence[Concern]  # as its evidence raised them
    standing: Standing | None  # on a slope that has a section
    silent_on: date | None  # when its load cell will count as silent, and this result lapse


def read_results(session: Session, slope_ids: Sequence[int]) -> dict[int, AnchorResult]:
    """Returns the stored results that still hold, by anchor id."""
    query = select(ANCHOR_RESULT.c.anchor_id, ANCHOR_RESULT.c.slope_id, ANCHOR_RESULT.c.document)
    rows = session.connection().execute(query.where(ANCHOR_RESULT.c.slope_id.in_(slope_ids))).all()
    found = {key: _from_json(slope_id, document) for key, slope_id, document in rows if document["version"] == _VERSION}
    today = clock.today()
    return {key: result for key, result in found.items() if (result.silent_on or date.max) > today}


def store_results(session: Session, results: Mapping[int, AnchorResult]) -> None:
    forget_anchors(session, results)
    if results:
        columns: dict[str, Sequence[Any]] = {
            "anchor_id": list(results),
            "slope_id": [result.slope_id for result in results.values()],
            "document": [_to_json(result) for result in results.values()],
        }
        insert_columns(session.connection(), ANCHOR_RESULT, columns)


def forget_anchors(session: Session, anchor_ids: Collection[int]) -> None:
    for batch in batches(anchor_ids, 5000):
        session.connection().execute(ANCHOR_RESULT.delete().where(ANCHOR_RESULT.c.anchor_id.in_(batch)))


def forget_slopes(session: Session, slope_ids: Collection[int]) -> None:
    for batch in batches(slope_ids, 5000):
        session.connection().execute(ANCHOR_RESULT.delete().where(ANCHOR_RESULT.c.slope_id.in_(batch)))


def _to_json(result: AnchorResult) -> Any:
    judged = result.judgement
    document = {
        "version": _VERSION,
        "verdict": judged.verdict,
        "findings": [finding[:3] for finding in judged.findings],
        **{key: getattr(judged, key) for key in ("last_full", "triggers", "onsets")},
        "concerns": [concern._asdict() for concern in result.concerns],
        "standing": result.standing and result.standing._asdict(),
        "silent_on": result.silent_on,
    }
    return to_json(document)


def _from_json(slope_id: int, document: Mapping[str, Any]) -> AnchorResult:
    judgement = Judgement(
        Verdict(document["verdict"]),
        tuple(Finding(code, Rating(rating), date.fromisoformat(on)) for code, rating, on in document["findings"]),
        _day(document["last_full"]),
        triggers=tuple(Trigger(date.fromisoformat(on), urgent) for on, urgent in document["triggers"]),
        onsets=Onsets(*map(_day, document["onsets"])),
    )
    standing = document["standing"] and Standing(**_with_days(document["standing"], "on", "kept_on"))
    concerns = [_concern(each) for each in document["concerns"]]
    return AnchorResult(slope_id, judgement, concerns, standing, _day(document["silent_on"]))


def _concern(given: Mapping[str, Any]) -> Concern:
    values = _with_days(given, "since", "seen_on", "began_on")
    values |= {"message": Text(**given["message"]), "basis": frozenset(given["basis"])}
    values |= {"works": given["works"] and tuple(given["works"]), "others": tuple(given["others"])}
    return Concern(**values)


def _with_days(given: Mapping[str, Any], *keys: str) -> dict[str, Any]:
    return {**given, **{key: _day(given[key]) for key in keys}}


def _day(text: str | None) -> date | None:
    return date.fromisoformat(text) if text else None
