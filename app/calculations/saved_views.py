"""Sheets that were saved to a karte."""

from collections.abc import Iterator
from typing import Any

from flask import Blueprint, flash, redirect, render_template, url_for
from sqlalchemy import select

from app.calculations.models import SavedCalculation
from app.calculations.service import Subject
from app.calculations.sheets import thaw
from app.calculations.wording import CHECKS
from app.core.history import changing
from app.register.models import Anchor
from app.register.pages import anchor_url, found_slope, slope_url
from app.web import slots
from app.web.access import allow
from app.web.context import db, found
from app.web.listing import Listing
from rules.catalogue import calculations
from rules.text import Text, verbatim

blueprint = Blueprint("saved_calculations", __name__)


@blueprint.get("/calculation-sheets/<int:saved_calculation_id>")
@allow("viewer")
def sheet(saved_calculation_id: int) -> str:
    saved = found(SavedCalculation, saved_calculation_id)
    return render_template(
        "calculations/saved.html",
        saved=saved,
        sheet=thaw(saved.sheet),
        subject=Subject(saved.slope, saved.anchor),
        declared=saved.name in calculations(),
    )


@blueprint.post("/calculation-sheets/<int:saved_calculation_id>/remove")
@allow("engineer")
def remove(saved_calculation_id: int) -> Any:
    saved = found(SavedCalculation, saved_calculation_id)
    back = anchor_url(saved.anchor.id) if saved.anchor else slope_url(saved.slope.code)
    with changing(db(), Text("Remove a calculation sheet", "計算書の削除")) as changes:
        changes.void(saved)
    flash(str(Text("Removed. History keeps it.", "削除しました。変更履歴には残ります。")), "success")
    return redirect(back)


@blueprint.get("/slopes/<code:code>/calculation-sheets")
@allow("viewer")
def of_slope(code: str) -> str:
    slope = found_slope(code)
    query = select(SavedCalculation).where(SavedCalculation.slope_id == slope.id)
    listing = Listing(query, {"saved": (SavedCalculation.id,)}, default="-saved")
    return render_template("calculations/of_slope.html", slope=slope, listing=listing)


def _moments(anchor: Anchor) -> Iterator[slots.TimelineEntry]:
    for saved in db().scalars(select(SavedCalculation).where(SavedCalculation.anchor_id == anchor.id)):
        title = Text("Calculation sheet: {title}", "計算書：{title}").format(title=saved.title)
        parts = [saved.passed is not None and CHECKS[saved.passed], saved.purpose, saved.saved_by]
        url = url_for("saved_calculations.sheet", saved_calculation_id=saved.id)
        yield slots.TimelineEntry(saved.saved_on, title, verbatim("{parts}").format(parts=[*filter(None, parts)]), url)


slots.REGISTER_TAB.append(
    slots.Link(
        80,
        Text("Saved calculations", "保存した計算書"),
        lambda slope: url_for("saved_calculations.of_slope", code=slope.code),
    )
)
slots.ANCHOR_TIMELINE.append(slots.Source(50, _moments))
