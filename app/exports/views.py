"""Downloads of tables, templates and checklists, and the page that lists them."""

from collections.abc import Callable
from functools import partial
from tempfile import TemporaryFile
from typing import IO, Any

from flask import Blueprint, Response, abort, render_template, request, url_for

from app.core import clock
from app.exports.blanks import template_workbook
from app.exports.checklist import checklist_workbook
from app.exports.downloads import download
from app.exports.geojson import geojson_chunks
from app.exports.selection import ALL_TABLES, ExportSelection, listed, slopes_in_order, table_kinds, whole
from app.exports.tables import FORMATS, write_table, write_tables
from app.register.filters import FILTER_KEYS, slope_query
from app.register.pages import found_slope
from app.register.tables import TABLE_KINDS, TableKind
from app.web import slots
from app.web.access import allow
from app.web.context import db
from importers.dates import read_date
from importers.tables import INSPECTIONS, SLOPES
from importers.values import Context, read_value
from rules.text import Text

blueprint = Blueprint("exports", __name__)
_FILTERS = (*FILTER_KEYS, "kind", "state")


def _list_url(suffix: str, name: str) -> str | None:
    if name not in TABLE_KINDS or (suffix == "geojson" and name != "slopes"):
        return None
    return url_for("exports.listing", table=name, format=suffix, **_filters())


slots.FILES_MENU.append(slots.Link(20, Text("Export and templates", "出力・様式"), lambda: url_for("exports.index")))
slots.LIST_EXPORT += [
    slots.Link(10, Text("Export to Excel", "Excel で出力"), partial(_list_url, "xlsx")),
    slots.Link(11, Text("CSV", "CSV"), partial(_list_url, "csv")),
    slots.Link(12, Text("GeoJSON", "GeoJSON"), partial(_list_url, "geojson")),
]
slots.SLOPE_EXPORT.append(
    slots.Link(
        12,
        Text("Checklist (Excel)", "点検表（Excel）"),
        lambda slope: url_for("exports.checklist", code=slope.code) if slope.anchor_count else None,
    )
)


@blueprint.get("/export")
@allow("viewer")
def index() -> str:
    tables = [kind.table for kind in table_kinds()]
    return render_template("exports/index.html", tables=tables, filters=_filters(), count=len(_slope_ids()))


@blueprint.get("/export/table")
@allow("viewer")
def table() -> Response:
    """Downloads every row of the chosen slopes."""
    return _table_file(partial(whole, slope_ids=_slope_ids()), _slope_ids)


@blueprint.get("/export/list")
@allow("viewer")
def listing() -> Response:
    """Downloads the rows that a list shows."""
    return _table_file(partial(listed, filters=_filters()), lambda: slopes_in_order(db(), slope_query(_filters())))


@blueprint.get("/export/all")
@allow("viewer")
def all_tables() -> Response:
    slope_ids = _slope_ids()
    tables = (whole(db(), kind, slope_ids) for kind in table_kinds())
    return _sent(lambda file: write_tables(file, ALL_TABLES, tables), ALL_TABLES, "xlsx")


@blueprint.get("/export/template")
@allow("viewer")
def template() -> Response:
    blank = _kind().table
    return download(
        template_workbook(blank), Text("{title} template.xlsx", "{title}_様式.xlsx").format(title=blank.title)
    )


@blueprint.get("/slopes/<code:code>/checklist.xlsx")
@allow("viewer")
def checklist(code: str) -> Response:
    slope = found_slope(code)
    day = read_date(request.args["date"])[0] if request.args.get("date") else None
    kind = request.args.get("kind") or None
    kind = kind and read_value(INSPECTIONS.by_key["kind"], kind, Context(clock.today()))
    name = Text("Checklist {code}.xlsx", "点検表_{code}.xlsx").format(code=slope.code)
    return download(checklist_workbook(db(), slope, day, kind), name)


def _table_file(select: Callable[..., ExportSelection], slope_ids: Callable[[], list[int]]) -> Response:
    kind, suffix = _kind(), request.args.get("format", "xlsx")
    if suffix == "geojson" and kind.table is SLOPES:
        return _sent(lambda file: file.writelines(geojson_chunks(db(), slope_ids())), SLOPES.title, suffix)
    if suffix not in FORMATS:
        abort(404)
    return _sent(lambda file: write_table(file, *select(db(), kind), suffix), kind.table.title, suffix)


def _sent(write: Callable[[IO[bytes]], None], title: Text, suffix: str) -> Response:
    """Writes the file in full before sending it, so that a failure gives an error page and never a short file."""
    file = TemporaryFile()  # noqa: SIM115 (the response closes it)
    write(file)
    file.seek(0)
    return download(file, f"{title}_{clock.today()}.{suffix}")


def _kind() -> TableKind:
    return TABLE_KINDS.get(request.args.get("table", "slopes")) or abort(404)


def _filters() -> dict[str, Any]:
    return {key: request.args[key] for key in _FILTERS if request.args.get(key)}


def _slope_ids() -> list[int]:
    """Returns the chosen slopes. Unlike a list it includes retired ones, so that an export loses nothing."""
    filters = _filters()
    if "only" in filters:
        return slopes_in_order(db(), slope_query(filters))
    queries = (slope_query(filters), slope_query({**filters, "only": "retired"}))
    return list(dict.fromkeys(key for query in queries for key in slopes_in_order(db(), query)))
