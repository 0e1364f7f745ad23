"""For any feature's views: the slope that a path names, and the addresses of the register's pages."""

from typing import Any, NamedTuple

from flask import render_template, request, url_for
from markupsafe import Markup
from sqlalchemy import select

from app.accounts.offices import offices
from app.register.assumptions import assumption_note, with_assumptions
from app.register.column_filters import COLUMNS, PAIRS, asked, fault_in
from app.register.filters import ANCHOR_FILTERS, SLOPE_FILTERS
from app.register.lookup import slope_by_code
from app.register.models import Anchor, Route, Slope
from app.register.own_columns import MODELS, definitions
from app.register.packs import packs
from app.web.context import MAX_ID, actor, db, named_by_path, once_a_request
from importers.columns import Column, is_own_money, own_column, own_name
from rules.maintenance.owners import kind_labels
from rules.maintenance.scales import TASK_LABELS
from rules.text import Refusal, Text

_ROUTES = 300  # with more, the user chooses an office first
_packs = once_a_request(lambda _: packs(db()))


def found_slope(code: str) -> Slope:
    return named_by_path(slope_by_code(db(), code))


def slope_url(code: str) -> str:
    return url_for("slopes.slope", code=code)


def anchor_url(anchor_id: int) -> str:
    return url_for("slopes.anchor", anchor_id=anchor_id)


def assumed(subject: Anchor | Slope | int, use: str | None = None) -> Markup:
    """Says which assumed values a result rests on. It is of an anchor, or of a slope or that slope's id."""
    if isinstance(subject, Anchor):
        said = assumption_note([subject], use)
    else:
        slope_id = subject if isinstance(subject, int) else subject.id
        said = assumption_note(with_assumptions(db(), [slope_id]), use, numbered=True)
    return Markup(render_template("register/assumed.html", said=said) if said else "")


def kind_name(slope: Slope, kind: str) -> Text:
    """Names a kind of inspection or task as the slope's office does: a railway's has names of its own."""
    return kind_labels(_packs(None)[slope.office_id]).get(kind) or TASK_LABELS[kind]


def filter_choices() -> dict[str, list[tuple[Any, Any]]]:
    """Returns the filters' choices, for the macros of register/filters.html."""
    names = {office.id: office.name for office in offices(db())}
    query = select(Route.id, Route.name, Route.office_id)
    office, chosen = (request.args.get(key, type=int) for key in ("office", "route"))
    routes = db().execute((query.filter_by(office_id=office) if office in names else query).limit(_ROUTES + 1)).all()
    if len(routes) > _ROUTES and office not in names:
        routes = db().execute(query.filter_by(id=chosen)).all() if chosen and 0 < chosen <= MAX_ID else []
    return {
        "office": list(names.items()),
        "route": [
            (route.id, f"{route.name} / {names[route.office_id]}" if len(names) > 1 and route.office_id else route.name)
            for route in sorted(routes, key=lambda route: route.name)
        ],
        "only": [(key, each.label) for key, each in SLOPE_FILTERS.items()],
        "only_anchors": [(key, each.label) for key, each in ANCHOR_FILTERS.items()],
    }


class ColumnFilters(NamedTuple):
    choices: dict[str, Text]
    pairs: list[tuple[str, str]]  # the names of the fields to draw: those in use, and one more
    used: list[Column]
    fault: Refusal | None


def column_filters(table: str) -> ColumnFilters:
    """Returns the filters by column of the list of slopes or anchors, as the request has them."""
    model = MODELS[table]
    own = {each.key: each.name for each in definitions(db(), table)}
    own = {key: name for key, name in own.items() if actor().sees_money or not is_own_money(key)}
    own |= {key: name for column, _ in PAIRS if (name := own_name(key := request.args.get(column, "")[:200]))}
    choices = {key: each.header for key, each in COLUMNS[model].items()}
    choices |= {key: own_column(name, marked=True).name for key, name in own.items()}
    count = max((place for place, pair in enumerate(PAIRS, 1) if any(map(request.args.get, pair))), default=0)
    fault = fault_in(model, request.args)
    used = [] if fault else [column for column, _ in asked(model, request.args)]
    return ColumnFilters(choices, list(PAIRS[: count + 1]), list({each.key: each for each in used}.values()), fault)
