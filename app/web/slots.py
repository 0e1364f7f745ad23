"""Places on shared pages that higher features fill, when their `views` are imported.

A feature gives data, and the shared page decides how it looks.
"""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, Generic, Literal, NamedTuple, TypeVar

from markupsafe import Markup

from app.core.actors import Role
from app.web.context import actor
from rules.text import Text

T = TypeVar("T")


class Link(NamedTuple):
    order: int
    label: Text
    url: Callable[..., str | None]  # given the page's record, if it has one; None hides the link
    role: Role = "viewer"


@dataclass(frozen=True)
class Source(Generic[T]):
    order: int
    read: Callable[..., Iterable[T]]  # given the page's record, if it has one


class Line(NamedTuple):
    """One fact in a few words, linked to the page that has the rest. Lines of one topic share a heading."""

    topic: Text
    words: Text | str
    url: str | None = None
    due: date | None = None
    note: Text | str | None = None  # in smaller type, beneath
    key: str = ""  # names it on the page
    caveat: Text | None = None  # bad news that is no concern, which an overview adds to "no concern is open"


class TimelineEntry(NamedTuple):
    on: date
    title: Text | str
    detail: Text | str | None = None
    url: str | None = None
    tag: Text | None = None  # a workflow state
    kind: str = ""  # by which a slope's timeline is filtered
    links: Sequence[tuple[Text, str]] = ()  # what can be done about it, where it has no page of its own


class Banner(NamedTuple):
    """An event or a fault that cannot wait. On an ordinary day there is none."""

    id: str
    words: Text | str
    label: Text
    url: str
    tone: Literal["danger", "warning", "info"] = "warning"


class Chart(NamedTuple):
    title: Text
    source: str  # the address of its figure, which is fetched once the page is shown
    url: str  # of the page that has more


class Section(NamedTuple):
    """Something that the reader must settle on the page itself. The page frames it."""

    id: str
    title: Text
    body: Markup


# The topics of lines that several features share.
INSPECTION, GROUND = Text("Inspection", "点検"), Text("Ground", "地山")
LOADS, SAFETY = Text("Loads", "荷重"), Text("Safety factor", "安全率")
SCHEDULED = Text("Next", "予定")

SLOPES_MENU: list[Link] = []
INSPECTIONS_MENU: list[Link] = []
PLANS_MENU: list[Link] = []
FILES_MENU: list[Link] = []
MENUS = (
    (Text("Slopes", "のり面"), SLOPES_MENU),
    (Text("Inspections", "点検・調査"), INSPECTIONS_MENU),
    (Text("Plans", "計画"), PLANS_MENU),
    (Text("Files", "取込・出力"), FILES_MENU),
)
HELP: list[Link] = []
ACCOUNT: list[Link] = []  # the user's own menu
ADMINISTRATION: list[Link] = []  # the settings, under it

HOME_BANNERS: list[Source[Banner]] = []
UNREAD: list[Callable[[], Collection[int]]] = []  # the ids of the slopes with news that this user has not read

# A slope's tab opens its first section, and offers the others beneath it.
OVERVIEW_TAB: list[Link] = []
ANCHORS_TAB: list[Link] = []
WORK_TAB: list[Link] = []
LOADS_TAB: list[Link] = []
REGISTER_TAB: list[Link] = []
SLOPE_TABS = (
    (Text("Overview", "概要"), OVERVIEW_TAB),
    (Text("Anchors", "アンカー"), ANCHORS_TAB),
    (Text("Inspections and work", "点検・対策"), WORK_TAB),
    (Text("Loads and safety", "荷重・安全率"), LOADS_TAB),
    (Text("Register and drawings", "台帳・図面"), REGISTER_TAB),
)
STEP_BUTTONS: dict[str, Link] = {}  # by the key of a next step; given the slope and the step
SLOPE_RECORD: list[Link] = []
SLOPE_EXPORT: list[Link] = []
SLOPE_LINES: list[Source[Line]] = []
SLOPE_TIMELINE: list[Source[TimelineEntry]] = []
PLAN_ACTIONS: list[Link] = []  # on a slope's survey plan; the first is its main button
PLAN_EXPORT: list[Link] = []

ANCHOR_RECORD: list[Link] = []
ANCHOR_EXPORT: list[Link] = []
ANCHOR_LINES: list[Source[Line]] = []
ANCHOR_TIMELINE: list[Source[TimelineEntry]] = []
ANCHOR_CHARTS: list[Source[Chart]] = []  # the first is drawn

INSPECTION_EXPORT: list[Link] = []
INSPECTION_SECTIONS: list[Source[Section]] = []
APPROVAL_DOUBTS: list[Callable[[Any], Text | None]] = []  # given the inspection: why not to approve it yet

LIST_EXPORT: list[Link] = []  # given the list's table name; the filters are in the request's query
RECORD_ACTIONS: list[Link] = []  # given any Recorded record, on its page
RECORD_ORIGIN: list[Source[Line]] = []  # the same: where its values came from


def links(slot: list[Link], *subject: Any) -> list[tuple[Text, str]]:
    allowed = sorted((link for link in slot if actor().may(link.role)), key=lambda link: link.order)
    return [(link.label, url) for link in allowed if (url := link.url(*subject))]


def read(slot: list[Source[T]], *subject: Any) -> list[T]:
    return [item for source in sorted(slot, key=lambda source: source.order) for item in source.read(*subject)]
