"""The repair programme: a draft for any budget, and the programmes that have been adopted."""

from typing import Any

from sqlalchemy import select

from app.api.operations import PAGING, Operation, Query, paged
from app.api.shapes import DAY, FLAG, INTEGER, NUMBER, TEXT, list_of, nullable, one_of, page_of, record, ref
from app.programme.answers import programme_document
from app.programme.area import area_named, next_year
from app.programme.columns import BUDGET, YEARS
from app.programme.directions import budgets_of
from app.programme.draft import draft
from app.programme.models import Programme
from app.programme.pages import money_only
from app.programme.progress import STATES, progress_of
from app.programme.report import restored
from app.surveys.columns import KINDS
from app.web.context import db, found
from importers.columns import Column
from rules.maintenance.scales import Condition
from rules.programme.futures import POLICIES
from rules.programme.outlook import LEVELS
from rules.programme.plan import REASONS
from rules.text import Text

_OFFICE = Column("office", Text("Office's name; all of yours unless given", "管理事務所（既定は担当のすべて）"))
_OUTLOOK = Column("outlook", Text("With the thirty-year outlook", "30 年の見通しを含める"), "flag")
_TERMS = list_of(record(label=TEXT, basis=TEXT, points=NUMBER))
_REMARK = {"slope": TEXT, "condition": one_of(Condition), "why": TEXT}
_LINE = {
    **_REMARK,
    "cost_yen": INTEGER,
    "reason": one_of(REASONS),
    "works": list_of(record(kind=one_of(KINDS), count=INTEGER, cost_yen=INTEGER)),
    "provisional": FLAG,
    "benefit": NUMBER,
    "likelihood": _TERMS,
    "consequence": _TERMS,
}
_POLICY = record(
    policy=one_of(POLICIES),
    costs_yen=list_of(INTEGER),
    slopes=list_of(record(**dict.fromkeys(map(str, LEVELS), INTEGER))),
)
_YEAR = ("year", "budget_yen", "cost_yen", "shortfall_yen", "inspection_yen")
SCHEMAS = {
    "Programme": record(
        funded=list_of(record(**_LINE, year=INTEGER, anchors=list_of(TEXT))),
        deferred=list_of(record(**_LINE)),
        too_little_data=list_of(record(**_REMARK)),
        under_way=list_of(record(**_REMARK)),
        years=list_of(record(**dict.fromkeys(_YEAR, INTEGER))),
        as_of=DAY,
        **dict.fromkeys(("risk", "benefit", "worst_first_benefit", "gap"), NUMBER),
        warnings=list_of(TEXT),
        outlook=nullable(record(assumed=FLAG, holding_yen=INTEGER, policies=list_of(_POLICY))),
    ),
    "Adoption": record(
        id=INTEGER, office=nullable(TEXT), first_year=INTEGER, adopted_on=DAY, by=TEXT, withdrawn_on=nullable(DAY)
    ),
}


def drafted(query: Query) -> dict[str, Any]:
    money_only()
    area = area_named(db(), query.get("office"))
    if "budget_yen" in query:
        budgets = [query["budget_yen"]] * query.get("years", 1)
    else:
        budgets = budgets_of(db(), area, next_year())[: query.get("years")]
    return programme_document(draft(db(), area, next_year(), budgets, whole=bool(query.get("outlook"))))


def adoptions(query: Query) -> dict[str, Any]:
    money_only()
    return paged(query, select(Programme).order_by(Programme.id), lambda page: [_adoption(each) for each in page])


def adopted(_: Query, programme_id: int) -> dict[str, Any]:
    money_only()
    programme = found(Programme, programme_id)
    report = restored(programme.signed)
    lines = [] if programme.withdrawn_on else progress_of(db(), programme, report).lines
    progress = [
        {
            "slope": report.slope_of(each.line).code,
            "year": each.line.year,
            "state": each.state,
            "spent_yen": each.spent_yen,
            "uncosted": each.uncosted,
        }
        for each in lines
    ]
    return {**_adoption(programme), **programme_document(report), "progress": progress}


def _adoption(programme: Programme) -> dict[str, Any]:
    keys = ("id", "first_year", "adopted_on", "by", "withdrawn_on")
    return {**{key: getattr(programme, key) for key in keys}, "office": programme.office and programme.office.name}


def operations() -> list[Operation]:
    done = record(slope=TEXT, year=INTEGER, state=one_of(STATES), spent_yen=INTEGER, uncosted=INTEGER)
    return [
        Operation(
            "draft_programme",
            "/programme",
            "The works to fund from next fiscal year with `budget_yen` a year, or else with the budgets entered",
            drafted,
            ref("Programme"),
            (BUDGET, YEARS, _OFFICE, _OUTLOOK),
        ),
        Operation(
            "list_programmes", "/programmes", "The adopted programmes", adoptions, page_of(ref("Adoption")), PAGING
        ),
        Operation(
            "get_programme",
            "/programmes/<int:programme_id>",
            "A programme as it was adopted, with what has been done and spent since",
            adopted,
            {"allOf": [ref("Adoption"), ref("Programme"), record(progress=list_of(done))]},
        ),
    ]
