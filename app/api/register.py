"""Slopes, anchors, the schedule and survey plans."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import contains_eager, selectinload

from app.accounts.models import Office
from app.api.answers import malformed
from app.api.operations import BETWEEN, BY_SLOPE, PAGING, Operation, Query, narrowed, paged
from app.api.shapes import (
    DAY,
    FLAG,
    INTEGER,
    OWN_COLUMNS,
    TEXT,
    list_of,
    nullable,
    of_columns,
    one_of,
    page_of,
    record,
    ref,
)
from app.assessment import documents
from app.assessment.models import Task
from app.assessment.pages import anchor_concerns
from app.assessment.service import assess_slope
from app.core import clock
from app.diagnoses.columns import DIAGNOSES
from app.diagnoses.models import Diagnosis
from app.diagnoses.service import standing_diagnoses
from app.register.column_filters import PAIRS, fault_in
from app.register.filters import ANCHOR_FILTERS, SLOPE_FILTERS, anchor_query, slope_query
from app.register.models import Anchor, Route, Slope
from app.register.pages import found_slope
from app.web.context import db, found
from importers.columns import Column
from importers.tables import ANCHORS, SLOPES
from rules.condition.causes import CAUSES
from rules.maintenance.scales import CONDITION_LABELS, OWNER_GRADES, RATING_MEANINGS, TASK_LABELS, VERDICT_LABELS
from rules.text import Text

_BY_RATING = Column(
    "rating", Text("Rating", "評価"), "choice", choices={key.value: words for key, words in RATING_MEANINGS.items()}
)
_BY_VERDICT = Column(
    "verdict", Text("Verdict", "判定"), "choice", choices={key.value: words for key, words in VERDICT_LABELS.items()}
)
_BY_CONDITION = Column(
    "condition",
    Text("Condition", "状態"),
    "choice",
    choices={key.value: words for key, words in CONDITION_LABELS.items()},
)
_BY_WORDS = Column("q", Text("Words to search for", "検索語"))
_COLUMN = Text("The key of a column to filter by, or own:NAME", "絞り込む項目のキー、または own:項目名")
_VALUE = Text(
    "Its value: a word, a range such as 30..50, blank or filled", "その値：語句、30..50 のような範囲、blank、filled"
)
_BY_COLUMN = [Column(key, label) for pair in PAIRS for key, label in zip(pair, (_COLUMN, _VALUE), strict=True)]
_FILTERS = (_BY_WORDS, *SLOPES.pick("office", "route"), _BY_CONDITION, _BY_VERDICT, *_BY_COLUMN, *PAGING)
_LEVEL = one_of(_BY_CONDITION.choices)
_CONDITION = {**nullable(_LEVEL), "description": "From all the evidence; null once retired."}
_JUDGED = {"verdict": one_of(_BY_VERDICT.choices), "rating": nullable(one_of(_BY_RATING.choices))}
_REASONS = {"findings": list_of(record(code=TEXT, rating=_JUDGED["rating"])), "reasons": TEXT}
SCHEMAS = {
    "Slope": record(
        **of_columns(SLOPES.columns),
        condition=_CONDITION,
        **_JUDGED,
        anchor_count=INTEGER,
        alert_count=INTEGER,
        next_due=nullable(DAY),
        diagnosis=nullable(ref("Diagnosis")),
    )
    | OWN_COLUMNS,
    "Diagnosis": record(scale=one_of(OWNER_GRADES), **of_columns(DIAGNOSES.columns[1:])),
    "Anchor": record(id=INTEGER, **of_columns(ANCHORS.columns), condition=_CONDITION, **_JUDGED) | OWN_COLUMNS,
    "Concern": record(
        level=_LEVEL,
        anchor=nullable(TEXT),
        since=DAY,
        due=nullable(DAY),
        message=TEXT,
        cause={**TEXT, "examples": list(CAUSES)},
        key=TEXT,
        next_step=TEXT,
        path=nullable(TEXT),
        owner=TEXT,
        decision=nullable(record(by=TEXT, decided_on=DAY, reason=TEXT, review_on=nullable(DAY))),
    ),
    "Judgement": record(anchor=TEXT, **_JUDGED, **_REASONS),
    "AnchorStatus": {"allOf": [ref("Judgement"), record(condition=_CONDITION, residual=nullable(ref("Residual")))]},
    "Due": record(
        slope=TEXT, kind=one_of(TASK_LABELS), due=DAY, overdue=FLAG, opens=nullable(DAY), why=TEXT, condition=_LEVEL
    ),
    "Plan": record(
        slope=TEXT,
        **dict.fromkeys(
            ("flagged", "neighbours", "visual", "exposure", "liftoff", "behind_head", "monitoring", "notes"),
            list_of(TEXT),
        ),
    ),
}


def slopes(query: Query) -> dict[str, Any]:
    rows = _placed(slope_query(_filters(Slope, query)), query)
    rows = rows.options(selectinload(Slope.office), selectinload(Slope.route)).order_by(Slope.id)
    return paged(query, rows, lambda page: _slopes(page))


def slope(_: Query, code: str) -> dict[str, Any]:
    one = found_slope(code)
    return _slopes([one])[0] | next(documents.status(db(), [one.id]))


def anchors(query: Query) -> dict[str, Any]:
    rows = _placed(anchor_query(_filters(Anchor, query)), query).options(contains_eager(Anchor.slope))
    return paged(query, rows.order_by(Anchor.id), lambda page: [_anchor(each) for each in page])


def anchor(_: Query, anchor_id: int) -> dict[str, Any]:
    one = found(Anchor, anchor_id)
    status = next(documents.status(db(), [one.slope_id]))
    shared = [each for each in anchor_concerns(one) if each.concern.anchor_id is None]
    return {
        **_anchor(one),
        "concerns": [each for each in status["concerns"] if each["anchor"] == one.number],
        "shared_concerns": [documents.concern_status(each) for each in shared if each.concern.is_open],
        "status": next((each for each in status["anchors"] if each["anchor"] == one.number), None),
    }


def schedule(query: Query) -> dict[str, Any]:
    def present(page: Sequence[Any]) -> list[Any]:
        return [documents.task_status(row, as_of) for row in page]

    as_of = query.get("as_of", clock.today())
    rows = narrowed(
        documents.task_query(), query, slope=Slope.code, kind=Task.kind, condition=Slope.condition, between=Task.due
    )
    if "kind" not in query:  # programs that know only the other kinds get what they always got
        rows = rows.where(Task.kind != "follow_up")
    return {"as_of": as_of, **paged(query, rows.order_by(Task.due, Slope.code, Task.key), present)}


def plan(_: Query, code: str) -> dict[str, Any]:
    return documents.plan(db(), assess_slope(db(), found_slope(code)))


def _filters(model: Any, query: Query) -> Query:
    """Drops `office` and `route`, which the API gives by name but the pages' filters take by id."""
    if fault := fault_in(model, query):
        raise malformed(fault.text, fault.field or "value")
    return {key: value for key, value in query.items() if key not in ("office", "route")}


