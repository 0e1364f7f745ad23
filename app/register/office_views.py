"""Lists and forms of offices and their routes."""

from collections.abc import Callable, Iterator
from datetime import date
from typing import Any

from flask import Blueprint, redirect, render_template, request, url_for
from sqlalchemy import func, select
from sqlalchemy.orm import joinedload

from app.accounts.models import Office
from app.accounts.offices import offices, save_office
from app.core import clock
from app.core.history import Changes
from app.register.filters import contains
from app.register.models import Route, Slope
from app.register.service import save_route
from app.web import slots
from app.web.access import allow
from app.web.context import actor, db, found
from app.web.forms import Form
from app.web.listing import Listing
from importers.old_forms import OLD_YEARS
from importers.tables import SLOPES
from rules.dates import add_years
from rules.text import Refusal, Text, first_few

blueprint = Blueprint("offices", __name__)
slots.ADMINISTRATION += [
    slots.Link(10, Text("Offices", "管理事務所"), lambda: url_for("offices.office_list")),
    slots.Link(20, Text("Routes", "路線"), lambda: url_for("offices.route_list")),
]


def _offer_takeover(slope: Slope) -> Iterator[slots.Line]:
    """Says how to stop a slope of long ago from being overdue since then."""
    is_ancient = slope.next_due and slope.next_due < add_years(clock.today(), -OLD_YEARS)
    if is_ancient and slope.office and not slope.office.takeover_on and actor().may("engineer"):
        words = Text(
            "An administrator can set the day of the takeover, and deadlines then count from it",
            "管理者が「記録の引継ぎ日」を設定すると、その日から期限を数えます",
        )
        url = url_for("offices.edit_office", office_id=slope.office_id) if actor().may("admin") else None
        yield slots.Line(slots.INSPECTION, words, url)


slots.SLOPE_LINES.append(slots.Source(19, _offer_takeover))


@blueprint.get("/offices")
@allow("viewer")
def office_list() -> str:
    return _list("office", Office, Slope.office_id, Text("Offices", "管理事務所"))


@blueprint.get("/routes")
@allow("viewer")
def route_list() -> str:
    return _list("route", Route, Slope.route_id, Text("Routes", "路線"), joinedload(Route.office))


@blueprint.route("/offices/new", methods=["GET", "POST"])
@blueprint.route("/offices/<int:office_id>/edit", methods=["GET", "POST"])
@allow("admin")
def edit_office(office_id: int | None = None) -> Any:
    office = None if office_id is None else found(Office, office_id)
    title = Text("Edit the office", "事務所の編集") if office else Text("Add an office", "事務所の追加")
    return _edit(Form(Office.fields, office), title, save_office, Slope.office_id, url_for("offices.office_list"))


@blueprint.route("/routes/new", methods=["GET", "POST"])
@blueprint.route("/routes/<int:route_id>/edit", methods=["GET", "POST"])
@allow("engineer")
def edit_route(route_id: int | None = None) -> Any:
    route = None if route_id is None else found(Route, route_id)
    columns = Route.fields if route else (SLOPES.by_key["office"], *Route.fields)
    form = Form(columns, route, suggestions={"office": [office.name for office in offices(db())]})
    title = Text("Edit the route", "路線の編集") if route else Text("Add a route", "路線の追加")
    return _edit(form, title, save_route, Slope.route_id, url_for("offices.route_list"))


def _list(kind: str, model: Any, link: Any, title: Text, *options: Any) -> str:
    retired = model.retired_on.is_not(None)
    query = select(model).where(retired if request.args.get("only") == "retired" else ~retired).options(*options)
    if word := request.args.get("q", "").replace("\0", "").strip():
        query = query.where(contains(model.name, word))
    listing = Listing(query, {"name": (model.name, model.id)})
    counted = select(link, func.count()).where(link.in_([each.id for each in listing.rows]), Slope.retired_on.is_(None))
    counts: dict[int, int] = dict(db().execute(counted.group_by(link)).all())
    return render_template("register/places.html", kind=kind, title=title, listing=listing, counts=counts)


def _edit(form: Form, title: Text, save: Callable[..., Any], link: Any, back: str) -> Any:
    def write(changes: Changes) -> None:
        in_service = select(Slope.code).where(link == (form.record and form.record.id), Slope.retired_on.is_(None))
        if form.record and form.values["retired_on"] and (code := db().scalar(in_service.limit(1))):
            message = Text(
                "It still has slopes in service, such as {code}. Move or retire them first.",
                "供用中ののり面（{code} など）が残っています。先に移管または廃止してください。",
            )
            raise Refusal(message.format(code=code), "retired_on")
        before = getattr(form.record, "takeover_on", None)
        saved = save(changes, form.record, form.values)
        if (day := getattr(saved, "takeover_on", None)) != before:
            _question_takeover(changes, saved.id, day)
            for slope_id in db().scalars(select(Slope.id).where(link == saved.id)):
                changes.touch(slope_id, ())

    return redirect(back) if form.save(title, write) else form.page(title, back)


def _question_takeover(changes: Changes, office_id: int, day: date | None) -> None:
    """The day decides what is no longer urgent, so whoever sets it is told which slopes may be."""
    urgent = select(Slope.code).filter_by(office_id=office_id, condition="urgent", retired_on=None)
    if day and (codes := changes.session.scalars(urgent.order_by(Slope.code).limit(11)).all()):
        message = Text(
            "These slopes are urgent now: {codes}. What was found before {day} becomes one review for each, and is no "
            "longer urgent. Is the day right?",
            "現在「至急対応」ののり面があります：{codes}。{day} より前の変状は、"
            "のり面ごとに 1 件の確認事項にまとめられ、至急対応ではなくなります。この日付でよろしいですか。",
        )
        changes.question(message.format(codes=first_few(codes, 10), day=day), "takeover_on")
