"""How higher features take part in an assessment. They add to these lists from their `hooks` modules.

EVIDENCE, CONCLUSIONS and STATUS_FIELDS are added to from `status_hooks`, since `karte status` loads no other.

Each source is called with a batch of slope ids, so it should cost a few queries however many there are.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple

from sqlalchemy.orm import Session

from rules.maintenance.evidence import Event
from rules.text import Text

Events = defaultdict[int, list[Event]]  # by anchor id


class OpenTask(NamedTuple):
    slope_id: int
    key: str
    kind: str
    due: date
    why: Text
    opens: date | None = None
    path: str | None = None


class OpenAlert(NamedTuple):
    slope_id: int
    key: str
    raised_on: date
    message: Text
    anchor_id: int | None = None
    path: str | None = None


# Adds loads, repairs and lock-offs to the inspections' events, or takes out what it knows to be faulty.
EVIDENCE: list[Callable[[Session, Sequence[int], Events], None]] = []
# The days on which each slope's surveys were concluded, as pairs of slope id and day.
CONCLUSIONS: list[Callable[[Session, Sequence[int]], Iterable[tuple[int, date]]]] = []
TASKS: list[Callable[[Session, Sequence[int]], Iterable[OpenTask]]] = []
ALERTS: list[Callable[[Session, Sequence[int]], Iterable[OpenAlert]]] = []
# The slopes whose tasks or alerts the mere passing of time may have changed. Every reminder sweep assesses them again.
AGEING: list[Callable[[Session], Iterable[int]]] = []
# Further keys of an anchor in `karte status`, each with its values by anchor id.
STATUS_FIELDS: dict[str, Callable[[Session, Sequence[int]], Mapping[int, Any]]] = {}
