"""What the programme's pages share: who may see them, and the office and first year that an address names."""

from typing import Any, NamedTuple

from flask import Response, abort, render_template, request, url_for

from app.exports.downloads import download
from app.programme import charts, outlook, tables, wording
from app.programme.area import Area, areas, next_year
from app.programme.directions import budgets_of
from app.programme.models import Programme
from app.programme.report import Report, SlopeEntry
from app.web.context import actor, db
from rules.maintenance.scales import Condition
from rules.text import Refusal, Text

SHOWN = 200  # rows of a table; the workbook has them all
_FILES = {
    "summary": Text("One page for the director (Word)", "幹部説明用の概要 1 枚（Word）"),
    "plan": Text("The six-part plan (Word)", "個別施設計画（Word）"),
    "workbook": Text("The workbook behind it", "根拠資料（Excel）"),
}


class Place(NamedTuple):
    area: Area
    first_year: int
    others: list[Area]  # all that the user can choose

    @property
    def budgets(self) -> list[int]:
        return budgets_of(db(), self.area, self.first_year)

    def url(self, endpoint: str, **values: Any) -> str:
        return url_for(endpoint, **{**address(self.area.office_id, self.first_year), **values})


def address(office_id: int | None, first_year: int | None = None) -> dict[str, Any]:
    return {"office": office_id or 0, "start": first_year if first_year == next_year() - 1 else None}


def money_only() -> None:
    """Every page of the programme is about money."""
    if not actor().sees_money:
        abort(403)


def first_year() -> int:
    """Next fiscal year, unless the address asks for this one."""
    return next_year() - (request.args.get("start") == str(next_year() - 1))


def place() -> Place:
    if not (known := areas(db())):
        raise Refusal(
            Text(
                "You belong to no office. Ask your administrator.", "担当の事務所がありません。管理者にご相談ください。"
            )
        )
    asked = request.args.get("office")
    area = next((each for each in known if str(each.office_id or 0) == asked), None) if asked else known[0]
    return Place(area or abort(404), first_year(), known)


def shared() -> dict[str, Any]:
    """What the templates use."""

    def kind_of(cell: Any) -> str:
        kinds = ((SlopeEntry, "slope"), (Condition, "condition"), (int | float, "number"))
        return next((name for kind, name in kinds if isinstance(cell, kind)), "words")

    def files(of: Place | Programme) -> list[tuple[Text, str]]:
        if isinstance(of, Place):
            return [(label, of.url(f"programme.{name}")) for name, label in _FILES.items()]
        return [(words, url_for("programmes.file", programme_id=of.id, document=key)) for key, words in _FILES.items()]

    modules = {"tables": tables, "wording": wording, "charts": charts, "outlook": outlook}
    return {**modules, "kind_of": kind_of, "files": files, "shown": SHOWN, "this_year": next_year() - 1}


def page(template: str, **values: Any) -> str:
    return render_template(f"programme/{template}.html", **shared(), **values)


def file(name: str, report: Report, adopted: Programme | None) -> Response:
    from app.programme.documents import FILES  # which brings python-docx

    title, suffix, write = FILES[name]
    return download(write(report, adopted), f"{title}_{report.area}_{report.plan.first_year}.{suffix}")
