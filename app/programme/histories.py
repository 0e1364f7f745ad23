"""The states of an office's anchors, today and at each full inspection, for the long outlook."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from functools import cache
from itertools import pairwise

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from app.inspections.models import Inspection, Sighting
from app.programme.facts import Facts
from app.register.lookup import alike_in_slopes, batches
from app.register.models import Anchor
from app.surveys.models import Countermeasure, Treatment
from rules.maintenance.findings import Mark, covers, found_in
from rules.maintenance.loads import rating_of
from rules.maintenance.scales import Condition, Kind, Rating, worst
from rules.pack import Pack
from rules.programme.deterioration import Pair
from rules.programme.futures import TYPES, History
from rules.programme.needs import GRAVE
from rules.programme.outlook import Holding

_STATES: dict[str | None, int] = {None: 0, Rating.III: 1, Rating.II: 2, Rating.I: 3}
# An anchor whose trouble is in its load or its tendon has no rating, but is not as good as new.
_AT_LEAST: dict[str, int] = {Condition.SOUND: 0, Condition.WATCH: 1, Condition.ACTION: 2, Condition.URGENT: 3}
_SHORTEST_DAYS = 180


def holdings(session: Session, facts: Facts) -> list[Holding]:
    """The slopes whose state is known. Their anchors that nobody has seen are taken to be like those seen."""
    alike = Anchor.slope_id, Anchor.corrosion_protection, Anchor.condition, Anchor.rating
    query = select(*alike, func.count()).join(Anchor.slope).where(facts.area.in_service, Anchor.retired_on.is_(None))
    seen: defaultdict[int, list[list[float]]] = defaultdict(lambda: [[0.0] * len(_STATES) for _ in TYPES])
    for slope_id, kind, condition, rating, count in session.execute(query.group_by(*alike)):
        if condition in _AT_LEAST:
            # Site conditions give every anchor a rating, but no concern.
            state = max(_AT_LEAST[condition], _STATES[rating] if condition != Condition.SOUND else 0)
            seen[slope_id][list(TYPES).index(kind if kind in TYPES else None)][state] += count
    due: Counter[int] = Counter()
    for case in facts.cases:
        due[case.slope_id] += case.options[0].cost_yen if case.ground in GRAVE else 0
    found = []
    for slope in facts.slopes:
        if slope.id in seen and slope.condition in _AT_LEAST:
            scale = max(slope.anchors / sum(map(sum, seen[slope.id])), 1)
            anchors = [[count * scale for count in counts] for counts in seen[slope.id]]
            found.append(Holding(anchors, Condition(slope.condition), facts.figures[slope.id].prices, due[slope.id]))
    return found


def history(session: Session, facts: Facts) -> History:
    """Pairs each full inspection of an anchor with its next. Retired anchors count, since they are the worst."""
    pairs: dict[str | None, Counter[Pair]] = {kind: Counter() for kind in TYPES}
    repaired = 0
    for slope_ids in batches([slope.id for slope in facts.slopes], 500):
        for kind, looks, works in _anchors(session, slope_ids, facts.pack):
            for (first, before, _), (last, after, mended) in pairwise(sorted(looks)):
                if mended or any(first <= day <= last for day in works):
                    repaired += 1
                elif (days := (last - first).days) >= _SHORTEST_DAYS:
                    pairs[kind if kind in TYPES else None][Pair(before + 1, after + 1, round(days / 365.25, 1))] += 1
    return History(pairs, repaired)


def _anchors(
    session: Session, slope_ids: Sequence[int], pack: Pack
) -> Iterator[tuple[str | None, list[tuple[date, int, bool]], list[date]]]:
    """Yields each anchor's type, its full inspections (day, state, whether a repair was first seen) and its works."""

    @cache
    def state(marks: str) -> int:
        rated = ((rating_of(code, pack), mark) for code, mark in found_in(marks).items())
        return _STATES[worst(rating.raised() if mark is Mark.SEVERE else rating for rating, mark in rated)]

    thorough = Inspection.kind.in_([kind.value for kind in Kind if kind.thorough]), Inspection.state != "returned"
    query = select(Inspection.id, Inspection.inspected_on).where(Inspection.slope_id.in_(slope_ids), *thorough)
    days = dict(session.execute(query).all())
    keys = ("inspection_id", "marks", "head_repaired", "structure_repaired")
    sightings = defaultdict(list)
    for ids, (key, marks, *repairs) in alike_in_slopes(session, Sighting, keys, slope_ids, "anchor_id"):
        for anchor_id in ids if key in days else ():
            sightings[anchor_id].append((days[key], marks, any(repairs)))
    done = select(Treatment.anchor_id, Countermeasure.completed_on).select_from(Treatment).join(Countermeasure)
    works: defaultdict[int, list[date]] = defaultdict(list)
    for anchor_id, day in session.execute(done.where(Treatment.slope_id.in_(slope_ids))):
        works[anchor_id] += [day] if day else []
    for ids, (kind, head) in alike_in_slopes(session, Anchor, ("corrosion_protection", "head_protection"), slope_ids):
        for anchor_id in ids:
            full = sorted(each for each in sightings[anchor_id] if covers(each[1], head))
            # Traces of a repair are noted at every later inspection, but only the first follows the repair.
            first = next((day for day, _, mended in full if mended), None)
            yield kind, [(day, state(marks), day == first) for day, marks, _ in full], works[anchor_id]
