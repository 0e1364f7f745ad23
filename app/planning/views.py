"""The schedule as a list and as a calendar."""

import re
from typing import Any

from flask import Blueprint, redirect, render_template, request, url_for
from sqlalchemy import select
from sqlalchemy.orm import joinedload

from app.accounts.models import User
from app.assessment.models import ASSIGNEE, PLANNED_ON, Assignment, Task
from app.assessment.owners import stranded
from app.core import clock
from app.core.history import Changes
from app.planning import tasks, year
from app.register.models import Slope
from app.web import slots
from app.web.access import allow
from app.web.context import actor, db
from app.web.forms import Form
from app.web.listing import PER_PAGE, Listing
from importers.columns import Column
from rules.dates import fiscal_year, fiscal_year_end
from rules.text import Refusal, Text, verbatim

blueprint = Blueprint("planning", __name__)
slots.PLANS_MENU.append(slots.Link(10, Text("Schedule", "点検・調査の予定"), lambda: url_for("planning.schedule")))
slots.SLOPE_RECORD.append(
    slots.Link(60, Text("Schedule", "予定・担当"), lambda slope: url_for("planning.schedule", slope=slope.code))
)


@blueprint.get("/schedule")
@allow("viewer")
def schedule() -> Any:
    users = tasks.assignable(db())
    return _list(_form(users), users)


@blueprint.post("/schedule")
@allow("engineer")
def assign() -> Any:
    def write(changes: Changes) -> None:
        user = next((each for each in users if str(each.id) == form.values["user"]), None)
        values = {"user": user, "planned_on": form.values["planned_on"]}
        if "clear" in request.form:
            values = dict.fromkeys(values)
        elif not (values := {key: value for key, value in values.items() if value}):
            raise Refusal(Text("Give a person, a date or both.", "担当者か実施予定日を指定してください。"))
        form.notes += tasks.assign(changes, _ticked(), **values)

    users = tasks.assignable(db())
    form = _form(users)
    if form.save(Text("Assign tasks", "担当・実施予定日の設定"), write):
        return redirect(request.full_path.rstrip("?"))
    return _list(form, users)


@blueprint.get("/schedule/calendar")
@allow("viewer")
def calendar() -> str:
    current = fiscal_year(clock.today())
    shown = min(max(request.args.get("year", current, type=int), 1950), current + 50)
    return render_template(
        "planning/calendar.html",
        year=shown,
        months=year.months(db(), shown, request.args),
        users=tasks.assignable(db()),
        overdue=_count("overdue"),
    )


def _list(form: Form, users: list[User]) -> Any:
    sorts = {
        "due": (Task.due, Task.slope_id, Task.id),
        "slope": (Slope.code, Task.id),
        "planned": (Assignment.planned_on.is_(None), Assignment.planned_on, Task.due, Task.id),
    }
    query = tasks.task_query(request.args, actor().user_id).options(joinedload(Slope.route))
    listing = Listing(query, sorts)
    shown = [row.Assignment.id for row in listing.rows if row.Assignment]
    assigned = {row.Assignment.account_id for row in listing.rows if row.Assignment}
    return form.page(
        Text("Schedule", "点検・調査の予定"),
        "",
        "planning/schedule.html",
        listing=listing,
        users=users,
        assignees={user.id: user for user in db().scalars(select(User).where(User.id.in_(assigned)))},
        stranded=set(db().scalars(select(Assignment.id).where(Assignment.id.in_(shown), stranded()))),
        counts={when: _count(when) for when in ("overdue", "this_year")},
        year_end=fiscal_year_end(fiscal_year(clock.today())),
    )


def _count(when: str) -> int:
    filters = {key: request.args.get(key, "") for key in (*tasks.SLOPE_KEYS, "kind", "who")} | {"when": when}
    return db().scalar(year.counted(None, filters, actor().user_id)) or 0


def _form(users: list[User]) -> Form:
    choices = {str(user.id): verbatim(user.shown_name) for user in users}
    return Form((Column("user", ASSIGNEE, "choice", choices=choices), PLANNED_ON))


def _ticked() -> set[tuple[int, str]]:
    matches = [re.fullmatch(r"([0-9]{1,9}):(.+)", name) for name in request.form.getlist("task")]
    if len(matches) > PER_PAGE or not all(matches):
        message = Text("Tick up to {most} tasks of the list.", "一覧から {most} 件までの予定を選んでください。")
        raise Refusal(message.format(most=PER_PAGE))
    return {(int(match[1]), match[2]) for match in matches if match}
