"""Forms for a section and for its rows of anchors."""

from dataclasses import replace
from typing import Any

from flask import Blueprint, abort, flash, redirect, request, url_for

from app.core.history import Changes, changing
from app.register.lookup import anchors_of
from app.register.models import Slope
from app.register.pages import found_slope
from app.stability import columns, design, service
from app.stability.drawing import Picture
from app.stability.lookup import study_of
from app.stability.models import Section
from app.stability.shapes import tidied_layers
from app.stability.views import section_url
from app.surveys.service import plan_liftoff
from app.web.access import allow
from app.web.context import db, found
from app.web.forms import Form
from importers.drawings import MAX_DRAWING_BYTES, read_drawing
from importers.tables import NOTE
from rules.stability.inputs import top_label
from rules.text import Refusal, Text

blueprint = Blueprint("sections", __name__)
# An import may leave these for later; someone at the form is asked now.
_CONDITIONS = tuple(
    replace(each, required=True) if each.key in ("spacing_m", "effect") else each for each in columns.CONDITIONS
)
_PARTS = {
    "conditions": _CONDITIONS,
    "shape": columns.SHAPE,
    "soil": columns.SOIL,
    "analysis": columns.ANALYSIS,
    "cases": columns.LOAD_CASES,
    "search": columns.SEARCH,
    "typed": (columns.TYPED_SLICES,),
    "note": (NOTE,),
}
_LAYERS = {
    number: {each.key: replace(each, key=f"layer{number}-{each.key}") for each in columns.LAYER_FIELDS}
    for number in range(2, columns.MOST_LAYERS + 1)
}
# What the editor can draw: its fields, its name and its style.
_DRAWN = (
    *(
        (key, columns.SECTIONS.by_key[key].label, style)
        for key, style in (("ground_line", "ground"), ("slip_line", "slip"))
    ),
    ("centre_x_m centre_y_m radius_m", Text("Slip circle", "すべり円弧"), "slip"),
    *(
        (key, columns.SECTIONS.by_key[key].label, style)
        for key, style in (("water_line", "water"), ("high_water_line", "water high"))
    ),
    *((fields["top_line"].key, top_label(number), "layer") for number, fields in _LAYERS.items()),
)


@blueprint.route("/slopes/<code:code>/new-section", methods=["GET", "POST"])
@allow("engineer")
def new(code: str) -> Any:
    title = Text("Add a section to {code}", "{code} に断面を追加").format(code=code)
    return _section_form(found_slope(code), None, title, url_for("stability.slope", code=code))


@blueprint.route("/sections/<int:section_id>/edit", methods=["GET", "POST"])
@allow("engineer")
def edit(section_id: int) -> Any:
    section = found(Section, section_id)
    title = Text("Edit section {name} of {code}", "{code} 断面 {name} の編集").format(
        code=section.slope.code, name=section.name
    )
    return _section_form(section.slope, section, title, section_url(section))


@blueprint.post("/sections/<int:section_id>/remove")
@allow("engineer")
def remove(section_id: int) -> Any:
    section = found(Section, section_id)
    code = section.slope.code
    with changing(db(), Text("Remove section {name}", "断面 {name} を削除").format(name=section.name)) as changes:
        service.remove_section(changes, section)
    flash(
        str(Text("The section was removed. It stays in the history.", "断面を削除しました。変更履歴には残ります。")),
        "success",
    )
    return redirect(url_for("stability.slope", code=code))


