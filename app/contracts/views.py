"""The office's pages of its contractors, and a contractor's own."""

from collections.abc import Iterator
from typing import Any

from flask import Blueprint, abort, flash, redirect, render_template, request, url_for
from sqlalchemy import select

from app.accounts.models import ORDERED, User, WorkOrder
from app.accounts.service import office_ids_of
from app.contracts import service
from app.core import clock
from app.core.history import changing
from app.exports.downloads import download
from app.register.filters import slope_query
from app.register.models import Slope
from app.web import slots
from app.web.access import allow
from app.web.context import MAX_ID, actor, db, found
from app.web.forms import Form
from app.web.listing import Listing
from rules.text import Text

blueprint = Blueprint("contracts", __name__)
slots.INSPECTIONS_MENU += [
    slots.Link(70, Text("Contracts", "委託業務"), lambda: url_for("contracts.index"), "engineer"),
    slots.Link(
        70, Text("Your contract", "受託業務"), lambda: None if actor().slopes is None else url_for("contracts.own")
    ),
]
slots.HOME_BANNERS.append(slots.Source(90, lambda: _banner()))


@blueprint.get("/contracts")
@allow("engineer")
def index() -> str:
    listing = Listing(service.contractors(), {"name": (~User.is_active, User.name, User.id)}, per_page=20)
    progress = {user.id: service.progress_of(db(), user) for user in listing.rows}
    return render_template("contracts/index.html", listing=listing, progress=progress)


@blueprint.get("/contracts/<int:account_id>")
@allow("engineer")
def page(account_id: int) -> str:
    return _page(_contractor(account_id), url_for("contracts.workbook", account_id=account_id))


@blueprint.get("/contracts/<int:account_id>/workbook.xlsx")
@allow("engineer")
def workbook(account_id: int) -> Any:
    return _workbook(_contractor(account_id))


@blueprint.route("/contracts/<int:account_id>/order", methods=["GET", "POST"])
@allow("engineer")
def order(account_id: int) -> Any:
    user, back = _contractor(account_id), url_for("contracts.page", account_id=account_id)
    ticked = {each for each in request.form.getlist("slopes", type=int)[: service.MOST_SLOPES] if 0 < each <= MAX_ID}
    form, title = Form(ORDERED, initial={"starts_on": clock.today()}), Text("Order work", "委託内容の登録")
    if form.save(title, lambda changes: service.place_orders(changes, user, ticked, form.values)):
        return redirect(back)
    query = slope_query(request.args).where(Slope.office_id.in_(office_ids_of(db(), user)))
    return form.page(
        title,
        back,
        "contracts/order.html",
        user=user,
        listing=Listing(query, {"due": (Slope.next_due, Slope.code), "code": (Slope.code,)}),
        ticked=ticked,
        held=set(db().scalars(select(WorkOrder.slope_id).filter_by(account_id=user.id))),
    )


@blueprint.post("/work-orders/<int:work_order_id>/withdraw")
@allow("engineer")
def withdraw(work_order_id: int) -> Any:
    withdrawn = found(WorkOrder, work_order_id)
    with changing(db(), Text("Withdraw an order", "委託の取消し")) as changes:
        changes.void(withdrawn)
    done = Text(
        "The contractor no longer sees this slope.", "委託を取り消しました。受託者はこののり面を閲覧できません。"
    )
    flash(str(done), "success")
    return redirect(url_for("contracts.page", account_id=withdrawn.account_id))


@blueprint.get("/contract")
@allow("viewer")
def own() -> str:
    return _page(db().get_one(User, actor().user_id), url_for("contracts.own_workbook"))


@blueprint.get("/contract/workbook.xlsx")
@allow("viewer")
def own_workbook() -> Any:
    return _workbook(db().get_one(User, actor().user_id))


def _contractor(account_id: int) -> User:
    return db().scalar(service.contractors().where(User.id == min(account_id, MAX_ID))) or abort(404)


def _page(user: User, workbook_url: str) -> str:
    lines = service.progress_of(db(), user)
    return render_template(
        "contracts/page.html", user=user, lines=lines, PARTS=service.PARTS, workbook_url=workbook_url
    )


def _workbook(user: User) -> Any:
    from app.contracts.workbook import TITLE, contract_workbook

    return download(contract_workbook(db(), user, service.progress_of(db(), user)), f"{TITLE}_{clock.today()}.xlsx")


def _banner() -> Iterator[slots.Banner]:
    if (ordered := actor().slopes) is not None:
        words = Text(
            "You see the slopes that are ordered from you ({count}).",
            "受託したのり面（{count} か所）だけを表示しています。",
        )
        label = Text("The order and its workbook", "委託内容と記録用の Excel")
        yield slots.Banner("contract", words.format(count=len(ordered)), label, url_for("contracts.own"), "info")
