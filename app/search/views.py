from typing import Any

from flask import Blueprint, redirect, render_template, request
from sqlalchemy import select
from sqlalchemy.orm import joinedload

from app.core.searching import contains
from app.register.lookup import slope_by_code
from app.register.models import Route
from app.register.pages import anchor_url, slope_url
from app.search import finding
from app.web.access import allow
from app.web.context import db

blueprint = Blueprint("search", __name__)
SHOWN = 20


@blueprint.get("/search")
@allow("viewer")
def results() -> Any:
    words = request.args.get("q", "").replace("\0", "").strip()[:200]
    if words and (exact := slope_by_code(db(), words)):
        return redirect(slope_url(exact.code))
    found = _found(words) if words else {}
    if [(key, len(each)) for key, each in found.items() if each] == [("anchors", 1)]:
        return redirect(anchor_url(found["anchors"][0].id))
    return render_template("search/results.html", words=words, shown=SHOWN, found=found)


def _found(words: str) -> dict[str, list[Any]]:
    """Returns each record once, in the first group that has it."""
    routes = select(Route).where(contains(Route.name, words)).options(joinedload(Route.office)).order_by(Route.name)
    queries = {
        "slopes": finding.slopes(q=words),
        "routes": routes,
        "anchors": finding.anchors(q=words),
        "retired_slopes": finding.slopes(q=words, only="retired"),
        "retired_anchors": finding.anchors(q=words, only="retired"),
        "renamed": finding.renamed_slopes(words),
        "renumbered": finding.renumbered_anchors(words),
        "slope_texts": finding.slopes(text=words),
        "anchor_texts": finding.anchors(text=words),
    }
    found: dict[str, list[Any]] = {}
    for key, query in queries.items():
        # These two read every anchor. Besides, 7-5 is an anchor's number, and no part of a tendon's 12.7-5.
        if key == "renumbered" and not any(map(str.isdigit, words)):
            continue
        if (key == "anchor_texts" and found["slopes"]) or (key.endswith("texts") and found["anchors"]):
            continue
        seen = {each for group in found.values() for each in group}
        found[key] = [each for each in db().scalars(query.limit(SHOWN + 1)) if each not in seen]
    return found
