"""A programme as JSON, for the command and the API."""

from typing import Any

from app.programme import tables, wording
from app.programme.report import Remark, Report
from rules.programme.futures import POLICIES, Futures
from rules.programme.outlook import LEVELS
from rules.programme.plan import Line


def programme_document(report: Report) -> dict[str, Any]:
    plan = report.plan
    years = zip(plan.years, plan.budgets_yen, plan.shortfalls_yen, report.inspecting, strict=True)
    return {
        "funded": [
            {**_line(report, line), "year": line.year, "anchors": list(numbers)}
            for line, numbers in zip(plan.funded, report.numbers, strict=True)
        ],
        "deferred": [_line(report, line) for line in plan.deferred],
        "too_little_data": [_remark(report, each) for each in report.too_little],
        "under_way": [_remark(report, each) for each in report.under_way],
        "years": [
            {
                "year": year,
                "budget_yen": budget,
                "cost_yen": wording.cost_of(plan.of_year(year)),
                "shortfall_yen": short,
                "inspection_yen": inspecting.cost_yen,
            }
            for year, budget, short, inspecting in years
        ],
        "as_of": report.as_of,
        "risk": round(plan.risk, 2),
        "benefit": round(plan.benefit, 2),
        "worst_first_benefit": round(plan.worst_first_benefit, 2),
        "gap": plan.gap,
        "warnings": [*wording.warnings(report), *wording.assumptions(report)],
        "outlook": _outlook(report.futures) if report.futures and report.futures.scenarios else None,
    }


def _line(report: Report, line: Line) -> dict[str, Any]:
    slope = report.slope_of(line)
    return {
        "slope": slope.code,
        "cost_yen": line.cost_yen,
        "why": tables.why(line),
        "reason": line.reason,
        "condition": slope.condition,
        "works": [{"kind": item.kind, "count": item.count, "cost_yen": item.cost_yen} for item in line.package.items],
        "provisional": line.package.provisional,
        "benefit": line.benefit,
        "likelihood": [vars(term) for term in line.package.likelihood],
        "consequence": [vars(term) for term in line.consequence],
    }


def _remark(report: Report, remark: Remark) -> dict[str, Any]:
    slope = report.slope_of(remark)
    return {"slope": slope.code, "condition": slope.condition, "why": remark.words}


def _outlook(futures: Futures) -> dict[str, Any]:
    expected = futures.scenarios[0]
    policies = [
        {
            "policy": key,
            "costs_yen": list(course.costs_yen),
            "slopes": [dict(zip(LEVELS, counts, strict=True)) for counts in course.counts[1:]],
        }
        for key, course in zip(POLICIES, expected.courses, strict=True)
    ]
    return {"assumed": futures.assumed, "holding_yen": expected.holding_yen, "policies": policies}
