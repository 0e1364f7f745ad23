"""Spreads inspections over fiscal years, so that each year has about as many anchors. None moves past its due date."""

from collections.abc import Iterator, Sequence
from datetime import date
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

from rules.dates import add_years, fiscal_year, fiscal_year_end
from rules.maintenance.schedule import AnchorDates, SlopeFacts, next_inspections
from rules.pack import Pack

YEARS = 5
# With more moves than this to choose from, single ones leave the years close enough, and pairs would be slow.
_MOST_MOVES_TO_PAIR = 200
Loads = list[int]


class Need(NamedTuple):
    """A slope's next initial or periodic inspection."""

    anchors: int
    due: date
    opens: date | None  # None: it has no window, and stays in the year in which it is due
    facts: SlopeFacts
    pack: Pack
    planned_on: date | None = None


class Course(NamedTuple):
    """One way through the plan's years."""

    places: tuple[int, ...]  # the plan's years that have an inspection, counted from 0
    before: bool  # it counts on an inspection before the plan starts
    early: bool = False  # an inspection comes before the year in which it is due


class Levelled(NamedTuple):
    courses: list[Course]  # in the order of the needs
    anchors: Loads
    anchors_if_left: Loads  # with every inspection in the year in which it is due


def level(needs: Sequence[Need], start: int, today: date) -> Levelled:
    """The plan for YEARS fiscal years from `start`."""
    options = [courses(need, start, today) for need in needs]
    sizes = [need.anchors for need in needs]
    chosen = even_out(sizes, [[course.places for course in each] for each in options])
    picked = [each[choice] for each, choice in zip(options, chosen, strict=True)]
    left = [_course(_days(need, max(need.due, today), start), start).places for need in needs]
    return Levelled(picked, _loads(sizes, [course.places for course in picked]), _loads(sizes, left))


def courses(need: Need, start: int, today: date) -> list[Course]:
    """Latest first. What is overdue is done now, and a date that has been planned is kept, even a late one."""
    day, opens = max(need.due, today), need.opens
    if need.planned_on and today <= need.planned_on:
        day, opens = need.planned_on, None
    days = _days(need, day, start)
    found = [_course(days, start)]
    for count, day in enumerate(days):
        soonest = max(fiscal_year(opens or day), fiscal_year(today), start)
        for year in range(fiscal_year(day) - 1, soonest - 1, -1):
            found.append(_course([*days[:count], *_days(need, fiscal_year_end(year), start)], start, early=True))
        opens = add_years(day, _window(need, day)[0])
    return found


def even_out(sizes: Sequence[int], options: Sequence[Sequence[tuple[int, ...]]]) -> list[int]:
    """Which option each takes. From the first options, it takes every move that lowers the highest year it touches."""
    search = _Search(sizes, options)
    while search.move_singly() or search.move_a_pair():
        pass
    return search.chosen


class _Search:
    def __init__(self, sizes: Sequence[int], options: Sequence[Sequence[tuple[int, ...]]]) -> None:
        self.sizes, self.options, self.chosen = sizes, options, [0] * len(sizes)
        self.loads = _loads(sizes, [each[0] for each in options])
        self.rank = sorted(self.loads, reverse=True)
        movable = (index for index, each in enumerate(options) if len(each) > 1 and sizes[index])
        self.movable = sorted(movable, key=lambda index: -sizes[index])

    def move_singly(self) -> bool:
        return sum(self._take(move) for move in self._moves()) > 0

    def move_a_pair(self) -> bool:
        """Finds exchanges and chains, where neither half helps alone."""
        alike = {
            (self.sizes[i], self.options[i][self.chosen[i]], self.options[i][to]): (i, to) for i, to in self._moves()
        }
        pairs = combinations(alike.values(), 2) if len(alike) <= _MOST_MOVES_TO_PAIR else ()
        return any(one[0] != other[0] and self._take(one, other) for one, other in pairs)

    def _moves(self) -> Iterator[tuple[int, int]]:
        for index in self.movable:
            yield from ((index, to) for to in range(len(self.options[index])) if to != self.chosen[index])

    def _take(self, *moves: tuple[int, int]) -> bool:
        loads, sooner = self.loads.copy(), 0
        for index, to in moves:
            for place in self.options[index][self.chosen[index]]:
                loads[place] -= self.sizes[index]
            for place in self.options[index][to]:
                loads[place] += self.sizes[index]
            sooner += to - self.chosen[index]
        rank = sorted(loads, reverse=True)
        # Where it makes no difference, later is better: an early inspection brings all that follow forward.
        if (rank, sooner) >= (self.rank, 0):
            return False
        self.loads, self.rank = loads, rank
        for index, to in moves:
            self.chosen[index] = to
        return True


def _days(need: Need, day: date, start: int) -> list[date]:
    """An inspection on `day`, and each later one on its due date, to the end of the plan."""
    days = []
    while fiscal_year(day) < start + YEARS:
        days.append(day)
        day = add_years(day, _window(need, day)[1])
    return days


def _course(days: Sequence[date], start: int, early: bool = False) -> Course:
    places = [fiscal_year(day) - start for day in days]
    return Course(tuple(place for place in places if place >= 0), any(place < 0 for place in places), early)


def _window(need: Need, last: date) -> tuple[int, int]:
    """The fewest and the most years from one inspection to the next."""
    facts = need.facts
    # Beyond its first years a slope's age makes no difference, so all old slopes of a kind share one answer.
    if facts.completed_on and (last - facts.completed_on).days > 31 * need.pack.whole("schedule.young_months"):
        return _years(facts.important, facts.interval_years, date(1900, 1, 1), date(2000, 1, 1), need.pack)
    return _years(facts.important, facts.interval_years, facts.completed_on, last, need.pack)


@lru_cache(maxsize=4096)
def _years(important: bool | None, interval: int | None, built: date | None, last: date, pack: Pack) -> tuple[int, int]:
    due = next_inspections(SlopeFacts(last, built, important, interval), [AnchorDates(last)], pack)[0]
    return (due.opens or due.due).year - last.year, due.due.year - last.year


def _loads(sizes: Sequence[int], places: Sequence[tuple[int, ...]]) -> Loads:
    loads = [0] * YEARS
    for size, each in zip(sizes, places, strict=True):
        for place in each:
            loads[place] += size
    return loads
