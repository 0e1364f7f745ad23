"""The span of dates that a chart shows, as its page's address asks."""

from datetime import date, timedelta
from typing import NamedTuple

from flask import request

from importers.dates import read_date
from rules.forecast.moments import DAY_S, midnight_of
from rules.text import Refusal, Text

_ALL = "all"
_SPANS = {
    _ALL: Text("All", "全期間"),
    "365": Text("A year", "1年"),
    "90": Text("3 months", "3か月"),
    "7": Text("A week", "1週間"),
}


class DateRange(NamedTuple):
    first: date
    last: date

    @property
    def seconds(self) -> tuple[int, int]:
        """Its first and last second."""
        return midnight_of(self.first), midnight_of(self.last) + DAY_S - 1

    @property
    def ends(self) -> list[str]:
        """The range of a chart's axis."""
        return [str(self.first), str(self.last + timedelta(1))]


class ChosenSpan(NamedTuple):
    dates: DateRange
    key: str | None  # of the ready-made span, if it is one
    fault: Text | None = None

    @property
    def offered(self) -> dict[str, Text]:
        return _SPANS

    @property
    def status(self) -> int:
        return 422 if self.fault else 200


def chosen_span(whole: tuple[date, date], usual: str = _ALL) -> ChosenSpan:
    """Reads `?days=`, back from the last value, or `?from=` and `?to=`. `whole` is the span that has values."""
    typed = [request.args.get(key, "")[:40] for key in ("from", "to")]
    key = days if (days := request.args.get("days", "")) in _SPANS else None if any(typed) else usual
    if key and key != _ALL:
        return ChosenSpan(DateRange(whole[1] - timedelta(int(key) - 1), whole[1]), key)
    margin = timedelta((whole[1] - whole[0]).days // 50)  # or a mark on the last day would be cut in half
    try:
        first, last = (read_date(each)[0] if each and not key else None for each in typed)
    except Refusal as refusal:
        return ChosenSpan(DateRange(*whole), None, refusal.text)
    dates = DateRange(first or whole[0] - margin, last or whole[1] + margin)
    if dates.first > dates.last:
        backwards = Text("The first day is after the last.", "開始日が終了日より後になっています。")
        return ChosenSpan(DateRange(*whole), None, backwards)
    return ChosenSpan(dates, key)
