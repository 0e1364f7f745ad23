"""Each gauge's latest figures, and whether it has gone silent."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime
from typing import Any, NamedTuple
from urllib.parse import urlencode

from sqlalchemy.orm import Session

from app.core import clock
from app.rain.figures import Request, figures_of
from app.rain.gauges import AHEAD_S, Gauge, gauges_named, measured
from app.register.packs import packs
from rules.forecast.moments import moment_of, second_of
from rules.pack import Pack
from rules.rain.indices import Figures, Settings
from rules.text import Text, verbatim


class PresentRain(NamedTuple):
    gauge: str
    figures: Figures | None  # None if it has never reported
    silent: bool  # its figures are those of `at`, and say nothing of the rain since

    @property
    def at(self) -> datetime | None:
        return moment_of(self.figures.second) if self.figures else None

    @property
    def path(self) -> str:
        return f"/rain/gauge?{urlencode({'name': self.gauge})}"

    def figure(self, key: str) -> Text:
        return self.figures.spelled(key) if self.figures else verbatim("—")

    @property
    def words(self) -> Text:
        if self.at is None:
            return Text("Gauge {name} has given no value.", "雨量局 {name} の計測値はありません。").format(
                name=self.gauge
            )
        silent = Text(
            "Gauge {name} has been silent since {at}, when continuous rain was {continuous}.",
            "雨量局 {name} は {at} を最後に計測途絶（その時点の連続雨量 {continuous}）。",
        )
        heard = Text(
            "Gauge {name} at {at}: {hourly} in an hour, {continuous} continuous.",
            "雨量局 {name}（{at}）：時間雨量 {hourly}、連続雨量 {continuous}。",
        )
        figures = {"hourly": self.figure("hourly_mm"), "continuous": self.figure("continuous_mm")}
        return (silent if self.silent else heard).format(name=self.gauge, at=f"{self.at:%Y-%m-%d %H:%M}", **figures)


def rain_at(session: Session, slopes: Iterable[Any]) -> dict[int, PresentRain]:
    """Returns the rain by slope id. A slope needs `id`, `office_id` and `rain_gauge`; one with no gauge is left out."""
    places = {each.id: (each.rain_gauge, each.office_id) for each in slopes if each.rain_gauge}
    found = present_rain(session, places.values())
    return {key: found[place] for key, place in places.items()}


def present_rain(
    session: Session, places: Iterable[tuple[str, int | None]]
) -> dict[tuple[str, int | None], PresentRain]:
    """Returns the rain for pairs of a gauge's name and the id of the office by whose pack it is counted."""
    if not (wanted := set(places)):
        return {}
    by_office, gauges = packs(session), gauges_named(session, {name for name, _ in wanted})
    until = second_of(clock.now()) + AHEAD_S  # a value from a wrong clock must hide neither the rain nor a silence
    gauges |= {name: measured(session, each, until) for name, each in gauges.items() if (each.last_second or 0) > until}
    settings = {office_id: Settings.of(by_office[office_id]) for _, office_id in wanted}
    counted = defaultdict(set)
    for name, office_id in wanted:
        counted[name].add(settings[office_id])
    requests = [
        Request(each, counted[name], each.last_second, until=until) for name, each in gauges.items() if each.last_second
    ]
    latest = {(gauge.name, own): figures[-1] for gauge, own, figures in figures_of(session, requests)}
    return {
        (name, key): PresentRain(name, latest.get((name, settings[key])), _is_silent(gauges.get(name), by_office[key]))
        for name, key in wanted
    }


def _is_silent(gauge: Gauge | None, pack: Pack) -> bool:
    if not (gauge and gauge.last_second and gauge.minutes):
        return True
    patience = max(pack.whole("rain.silent_minutes"), gauge.minutes * float(pack.number("monitoring.silent_intervals")))
    return second_of(clock.now()) - gauge.last_second > 60 * patience
