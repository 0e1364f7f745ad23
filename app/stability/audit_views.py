"""The as-built audit of a slope and of an anchor, and the form for what it needs."""

from collections.abc import Iterator
from typing import Any

from flask import Blueprint, redirect, render_template, url_for

from app.calculations.wording import publications
from app.register.models import Anchor, Slope
from app.register.packs import pack_for
from app.register.pages import found_slope
from app.stability import columns, service
from app.stability.as_built import TITLES, audit_slope, failure_words, remark_on
from app.web import slots
from app.web.access import allow
from app.web.context import db, found
from app.web.forms import Form
from importers.columns import Column
from rules.text import Text, verbatim

blueprint = Blueprint("as_built", __name__)
TITLE = Text("As-built audit", "設計照査")
_SCOPE = Column(
    "scope",
    Text("Save for", "保存する範囲"),
    "choice",
    required=True,
    choices={
        "anchor": Text("This anchor", "このアンカーのみ"),
        "row": Text("Every anchor of its row", "同じ段のすべてのアンカー"),
        "slope": Text("Every anchor of the slope", "のり面のすべてのアンカー"),
    },
    hint=Text(
        "The others take the filled fields, and keep their own values where a field is blank.",
        "ほかのアンカーには記入した欄だけを反映し、空欄の項目は元の値を残します。",
    ),
)
_PARTS = (
    (
        Text("Body and ground (the rest are for SSL anchors)", "支圧体と設置地盤（形式以外は SSL アンカー用）"),
        columns.SSL_DESIGN,
    ),
    (Text("Friction anchors", "摩擦型アンカー"), columns.BOND_DESIGN),
    (Text("Bearing plate", "支圧板"), columns.PLATE_DESIGN),
    (Text("Other anchors built alike", "同じ諸元のアンカー"), (_SCOPE,)),
)


@blueprint.get("/slopes/<code:code>/as-built")
@allow("viewer")
def slope(code: str) -> str:
    subject = found_slope(code)
    return render_template("stability/audit.html", slope=subject, audit=audit_slope(db(), subject), titles=TITLES)


@blueprint.get("/anchors/<int:anchor_id>/as-built")
@allow("viewer")
def anchor(anchor_id: int) -> str:
    subject = found(Anchor, anchor_id)
    design = service.designs_of(db(), [subject.slope_id]).get(subject.id)
    recorded = {each.key: getattr(design, each.key, None) for each in columns.DESIGN_FIELDS}
    audit = audit_slope(db(), subject.slope, subject)
    return render_template(
        "stability/anchor_audit.html",
        anchor=subject,
        audit=audit,
        checks=[(check, remark_on(check)) for check in audit.checks[subject]],
        columns=[each for each in columns.DESIGN_FIELDS if recorded[each.key] is not None],
        recorded=recorded,
        publications=dict.fromkeys(
            cited for check in audit.checks[subject] for cited in publications(TITLE, check.result)
        ),
        pack=pack_for(db(), subject.slope),
    )


@blueprint.route("/anchors/<int:anchor_id>/design", methods=["GET", "POST"])
@allow("engineer")
def design(anchor_id: int) -> Any:
    subject, back = found(Anchor, anchor_id), url_for("as_built.anchor", anchor_id=anchor_id)
    own = service.designs_of(db(), [subject.slope_id]).get(subject.id)

    form = Form([each for _, part in _PARTS for each in part], own, {"scope": "anchor"})
    title = Text("Design data of anchor {number} of {code}", "{code} アンカー {number} の設計諸元")
    title = title.format(code=subject.slope.code, number=subject.number)
    if form.save(title, lambda changes: service.share_design(changes, subject, form.values, form.values["scope"])):
        return redirect(
            back if form.values["scope"] == "anchor" else url_for("as_built.slope", code=subject.slope.code)
        )
    return form.page(title, back, "stability/design.html", parts=_PARTS)


def _anchor_lines(subject: Anchor) -> Iterator[slots.Line]:
    audit = audit_slope(db(), subject.slope, subject)
    if audit.anchors_in("fails"):
        words = Text("This anchor fails a design check.", "不適合の項目があります")
    elif audit.anchors_in("lacks"):
        words = Text("Some checks lack data.", "データ不足で照査できない項目があります")
    else:
        words = Text("Every check passes.", "すべて適合")
    failed = verbatim("{titles}").format(titles=[each.title for each in audit.failures]) if audit.failures else None
    if audit.checks:
        yield slots.Line(TITLE, words, url_for("as_built.anchor", anchor_id=subject.id), note=failed, key="as-built")


def _slope_lines(subject: Slope) -> Iterator[slots.Line]:
    """A short spare length raises no concern, and an engineer may have closed the others."""
    if failed := failure_words(db(), subject):
        words, titles = failed
        caveat = Text("However, the design as built fails a check.", "ただし、設計照査に不適合があります。")
        url = url_for("as_built.slope", code=subject.code)
        yield slots.Line(TITLE, words, url, note=titles, key="as-built", caveat=caveat)


slots.SLOPE_LINES.append(slots.Source(45, _slope_lines))
slots.LOADS_TAB.append(slots.Link(75, TITLE, lambda each: url_for("as_built.slope", code=each.code)))
slots.ANCHOR_LINES.append(slots.Source(70, _anchor_lines))