def _placed(rows: Any, query: Query) -> Any:
    for key, link, model in (("office", Slope.office_id, Office), ("route", Slope.route_id, Route)):
        if key in query:
            rows = rows.where(link.in_(select(model.id).where(model.name == query[key])))
    return rows


def _slopes(page: Sequence[Slope]) -> list[dict[str, Any]]:
    diagnoses = standing_diagnoses(db(), [one.id for one in page])
    return [_slope(one) | {"diagnosis": _diagnosis(diagnoses.get(one.id))} for one in page]


def _diagnosis(one: Diagnosis | None) -> dict[str, Any] | None:
    return {"scale": one.grade.partition(":")[0], **one.as_row()} if one else None


def _slope(one: Slope) -> dict[str, Any]:
    derived = ("verdict", "rating", "anchor_count", "alert_count", "next_due")
    return one.as_row() | {"condition": one.shown_condition} | {key: getattr(one, key) for key in derived}


def _anchor(one: Anchor) -> dict[str, Any]:
    judged = {"condition": one.shown_condition, "verdict": one.verdict, "rating": one.rating}
    return {"id": one.id, **one.as_row(), **judged}


def _only(keys: Sequence[str]) -> Column:
    return Column(
        "only",
        Text("Only", "条件"),
        "choice",
        choices={key: (SLOPE_FILTERS | ANCHOR_FILTERS)[key].label for key in keys},
    )


def operations() -> list[Operation]:
    concerns = list_of(ref("Concern"))
    status = record(pack=TEXT, concerns=concerns, alerts=list_of(TEXT), anchors=list_of(ref("AnchorStatus")))
    of_anchor = record(concerns=concerns, shared_concerns=concerns, status=nullable(ref("AnchorStatus")))
    as_of = Column("as_of", Text("The day by which lateness is judged", "期限超過の基準日"), "date")
    kind = Column("kind", Text("Kind", "種別"), "choice", choices=TASK_LABELS)
    return [
        Operation(
            "list_slopes",
            "/slopes",
            "Slopes in service",
            slopes,
            page_of(ref("Slope")),
            (*_FILTERS, _only(list(SLOPE_FILTERS))),
        ),
        Operation(
            "get_slope",
            "/slopes/<code:code>",
            "A slope, with its open concerns and each anchor's condition, verdict and reasons",
            slope,
            {"allOf": [ref("Slope"), status]},
        ),
        Operation("get_plan", "/slopes/<code:code>/plan", "A slope's health-survey sample", plan, ref("Plan")),
        Operation(
            "list_anchors",
            "/anchors",
            "Anchors in service",
            anchors,
            page_of(ref("Anchor")),
            (BY_SLOPE, _BY_RATING, *_FILTERS, _only(["retired", *ANCHOR_FILTERS])),
        ),
        Operation(
            "get_anchor",
            "/anchors/<int:anchor_id>",
            "An anchor; its status is null once it is retired",
            anchor,
            {"allOf": [ref("Anchor"), of_anchor]},
        ),
        Operation(
            "list_schedule",
            "/schedule",
            "What is due, soonest first. The follow-ups of concerns are listed only with kind=follow_up",
            schedule,
            {"allOf": [page_of(ref("Due")), record(as_of=DAY)]},
            (as_of, BY_SLOPE, kind, _BY_CONDITION, *BETWEEN, *PAGING),
        ),
    ]
