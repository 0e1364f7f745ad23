"""A concern as its evidence raises it, and the records that can end one."""

from collections.abc import Iterable
from datetime import date, datetime
from typing import NamedTuple

from rules.maintenance.scales import Condition, worst
from rules.text import Text

_SEEN, _FAILS, _SHARED_BY = "seen on ", "fails ", "shared by "


class Concern(NamedTuple):
    """A dated matter that one piece of evidence raises. `follow_up` decides whether it is still open."""

    key: str  # unique on its slope, and the same for as long as it is the same matter
    cause: str  # a key of CAUSES
    since: date
    message: Text
    anchor_id: int | None = None
    path: str | None = None  # of the page that shows its evidence
    # What the evidence says, in short tokens. A decision holds only while there is no token that it did not see.
    basis: frozenset[str] = frozenset()
    seen_on: date | None = None  # the last day on which somebody saw it, if not `since`
    works: tuple[str, ...] | None = None  # the kinds of work that address it, if not those of its cause
    weak: bool = False  # the anchor holds too little, which anchors added beside it make up for
    ongoing: bool = False  # it is worked out afresh from running measurements, and has no day of its own
    alert: bool = False  # it comes from a measurement or a test, and is listed among the slope's alerts
    others: tuple[int, ...] = ()  # the anchors that share a concern of the slope
    task: str | None = None  # the key of the task that answers it, where its source knows one
    days: str | None = None  # the pack's key for its deadline, if not that of its cause
    began_on: date | None = None  # when the same matter arose with a milder cause, if before `since`
    fails_between: tuple[datetime, datetime] | None = None  # an estimate, which moves without being news

    @property
    def last_seen(self) -> date:
        return self.seen_on or self.since

    @property
    def shown(self) -> frozenset[str]:
        """All that a decision made now would have seen: the basis, the last sighting's day and any estimate."""
        seen = [f"{_SEEN}{self.seen_on}"] if self.seen_on else []
        fails = [_FAILS + "/".join(map(str, self.fails_between))] if self.fails_between else []
        return self.basis.union(seen, fails)


def fails_between(shown: Iterable[str]) -> list[datetime]:
    """Returns the two ends of the estimated time of failure that a stored concern shows, or nothing."""
    ends = (end for each in shown if each.startswith(_FAILS) for end in each.removeprefix(_FAILS).split("/"))
    return list(map(datetime.fromisoformat, ends))


def shared_token(anchor_id: int, said: str) -> str:
    """Returns a token for the basis of a slope's concern, with what the evidence says of one of its anchors."""
    return f"{_SHARED_BY}{anchor_id}:{said}"


def sharing_anchors(shown: Iterable[str]) -> set[int]:
    """Returns the ids of the anchors that a stored concern's tokens name."""
    return {int(each.removeprefix(_SHARED_BY).partition(":")[0]) for each in shown if each.startswith(_SHARED_BY)}


class Work(NamedTuple):
    """A countermeasure, planned or completed."""

    task: str  # the key of its task while it is planned
    kind: str
    anchor_ids: frozenset[int]
    planned_on: date
    due_on: date
    completed_on: date | None = None
    built_for: frozenset[int] = frozenset()  # the anchors for which it put a new one into the register
    proposed: bool = False  # by a repair programme, which sets money aside but has not seen the slope


class Decision(NamedTuple):
    """An engineer's word on a concern: closed, which is the level `sound`, or set to another level."""

    id: int
    key: str
    on: date
    level: Condition
    raised_level: Condition  # this and the basis are the concern's as the engineer saw it
    basis: frozenset[str] = frozenset()
    review_on: date | None = None  # from this day it no longer holds

    @property
    def knows_until(self) -> date:
        """A sighting after this day is news, even one that was made before the decision and entered after it."""
        seen = [date.fromisoformat(each.removeprefix(_SEEN)) for each in self.basis if each.startswith(_SEEN)]
        return min([self.on, *seen])


class Conclusion(NamedTuple):
    """What a concluded survey said of an anchor, or of the slope."""

    survey_id: int
    started_on: date
    on: date
    result: str  # sound, watch or measures


def condition_of(levels: Iterable[Condition]) -> Condition:
    """The worst of the open concerns."""
    return worst(levels) or Condition.SOUND
