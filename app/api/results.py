"""What was found and measured: inspections and lift-off results."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import contains_eager

from app.api.operations import BETWEEN, BY_ANCHOR, BY_SLOPE, PAGING, Operation, Query, narrowed, paged
from app.api.shapes import (
    DAY,
    FLAG,
    INTEGER,
    MOMENT,
    NUMBER,
    TEXT,
    list_of,
    nullable,
    of_columns,
    one_of,
    page_of,
    record,
    ref,
)
from app.assessment.approval import decisions_on
from app.inspections.models import HEADING, OCCASION, STATES, VALUES, Inspection, Sighting
from app.liftoff.models import LiftoffTest
from app.liftoff.results import BASES, results_of, standing
from app.register.models import Anchor, Slope
from app.web.context import db, found
from importers.columns import Column
from importers.tables import INSPECTIONS
from rules.liftoff.outcomes import OUTCOMES
from rules.maintenance.findings import ITEMS, unpack_marks
from rules.text import Text

_INSPECTION = (*OCCASION, *INSPECTIONS.pick("edition"), *HEADING)
_DECISION = {
    "revision": INTEGER,
    "state": one_of(STATES),
    "by": TEXT,
    "at": MOMENT,
    "reason": nullable(TEXT),
    "owner_grade": nullable(TEXT),
}
SCHEMAS = {
    "Inspection": record(
        id=INTEGER,
        slope=TEXT,
        **of_columns(_INSPECTION),
        state=one_of(STATES),
        revision=INTEGER,
        signed_revision=nullable(INTEGER),
    ),
    "Sighting": record(
        **of_columns(INSPECTIONS.pick("anchor", "inspector", "seen", *VALUES, *(item.code for item in ITEMS)))
    ),
    "Residual": record(
        tested_on=DAY,
        after_work=FLAG,
        correction_pending=FLAG,
        outcome=one_of(OUTCOMES),
        basis=one_of(BASES),
        residual_kn=nullable(NUMBER),
        above_kn=nullable(NUMBER),
        grade=nullable(TEXT),
        side=nullable(TEXT),
        at_least=FLAG,
        cautions=list_of(TEXT),
        provenance=TEXT,
    ),
    "Liftoff": {"allOf": [ref("Residual"), record(id=INTEGER, slope=TEXT, anchor=TEXT, current=FLAG)]},
}


def inspections(query: Query) -> dict[str, Any]:
    rows = select(Inspection).join(Inspection.slope).options(contains_eager(Inspection.slope))
    rows = narrowed(
        rows, query, Inspection.inspected_on, slope=Slope.code, kind=Inspection.kind, state=Inspection.state
    )
    return paged(query, rows.order_by(Inspection.id), lambda page: [_inspection(each) for each in page])


def inspection(_: Query, inspection_id: int) -> dict[str, Any]:
    one = found(Inspection, inspection_id)
    rows = select(Sighting, Anchor.number).join(Sighting.anchor).where(Sighting.inspection_id == one.id)
    anchors = [
        {"anchor": number, "seen": each.seen, **each.values, **unpack_marks(each.marks)} | {"inspector": each.seen_by}
        for each, number in db().execute(rows.order_by(Anchor.id))
    ]
    decisions = [{key: getattr(each, key) for key in _DECISION} for each in decisions_on(db(), one)]
    return {**_inspection(one), "anchors": anchors, "decisions": decisions}


def liftoff(query: Query) -> dict[str, Any]:
    def present(page: Sequence[Any]) -> list[Any]:
        results = results_of(db(), list({row.slope_id for row in page}))
        by_id, current = {each.test.id: each for each in results}, {each.test.id for each in standing(results).values()}
        return [
            {"id": row.id, "slope": row.code, "anchor": row.number, "current": row.id in current}
            | by_id[row.id].as_json()
            for row in page
            if row.id in by_id
        ]

    rows = (
        select(LiftoffTest.id, LiftoffTest.slope_id, Slope.code, Anchor.number)
        .join(LiftoffTest.anchor)
        .join(Anchor.slope)
    )
    rows = narrowed(rows, query, LiftoffTest.tested_on, slope=Slope.code, anchor=Anchor.number)
    return paged(query, rows.order_by(LiftoffTest.id), present)


def _inspection(one: Inspection) -> dict[str, Any]:
    keys = (*(column.key for column in _INSPECTION), "state", "revision")
    signed = one.revision if one.state == "approved" else (one.as_signed or {}).get("revision")
    return {
        "id": one.id,
        "slope": one.slope.code,
        **{key: getattr(one, key) for key in keys},
        "signed_revision": signed,
    }


def operations() -> list[Operation]:
    kind = replace(INSPECTIONS.by_key["kind"], required=False)
    state = Column("state", Text("State", "状態"), "choice", choices=STATES)
    in_full = record(anchors=list_of(ref("Sighting")), decisions=list_of(record(**_DECISION)))
    of_anchors = (BY_ANCHOR, *BETWEEN, *PAGING)
    return [
        Operation(
            "list_inspections",
            "/inspections",
            "Inspections",
            inspections,
            page_of(ref("Inspection")),
            (BY_SLOPE, kind, state, *BETWEEN, *PAGING),
        ),
        Operation(
            "get_inspection",
            "/inspections/<int:inspection_id>",
            "An inspection, with its findings and approvals",
            inspection,
            {"allOf": [ref("Inspection"), in_full]},
        ),
        Operation(
            "list_liftoff",
            "/liftoff",
            "Lift-off results; `current` marks the one that stands for its anchor",
            liftoff,
            page_of(ref("Liftoff")),
            (BY_SLOPE, *of_anchors),
        ),
    ]