@blueprint.route("/sections/<int:section_id>/rows", methods=["GET", "POST"])
@allow("engineer")
def rows(section_id: int) -> Any:
    section = found(Section, section_id)
    if (safety := study_of(db(), section).safety) is None:
        return redirect(url_for("sections.edit", section_id=section_id))
    unused = ("head_x_m", "head_y_m") if safety.mass.typed else ("slice",)
    shown = [each for each in columns.PLACEMENT if each.key not in unused]
    numbers = sorted({anchor.row for anchor in anchors_of(db(), section.slope) if anchor.row is not None})
    lines = {row: [replace(each, key=f"{row}-{each.key}") for each in shown] for row in numbers}

    def stored() -> dict[str, Any]:
        known = service.rows_of(db(), section)
        return {f"{row}-{each.key}": getattr(known.get(row), each.key, None) for row in numbers for each in shown}

    def write(changes: Changes) -> None:
        for row in numbers:
            # Only what this user changed, so that another's edit of the same rows is not undone.
            keys = {each.key: f"{row}-{each.key}" for each in shown}
            edited = {key: form.values[field] for key, field in keys.items() if form.typed[field] != form.opened[field]}
            try:
                service.save_row(changes, section, row, edited)
            except Refusal as refusal:
                raise Refusal(refusal.text, f"{row}-{refusal.field}") from refusal

    form = Form([each for line in lines.values() for each in line], section, stored)
    title = Text("Anchors on section {name} of {code}", "{code} 断面 {name} のアンカー位置")
    title = title.format(code=section.slope.code, name=section.name)
    if form.save(title, write):
        return redirect(section_url(section))
    picture = Picture(safety, safety.today.loads)
    return form.page(title, section_url(section), "stability/rows.html", lines=lines, picture=picture)


@blueprint.post("/slopes/<code:code>/section-lines")
@allow("engineer")
def read_lines(code: str) -> Any:
    """Reads the lines of an uploaded drawing for the editor, and stores nothing."""
    found_slope(code)
    file = request.files.get("file") or abort(400)
    try:
        drawing = read_drawing(file.read(MAX_DRAWING_BYTES + 1))
    except Refusal as refusal:
        return {"fault": str(refusal)}, 422
    more = Text("{count} shorter lines are not listed.", "短い線 {count} 本は表示していません。")
    return {
        "lines": [each._asdict() for each in drawing.lines],
        "in_millimetres": drawing.in_millimetres,
        "note": str(more.format(count=drawing.left_out)) if drawing.left_out else None,
    }


@blueprint.post("/sections/<int:section_id>/tests")
@allow("engineer")
def plan_tests(section_id: int) -> Any:
    """Plans lift-off tests of the anchors that the page named, whatever has been measured since."""
    section = found(Section, section_id)
    with changing(db(), Text("Plan lift-off tests", "リフトオフ試験を調査に追加")) as changes:
        survey = plan_liftoff(changes, section.slope, request.form.getlist("anchor", type=int))
    flash(str(Text("The lift-off tests are in this survey.", "リフトオフ試験をこの調査に追加しました。")), "success")
    return redirect(url_for("surveys.survey", survey_id=survey.id))


def _section_form(slope: Slope, section: Section | None, title: Text, back: str) -> Any:
    def stored() -> dict[str, Any]:
        layers = zip(_LAYERS.values(), design.read_layers(section.layers if section else None), strict=False)
        typed = {column.key: layer[key] for fields, layer in layers for key, column in fields.items()}
        return {"section": section and section.name, **typed}

    def write(changes: Changes) -> Section:
        values = {each.key: form.values[each.key] for part in _PARTS.values() for each in part}
        layers = {number: {key: form.values[each.key] for key, each in own.items()} for number, own in _LAYERS.items()}
        used = [number for number, layer in layers.items() if any(each is not None for each in layer.values())]
        try:
            values["layers"] = tidied_layers([layers[number] for number in used])
            saved = service.save_section(changes, slope.id, section, values)
        except Refusal as refusal:
            if place := design.layer_place(refusal.field):  # blank layers were passed over in the numbering
                raise Refusal(refusal.text, _LAYERS[used[place[0] - 2]][place[1]].key) from refusal
            raise
        if service.shape_of(saved) is None:
            message = Text(
                "Give a ground line and a slip surface, or type the slices below.",
                "地表面線とすべり面を記入するか、下の欄にスライスを直接入力してください。",
            )
            raise Refusal(message, "ground_line")
        return saved

    layers = {number: list(fields.values()) for number, fields in _LAYERS.items()}
    form = Form([each for part in (*_PARTS.values(), *layers.values()) for each in part], section, stored)
    if form.save(title, write):
        placed = service.rows_of(db(), form.result)
        return redirect(section_url(form.result) if placed else url_for("sections.rows", section_id=form.result.id))
    return form.page(title, back, "stability/form.html", parts=_PARTS, layers=layers, drawn=_DRAWN, slope=slope)
