"""QR labels. They name a slope and an anchor by code and number, which outlive any id in the database."""

from typing import Any
from urllib.parse import urlsplit

from flask import Blueprint, abort, redirect, render_template, request, url_for
from markupsafe import Markup

from app.register.lookup import anchors_of, no_such_anchor
from app.register.pages import anchor_url, found_slope, slope_url
from app.web import slots
from app.web.access import allow
from app.web.context import db, installation
from rules.text import Refusal, Text

blueprint = Blueprint("labels", __name__)
_LABEL = Text("QR labels", "QR ラベル")
slots.SLOPE_EXPORT.append(slots.Link(70, _LABEL, lambda slope: url_for("labels.sheet", code=slope.code)))
slots.ANCHOR_EXPORT.append(
    slots.Link(70, _LABEL, lambda anchor: url_for("labels.sheet", code=anchor.slope.code, anchor=anchor.number))
)


@blueprint.get("/slopes/<code:code>/labels")
@allow("viewer")
def sheet(code: str) -> str:
    import segno

    slope, only = found_slope(code), request.args.get("anchor")
    if only and only not in (known := [anchor.number for anchor in anchors_of(db(), slope, retired=True)]):
        raise Refusal(no_such_anchor(only, slope.code, known))
    numbers = [only] if only else [None, *(anchor.number for anchor in anchors_of(db(), slope))]
    site = installation().settings.base_url
    site = request.host_url.rstrip("/") if _is_local(site) else site
    # Level Q survives a quarter of the label being scratched or muddy. A fixed mask keeps hundreds of labels quick.
    codes = [segno.make_qr(site + url_for("labels.follow", code=slope.code, a=each), "Q", mask=2) for each in numbers]
    pictures = [Markup(each.svg_inline(omitsize=True, light="#fff")) for each in codes]
    labels = list(zip(numbers, pictures, strict=True))
    return render_template("field/labels.html", slope=slope, labels=labels, site=site, local=_is_local(site))


@blueprint.get("/q/<code:code>")
@allow("viewer")
def follow(code: str) -> Any:
    slope = found_slope(code)
    if "a" not in request.args:
        return redirect(slope_url(slope.code))
    known = {anchor.number: anchor.id for anchor in anchors_of(db(), slope, retired=True)}
    return redirect(anchor_url(known.get(request.args["a"]) or abort(404)))


def _is_local(address: str) -> bool:
    return urlsplit(address).hostname in ("127.0.0.1", "localhost", "::1")
