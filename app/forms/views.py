"""The pages of an office's forms: the list, pointing at a sample's cells, and filled-in downloads."""

import re
from tempfile import TemporaryFile
from typing import Any

from flask import Blueprint, abort, flash, redirect, render_template, request, url_for

from app.accounts.offices import offices
from app.attachments.service import shown_name
from app.core import clock
from app.core.files import keep_file
from app.core.history import Changes
from app.exports.downloads import download
from app.forms import items, service
from app.forms.picture import SheetPicture
from app.forms.service import Pointed
from app.imports.form_models import NAME, USE, FormLayout
from app.register.service import Places
from app.web import slots
from app.web.access import allow
from app.web.context import db, found
from app.web.forms import Form
from importers.columns import Column
from importers.sheet_forms.mappings import MAX_CELLS
from rules.text import Refusal, Text, first_few, verbatim

blueprint = Blueprint("forms", __name__, url_prefix="/forms")
TITLE = Text("Form layouts", "帳票の様式")
slots.FILES_MENU.append(slots.Link(30, TITLE, lambda: url_for("forms.index")))
slots.SLOPE_EXPORT.append(
    slots.Link(
        60, Text("On your own form", "登録した様式で出力"), lambda slope: url_for("forms.index", codes=slope.code)
    )
)
_FILTERS = ("q", "office", "route", "condition", "verdict", "only")
_REPLACED = Text(
    "The form has words in {cells}, which filling in will replace. Is that meant?",
    "様式の {cells} には文字があり、出力時に置き換えられます。よろしいですか。",
)


@blueprint.get("")
@allow("viewer")
def index() -> str:
    every = service.layouts(db())
    by_use = {use: [each for each in every if each.use == use] for use in USE.choices}
    return render_template("forms/index.html", title=TITLE, layouts=by_use)


@blueprint.route("/new", methods=["GET", "POST"])
@allow("engineer")
def new() -> Any:
    names = {each.name: verbatim(each.name) for each in offices(db())}
    office = Column("office", Text("Office", "管理事務所"), "choice", required=True, choices=names)
    form = Form((NAME, USE, *[office] * (len(names) > 1)), initial={"use": request.args.get("use")})
    chosen, values = request.files.get("sample"), dict[str, Any]()
    if form.valid():
        try:
            if not chosen or not chosen.filename:
                raise Refusal(Text("Choose the form's file.", "帳票のファイルを選んでください。"))
            sample = service.check_sample(chosen.read(service.MAX_SAMPLE_BYTES + 1), form.values["use"])
            values = {"file_name": shown_name(chosen.filename), "sha256": keep_file(db(), sample.data)}
            values |= {"sheet": sample.sheet, "mapping": {}, "name": form.values["name"], "use": form.values["use"]}
        except Refusal as refusal:
            form.refuse(refusal)

    def write(changes: Changes) -> FormLayout:
        office_id = Places(changes).office_id(form.values.get("office") or next(iter(names), None))
        service.check_name(db(), values["name"], office_id)
        return changes.create(FormLayout, office_id=office_id, **values)

    title = Text("Add a layout", "様式の登録")
    if form.save(title, write):
        return redirect(url_for("forms.edit", form_layout_id=form.result.id))
    return form.page(title, url_for("forms.index"), "forms/new.html")


@blueprint.route("/<int:form_layout_id>/edit", methods=["GET", "POST"])
@allow("engineer")
def edit(form_layout_id: int) -> Any:
    layout = found(FormLayout, form_layout_id)
    form, sample = Form((NAME,), layout), service.sample_of(db(), layout, request.args.get("sheet"))
    title, mapping = Text("Cells of “{name}”", "「{name}」のセルの指定").format(name=layout.name), None
    if request.method == "POST":
        typed = zip(
            *(request.form.getlist(f"line.{field}")[: MAX_CELLS + 2] for field in Pointed._fields), strict=False
        )
        lines = [line for line in map(Pointed._make, typed) if line.cell.strip()]
    elif layout.mapping and sample.sheet == layout.sheet:
        lines = service.saved_lines(layout)
    else:
        lines = service.suggested_lines(sample, layout.use)
    if form.valid():
        try:
            mapping = service.mapping_from(lines, sample, form.values["name"], layout.use)
        except Refusal as refusal:
            form.refuse(refusal)

    def write(changes: Changes) -> None:
        assert mapping is not None
        if layout.use == "fill" and (cells := service.left_in(mapping, sample)):
            changes.question(_REPLACED.format(cells=first_few(cells, 10)))
        service.save_mapping(changes, layout, sample.sheet, mapping)

    if form.save(title, write):
        return redirect(url_for("forms.index"))
    picture = SheetPicture(sample.grid, sample.look)
    shown: dict[str, Any] = {
        "layout": layout,
        "sample": sample,
        "picture": picture,
        "shapes": list(picture.shapes()),
        "lines": lines,
    }
    shown |= {
        "groups": items.groups(layout.use),
        "units": items.UNITS,
        "sheets": [(each, each) for each in sample.sheets],
    }
    return form.page(title, url_for("forms.index"), "forms/edit.html", **shown)


@blueprint.route("/<int:form_layout_id>/withdraw", methods=["GET", "POST"])
@allow("engineer")
def withdraw(form_layout_id: int) -> Any:
    layout = found(FormLayout, form_layout_id)
    lead = Text(
        "It is no longer used. What was imported by it stays.",
        "この様式は使われなくなります。取り込んだ記録は残ります。",
    )
    verb = Text("Remove", "削除")
    return Form((), layout).decide(
        layout.name, verb, lead, lambda changes: changes.void(layout), url_for("forms.index")
    )


@blueprint.get("/filled")
@allow("viewer")
def filled() -> Any:
    from app.forms.filling import chosen_slopes, fill

    fillable = {str(each.id): each for each in service.layouts(db(), "fill")}
    layout = fillable.get(request.args.get("layout", "")) or abort(404)
    codes = [code for code in re.split(r"[,、，\n]", request.args.get("codes", "").replace("\0", "")) if code.strip()]
    filters = {key: request.args[key] for key in _FILTERS if request.args.get(key)}
    file = TemporaryFile()  # noqa: SIM115 (the response closes it)
    try:
        suffix = fill(db(), layout, slopes := chosen_slopes(db(), codes, filters), file)
    except Refusal as refusal:
        file.close()
        flash(str(refusal), "danger")
        return redirect(url_for("forms.index", codes=request.args.get("codes"), **filters))  # type: ignore[arg-type]
    file.seek(0)
    return download(file, f"{layout.name}_{slopes[0].code if len(slopes) == 1 else clock.today()}.{suffix}")
