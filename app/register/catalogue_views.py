"""The pages on which an office keeps its own columns and its catalogue of tendons."""

from collections import Counter
from collections.abc import Callable
from typing import Any

from flask import Blueprint, redirect, render_template, request, url_for
from sqlalchemy import select
from sqlalchemy.orm import joinedload

from app.accounts.offices import offices
from app.register.own_column_models import OwnColumn
from app.register.own_columns import remove_own_column, save_own_column
from app.register.tendon_models import TendonType
from app.register.tendons import remove_tendon, save_tendon, tendons_in_use
from app.web import slots
from app.web.access import allow
from app.web.context import actor, db, found
from app.web.forms import Form
from importers.columns import Column, is_own_money
from importers.tables import SLOPES
from rules.tendons import strands_in, tendon_key
from rules.text import Text, verbatim

blueprint = Blueprint("catalogues", __name__)
OWN_COLUMNS, TENDONS = Text("Own columns", "独自の項目"), Text("Catalogue of tendons", "テンドンの規格")
_REMOVE = Text("Remove", "削除")
_MOST_UNLISTED = 50
slots.ADMINISTRATION += [
    slots.Link(22, OWN_COLUMNS, lambda: url_for("catalogues.own_columns"), "engineer"),
    slots.Link(24, TENDONS, lambda: url_for("catalogues.tendons"), "engineer"),
]


@blueprint.get("/own-columns")
@allow("viewer")
def own_columns() -> str:
    query = select(OwnColumn).options(joinedload(OwnColumn.office))
    rows = db().scalars(query.order_by(OwnColumn.office_id, OwnColumn.table_name.desc(), OwnColumn.id)).all()
    rows = [each for each in rows if actor().sees_money or not is_own_money(each.key)]
    return render_template("register/own_columns.html", title=OWN_COLUMNS, rows=rows, fields=OwnColumn.fields)


@blueprint.route("/own-columns/new", methods=["GET", "POST"])
@blueprint.route("/own-columns/<int:own_column_id>/edit", methods=["GET", "POST"])
@allow("engineer")
def edit_own_column(own_column_id: int | None = None) -> Any:
    own = None if own_column_id is None else found(OwnColumn, own_column_id)
    title = Text("Edit an own column", "独自の項目の編集") if own else Text("Add an own column", "独自の項目の追加")
    columns = OwnColumn.fields[1:] if own else OwnColumn.fields
    return _edit(own, columns, {"kind": "text"}, title, save_own_column, url_for("catalogues.own_columns"))


@blueprint.route("/own-columns/<int:own_column_id>/remove", methods=["GET", "POST"])
@allow("engineer")
def drop_own_column(own_column_id: int) -> Any:
    own, back = found(OwnColumn, own_column_id), url_for("catalogues.own_columns")
    lead = Text(
        "The column and its values leave every form and export. The history of changes keeps them.",
        "この項目と記入済みの値は、画面にも出力にも出なくなります。変更履歴には残ります。",
    )
    return Form((), own).decide(own.name, _REMOVE, lead, lambda changes: remove_own_column(changes, own), back)


@blueprint.get("/tendons")
@allow("viewer")
def tendons() -> str:
    query = select(TendonType).options(joinedload(TendonType.office)).order_by(TendonType.office_id, TendonType.name)
    rows = db().scalars(query).all()
    listed = {(each.office_id, tendon_key(each.name)) for each in rows}
    unlisted: Counter[tuple[int | None, str]] = Counter()
    for office_id, name, count in tendons_in_use(db()):
        if not strands_in(name) and (office_id, tendon_key(name)) not in listed:
            unlisted[office_id, name] = count
    return render_template(
        "register/tendons.html",
        title=TENDONS,
        rows=rows,
        fields=TendonType.fields,
        unlisted=unlisted.most_common(_MOST_UNLISTED),
        names={office.id: office.name for office in offices(db())},
    )


@blueprint.route("/tendons/new", methods=["GET", "POST"])
@blueprint.route("/tendons/<int:tendon_type_id>/edit", methods=["GET", "POST"])
@allow("engineer")
def edit_tendon(tendon_type_id: int | None = None) -> Any:
    tendon = None if tendon_type_id is None else found(TendonType, tendon_type_id)
    title = Text("Edit a tendon", "テンドンの規格の編集") if tendon else Text("Add a tendon", "テンドンの規格の追加")
    initial = {"name": request.args.get("name", "")[:200]}
    return _edit(tendon, TendonType.fields, initial, title, save_tendon, url_for("catalogues.tendons"))


@blueprint.route("/tendons/<int:tendon_type_id>/remove", methods=["GET", "POST"])
@allow("engineer")
def drop_tendon(tendon_type_id: int) -> Any:
    tendon, back = found(TendonType, tendon_type_id), url_for("catalogues.tendons")
    lead = Text(
        "Anchors of this tendon will have only the figures typed in their own records.",
        "このテンドンのアンカーには、それぞれの諸元に記入した値だけを使うようになります。",
    )
    return Form((), tendon).decide(tendon.name, _REMOVE, lead, lambda changes: remove_tendon(changes, tendon), back)


def _edit(
    record: Any, columns: tuple[Column, ...], initial: dict[str, str], title: Text, save: Callable[..., None], back: str
) -> Any:
    """A new record is of one of the user's offices. An administrator may leave that blank, for slopes with none."""

    def write(changes: Any) -> None:
        values = dict(form.values)
        office_id = record.office_id if record else (chosen := values.pop("office")) and int(chosen)
        changes.claim_office(office_id)
        save(changes, office_id, record, values)

    if record:
        form = Form(columns, record)
    else:
        names = {str(office.id): verbatim(office.name) for office in offices(db()) if not office.retired_on}
        label, is_needed = SLOPES.by_key["office"].label, actor().offices is not None
        usual = request.args.get("office", next(iter(names)) if len(names) == 1 else "")
        office = Column("office", label, "choice", required=is_needed, choices=names)
        form = Form((office, *columns), initial={**initial, "office": usual})
    return redirect(back) if form.save(title, write) else form.page(title, back)
