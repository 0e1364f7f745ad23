from typing import Any
from urllib.parse import quote

from flask import Blueprint, Response, flash, redirect, request, url_for

from app.exports import era_dates
from app.exports.downloads import chosen_dates, download, wants_wareki
from app.inspections.models import Inspection
from app.register.lookup import anchors_of
from app.register.models import Anchor
from app.register.pages import found_slope
from app.reports import anchor_karte, inspection_report, slope_karte
from app.web import slots
from app.web.access import allow, local_path
from app.web.context import db, found
from rules.text import Text, language

blueprint = Blueprint("reports", __name__)
_CHOSEN = {
    "wareki": Text("Kartes and reports in Japanese now give dates by era.", "カルテ・報告書の日付を和暦で出力します。"),
    "western": Text("Kartes and reports now give Western dates.", "カルテ・報告書の日付を西暦で出力します。"),
}
slots.SLOPE_EXPORT += [
    slots.Link(
        20,
        Text("Slope karte (Excel)", "のり面カルテ（Excel）"),
        lambda slope: url_for("reports.slope", code=slope.code),
    ),
]
slots.ANCHOR_EXPORT += [
    slots.Link(
        20,
        Text("Anchor karte (Excel)", "アンカーカルテ（Excel）"),
        lambda anchor: url_for("reports.anchor", anchor_id=anchor.id),
    ),
    slots.Link(
        21,
        Text("Kartes of the whole slope", "全アンカー分のカルテ"),
        lambda anchor: url_for("reports.anchors", code=anchor.slope.code),
    ),
]
slots.INSPECTION_EXPORT += [
    slots.Link(
        20,
        Text("Report (Excel)", "点検報告書（Excel）"),
        lambda inspection: url_for("reports.inspection", inspection_id=inspection.id),
    ),
]


@blueprint.get("/slopes/<code:code>/karte.xlsx")
@allow("viewer")
def slope(code: str) -> Response:
    shown = found_slope(code)
    with chosen_dates():
        return download(slope_karte.slope_karte(db(), shown), f"{slope_karte.TITLE}_{shown.code}.xlsx")


@blueprint.get("/slopes/<code:code>/anchor-kartes.xlsx")
@allow("viewer")
def anchors(code: str) -> Response:
    shown = found_slope(code)
    with chosen_dates():
        content = anchor_karte.anchor_kartes(db(), shown, anchors_of(db(), shown, retired=True))
    return download(content, f"{anchor_karte.TITLE}_{shown.code}.xlsx")


@blueprint.get("/anchors/<int:anchor_id>/karte.xlsx")
@allow("viewer")
def anchor(anchor_id: int) -> Response:
    shown = found(Anchor, anchor_id)
    with chosen_dates():
        content = anchor_karte.anchor_kartes(db(), shown.slope, [shown])
    return download(content, f"{anchor_karte.TITLE}_{shown.slope.code}_{shown.number}.xlsx")


@blueprint.get("/inspections/<int:inspection_id>/report.xlsx")
@allow("viewer")
def inspection(inspection_id: int) -> Response:
    shown = found(Inspection, inspection_id)
    name = f"{inspection_report.TITLE}_{shown.slope.code}_{shown.inspected_on}.xlsx"
    with chosen_dates():
        return download(inspection_report.inspection_report(db(), shown), name)


@blueprint.get("/printed-dates/<any(wareki, western):wanted>")
@allow("viewer")
def choose_dates(wanted: str) -> Any:
    """Keeps the choice in the browser, as the language is kept."""
    flash(str(_CHOSEN[wanted]), "success")
    response = redirect(local_path(request.args.get("next"), "/"))
    response.set_cookie(era_dates.COOKIE, wanted, max_age=365 * 86400, samesite="Lax", httponly=True)
    return response


def _dates_link(wanted: str, label: Text) -> slots.Link:
    def url(_: Any) -> str | None:
        if language.get() != "ja" or wants_wareki() == (wanted == "wareki"):
            return None
        return url_for("reports.choose_dates", wanted=wanted, next=request.script_root + quote(request.path))

    return slots.Link(95, label, url)


for _menu in (slots.SLOPE_EXPORT, slots.ANCHOR_EXPORT, slots.INSPECTION_EXPORT):
    _menu += [
        _dates_link("wareki", Text("Print dates in Japanese eras", "カルテ・報告書の日付を和暦にする")),
        _dates_link("western", Text("Print dates in the Western calendar", "カルテ・報告書の日付を西暦に戻す")),
    ]
