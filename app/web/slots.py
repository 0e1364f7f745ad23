"""Places on shared pages that higher features fill, when their `views` are imported."""

from collections.abc import Callable, Iterable
from datetime import date
from typing import Any, NamedTuple

from markupsafe import Markup

from app.core.actors import Role
from app.web.context import actor
from rules.text import Text


class Link(NamedTuple):
    order: int
    label: Text
    url: Callable[..., str | None]  # given the page's record, if it has one; None hides the link
    role: Role = "viewer"


class Panel(NamedTuple):
    order: int
    render: Callable[..., str | None]  # given the page's record, if it has one; gives a rendered template


class TimelineEntry(NamedTuple):
    """An entry of an anchor's timeline."""

    on: date
    title: Text
    detail: Text | None = None
    url: str | None = None


NAVIGATION: list[Link] = []  # the top bar, kept for the daily pages
TOOLS: list[Link] = []  # the menu beside it
ADMINISTRATION: list[Link] = []
ACCOUNT: list[Link] = []  # the user's own menu
BAR_PANELS: list[Panel] = []  # small things in the top bar

HOME_NOTICES: list[Panel] = []  # above everything else
HOME_PANELS: list[Panel] = []
SLOPE_TABS: list[Link] = []
SLOPE_ACTIONS: list[Link] = []
SLOPE_NOTICES: list[Panel] = []  # above the face: only what the reader must know first
SLOPE_PANELS: list[Panel] = []
ANCHOR_ACTIONS: list[Link] = []
ANCHOR_PANELS: list[Panel] = []
TIMELINE: list[Callable[[Any], Iterable[TimelineEntry]]] = []  # given the anchor
INSPECTION_ACTIONS: list[Link] = []
INSPECTION_PANELS: list[Panel] = []
APPROVAL_DOUBTS: list[Callable[[Any], Text | None]] = []  # given the inspection: why not to approve it yet
PLAN_ACTIONS: list[Link] = []  # on a slope's survey plan
LIST_ACTIONS: list[Link] = []  # given the list's table name; the filters are in the request's query
RECORD_ACTIONS: list[Link] = []  # given any Recorded record, on its page


def links(slot: list[Link], *subject: Any) -> list[tuple[Text, str]]:
    allowed = sorted((link for link in slot if actor().may(link.role)), key=lambda link: link.order)
    return [(link.label, url) for link in allowed if (url := link.url(*subject))]


def panels(slot: list[Panel], *subject: Any) -> Markup:
    return Markup("".join(panel.render(*subject) or "" for panel in sorted(slot, key=lambda panel: panel.order)))
