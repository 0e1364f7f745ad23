"""The guide, and the page that explains every scale."""

from typing import Any

from flask import Blueprint, render_template, request, send_from_directory, url_for

from app.help.guide import PICTURES, guide
from app.help.scales import every_scale
from app.web import slots
from app.web.access import allow
from rules.text import Text

blueprint = Blueprint("help", __name__)


def _part_for_this_page() -> str:
    """Every page has this link, so a guide that cannot be read must fail only on its own page."""
    try:
        anchor = guide().anchor_for(request.endpoint or "")
    except (OSError, ValueError, StopIteration):  # missing, in another encoding, or cut off before its first chapter
        anchor = None
    return url_for("help.show_guide", _anchor=anchor)


slots.HELP.append(slots.Link(10, Text("Help", "ヘルプ"), _part_for_this_page))


@blueprint.get("/help/")
@allow("viewer")
def show_guide() -> str:
    return render_template("help/guide.html", guide=guide())


@blueprint.get("/help/pictures/<name>")
@allow("viewer")
def picture(name: str) -> Any:
    return send_from_directory(PICTURES, name)


@blueprint.get("/help/scales")
@allow("viewer")
def scales() -> str:
    return render_template("help/scales.html", explained=every_scale())
