from flask import Blueprint, Response, url_for

from app.exports.downloads import download
from app.inspections.models import Inspection
from app.register.lookup import anchors_of
from app.register.models import Anchor
from app.register.pages import found_slope
from app.reports import anchor_karte, inspection_report, slope_karte
from app.web import slots
from app.web.access import allow
from app.web.context import db, found
from rules.text import Text

blueprint = Blueprint("reports", __name__)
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
    return download(slope_karte.slope_karte(db(), shown), f"{slope_karte.TITLE}_{shown.code}.xlsx")


@blueprint.get("/slopes/<code:code>/anchor-kartes.xlsx")
@allow("viewer")
def anchors(code: str) -> Response:
    shown = found_slope(code)
    content = anchor_karte.anchor_kartes(db(), shown, anchors_of(db(), shown, retired=True))
    return download(content, f"{anchor_karte.TITLE}_{shown.code}.xlsx")


@blueprint.get("/anchors/<int:anchor_id>/karte.xlsx")
@allow("viewer")
def anchor(anchor_id: int) -> Response:
    shown = found(Anchor, anchor_id)
    content = anchor_karte.anchor_kartes(db(), shown.slope, [shown])
    return download(content, f"{anchor_karte.TITLE}_{shown.slope.code}_{shown.number}.xlsx")


@blueprint.get("/inspections/<int:inspection_id>/report.xlsx")
@allow("viewer")
def inspection(inspection_id: int) -> Response:
    shown = found(Inspection, inspection_id)
    name = f"{inspection_report.TITLE}_{shown.slope.code}_{shown.inspected_on}.xlsx"
    return download(inspection_report.inspection_report(db(), shown), name)
