"""Lists and forms of slopes and anchors."""

from typing import Any

from flask import Blueprint, redirect, render_template, request, url_for
from sqlalchemy import select
from sqlalchemy.orm import contains_eager, selectinload

from app.accounts.offices import offices
from app.register import service
from app.register.filters import anchor_query, condition_rank, slope_query
from app.register.models import Anchor, Route, Slope
from app.register.own_columns import columns_for, held_columns
from app.register.pages import anchor_url, assumed, column_filters, filter_choices, found_slope, kind_name, slope_url
from app.web import slots
from app.web.access import allow
from app.web.context import actor, db, found
from app.web.forms import Form
from app.web.listing import Listing
from importers.columns import Column
from importers.tables import ANCHORS, SLOPES
from rules.municipalities import choices
from rules.text import Text

blueprint = Blueprint("register", __name__)
blueprint.add_app_template_global(slope_url)
blueprint.add_app_template_global(anchor_url)
blueprint.add_app_template_global(filter_choices)
blueprint.add_app_template_global(kind_name)
blueprint.add_app_template_global(column_filters)
blueprint.add_app_template_global(held_columns)
blueprint.add_app_template_global(assumed)

slots.SLOPES_MENU += [
    slots.Link(10, Text("Slopes", "のり面の一覧"), lambda: url_for("register.slopes")),
    slots.Link(30, Text("Anchors", "アンカーの一覧"), lambda: url_for("register.anchors")),
]
slots.SLOPE_RECORD += [
    slots.Link(
        80,
        Text("Edit the register", "台帳を編集"),
        lambda slope: url_for("register.edit_slope", code=slope.code),
        "engineer",
    ),
]
slots.ANCHOR_RECORD += [
    slots.Link(
        80,
        Text("Edit the register", "台帳を編集"),
        lambda anchor: url_for("register.edit_anchor", anchor_id=anchor.id),
        "engineer",
    ),
]


@blueprint.get("/slopes")
@allow("viewer")
def slopes() -> str:
    sorts = {
        "condition": (Slope.urgency, Slope.code),
        "verdict": (Slope.urgency, Slope.code),
        "code": (Slope.code,),
        "name": (Slope.name, Slope.code),
        "route": (Slope.route_id, Slope.kilopost, Slope.code),
        "anchors": (Slope.anchor_count, Slope.code),
        "due": (Slope.next_due, Slope.code),
    }
    query = slope_query(request.args).options(selectinload(Slope.office), selectinload(Slope.route))
    return render_template("register/slopes.html", listing=Listing(query, sorts))


@blueprint.get("/anchors")
@allow("viewer")
def anchors() -> str:
    sorts = {
        "slope": (Slope.code, Anchor.row, Anchor.column, Anchor.id),
        "number": (Anchor.number, Anchor.slope_id, Anchor.id),
        "condition": (condition_rank(Anchor), Anchor.slope_id, Anchor.id),
        "rating": (Anchor.rating, Anchor.slope_id, Anchor.id),
        "load": (Anchor.design_load_kn, Anchor.id),
    }
    query = anchor_query(request.args).options(contains_eager(Anchor.slope))
    return render_template("register/anchors.html", listing=Listing(query, sorts))


@blueprint.route("/register/slope", methods=["GET", "POST"])
@allow("engineer")
def new_slope() -> Any:
    return _slope_form(None, Text("Register a slope", "のり面の登録"), url_for("register.slopes"))


@blueprint.route("/slopes/<code:code>/edit", methods=["GET", "POST"])
@allow("engineer")
def edit_slope(code: str) -> Any:
    slope = found_slope(code)
    return _slope_form(slope, Text("Edit slope {code}", "のり面 {code} の編集").format(code=code), slope_url(code))


@blueprint.route("/slopes/<code:code>/new-anchor", methods=["GET", "POST"])
@allow("engineer")
def new_anchor(code: str) -> Any:
    title = Text("Add an anchor to {code}", "{code} にアンカーを追加").format(code=code)
    return _anchor_form(found_slope(code), None, title, slope_url(code))


@blueprint.route("/anchors/<int:anchor_id>/edit", methods=["GET", "POST"])
@allow("engineer")
def edit_anchor(anchor_id: int) -> Any:
    anchor = found(Anchor, anchor_id)
    title = Text("Edit anchor {number} of {code}", "{code} アンカー {number} の編集")
    title = title.format(code=anchor.slope.code, number=anchor.number)
    return _anchor_form(anchor.slope, anchor, title, anchor_url(anchor.id))


def _slope_form(slope: Slope | None, title: Text, back: str) -> Any:
    suggestions = {
        "office": [office.name for office in offices(db()) if not office.retired_on],
        "route": db()
        .scalars(select(Route.name).where(Route.retired_on.is_(None)).distinct().order_by(Route.name))
        .all(),
        "municipality_code": choices(),
    }
    # A new slope has no office yet, unless its user has only one.
    office_id = slope.office_id if slope else _only_office()
    own = columns_for(db(), SLOPES.name, office_id, slope.own if slope else None)
    form = Form(_with_own(SLOPES.columns, own), slope, slope.as_shown if slope else None, suggestions)
    if form.save(title, lambda changes: service.save_slope(changes, slope, form.values)):
        return redirect(slope_url(form.result.code))
    return form.page(title, back)


def _anchor_form(slope: Slope, anchor: Anchor | None, title: Text, back: str) -> Any:
    own = columns_for(db(), ANCHORS.name, slope.office_id, anchor.own if anchor else None)
    form = Form(_with_own(ANCHORS.columns[1:], own), anchor, anchor.as_row if anchor else None)
    if form.save(title, lambda changes: service.save_anchor(changes, slope, anchor, form.values)):
        return redirect(anchor_url(form.result.id))
    return form.page(title, back)


def _with_own(columns: tuple[Column, ...], own: list[Column]) -> tuple[Column, ...]:
    """Puts the office's own columns before the note and the date of retirement."""
    return (*columns[:-2], *own, *columns[-2:])


def _only_office() -> int | None:
    own = actor().offices
    return own[0] if own and len(own) == 1 else None
