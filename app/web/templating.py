"""What templates can use. `feature/page.html` is `app/feature/templates/page.html`."""

import re
from decimal import Decimal
from typing import Any
from urllib.parse import quote, urlencode

from flask import Flask, request
from flask_bootstrap import Bootstrap5
from jinja2 import FileSystemLoader, PrefixLoader, StrictUndefined
from werkzeug.routing import BaseConverter

from app.core import clock
from app.core.actors import ROLES
from app.core.features import ROOT
from app.web import slots
from app.web.context import actor
from importers.values import display_value, identifier
from rules.maintenance import scales
from rules.maintenance.findings import FINDING_NAMES
from rules.notation import as_written, kilopost, wareki, yen
from rules.pack import pack_label
from rules.text import Text, language


class CodeConverter(BaseConverter):
    """Converts a slope's code in a path. Servers decode %2F before routing, so a slash is written ~2F."""

    def to_python(self, value: str) -> str:
        return identifier(re.sub("~(2F|5C|7E|2E)", lambda escape: chr(int(escape[1], 16)), value)).replace("\0", "")

    def to_url(self, value: str) -> str:
        return quote(re.sub(r"[/\\~]|^\.", lambda sign: f"~{ord(sign[0]):X}", value), safe="")


def setup(app: Flask) -> None:
    app.config["BOOTSTRAP_SERVE_LOCAL"] = True
    app.url_map.converters["code"] = CodeConverter
    app.jinja_loader = PrefixLoader({path.parent.name: FileSystemLoader(path) for path in ROOT.glob("*/templates")})
    app.jinja_options = {"undefined": StrictUndefined, "trim_blocks": True, "lstrip_blocks": True}
    Bootstrap5(app)
    app.jinja_env.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    app.jinja_env.filters.update(
        extract=lambda key, mapping: mapping[key], number=number, shown=display_value, dash=dash
    )
    app.jinja_env.filters.update(yen=yen, kilopost=kilopost, wareki=wareki, pack_label=pack_label)
    app.jinja_env.globals.update(
        t=translated,
        actor=actor,
        language=language.get,
        today=clock.today,
        url_with=url_with,
        slots=slots,
        scales=scales,
        ROLES=ROLES,
        FINDING_NAMES=FINDING_NAMES,
    )


def translated(en: str, ja: str, /, **values: Any) -> str:
    return str(Text(en, ja).format(**values))


def number(value: Decimal | float | None, digits: int | None = None) -> str:
    if value is None:
        return "—"
    return as_written(value) if digits is None else f"{value:,.{digits}f}"


def dash(value: Any) -> Any:
    return "—" if value is None or value == "" else value


def url_with(**changed: Any) -> str:
    """Returns this page's address with some of its query changed. None drops a parameter."""
    query = {key: value for key, value in {**request.args.to_dict(), **changed}.items() if value not in (None, "")}
    return f"?{urlencode(query)}"
