"""The columns of a logger's sheet that hold no load: those of ground instruments, and rain."""

import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from sqlalchemy.orm import Session

from app.imports.series_rows import Level, Report
from app.monitoring.instrument_loaders import keep_values
from app.monitoring.instrument_models import Instrument
from app.monitoring.instruments import instrument_named, instruments_of
from app.rain.gauges import slopes_under
from app.rain.loaders import keep_rain
from app.register.models import Slope
from app.register.tables import ImportContext
from importers.instruments import instrument_in
from importers.rainfall import RainSeries
from importers.series import Series
from rules.movement.kinds import KINDS, WATER
from rules.text import Text, sentences

RAIN = "rain"
_RAIN_HEADER = re.compile(r"(?:(.+?)[ _])?(1?時間|10分間?)?(?:雨量計?|降水量|rain(?:fall|_mm)?)", re.IGNORECASE)
_TOTAL = re.compile("累|連続|積算|実効|合計|[0-9]時間|^日$|total|cum|daily", re.IGNORECASE)
_NEW = Text(
    "{name} is not in the register of {code}, and is added.", "{name} は {code} に未登録のため、新しく登録します。"
)
_AS_ELEVATIONS = Text(
    "Its values are taken as elevations. If they are depths, give the elevation of its top on its page afterwards.",
    "計測値は標高とみなします。深さの場合は、取込後に計器のページで孔口標高を登録してください。",
)
_NAMED = Text(
    "{code} has no rain gauge. This rain is kept under the name {code}, which becomes its gauge.",
    "{code} には雨量局が登録されていません。この雨量を雨量局「{code}」として取り込み、台帳に登録します。",
)
_SHARED = Text(
    "This rain goes to the gauge {name}, which other slopes use too. For a gauge of its own, put a name before the "
    "header, as in “{code} rain”.",
    "この雨量は、ほかののり面でも使う雨量局 {name} の値になります。"
    "現地の雨量計として分ける場合は、見出しを「{code} 雨量」のようにしてください。",
)


class Target(NamedTuple):
    """What a column feeds."""

    kind: str  # "anchor", RAIN, or a key of KINDS
    slope_id: int | None
    key: int | str  # an anchor's id, or the name of an instrument or a gauge


def rain_target(name: str, slope: Slope | None) -> tuple[Target, int | None] | None:
    """Reads a header such as `雨量` or `山里 時間雨量`, with the minutes that it states. It ignores a total."""
    found = _RAIN_HEADER.fullmatch(name)
    if not found or _TOTAL.search(found[1] or "") or not (found[1] or slope):
        return None
    minutes = None if not found[2] else 10 if found[2].startswith("10") else 60
    if slope and not found[1]:
        return Target(RAIN, slope.id, slope.rain_gauge or slope.code), minutes
    return Target(RAIN, None, found[1][:60]), minutes


def instrument_target(session: Session, places: Iterable[tuple[Slope, str]]) -> Target | None:
    """Finds the instrument that a header names, on a slope that it may mean. One that says its kind may be new."""
    new = None
    for slope, header in places:
        name, kind = instrument_in(header)
        registered = instruments_of(session, [slope.id])
        alike = [each for each in registered if kind and _letters(each.instrument) == _letters(name)]
        if known := next(
            (each for each in registered if each.instrument in (header, name)), alike[0] if len(alike) == 1 else None
        ):
            return Target(known.kind, slope.id, known.instrument) if kind in (None, known.kind) else None
        if kind and len(name) <= 60 and (new is None or "/" in str(new.key)):
            new = Target(kind, slope.id, name)
    return new


def _letters(name: str) -> str:
    """Returns a number less its case, and a separator after its letters: `e 1` and `E1` mean E-1."""
    return re.sub("(?<=[a-z])[-_ ]", "", name.lower())


def keep_ground(loading: ImportContext, collected: Mapping[Target, Series], report: Report, file: str) -> None:
    """Writes the series of instruments and gauges, and registers those that are new."""
    instruments, rain = {}, {}
    for target, series in collected.items():
        if isinstance(series, RainSeries):
            rain[str(target.key)] = series
            if target.slope_id:
                _own_gauge(loading, loading.session.get_one(Slope, target.slope_id), report, file)
        elif target.kind in KINDS:
            instruments[_instrument(loading, target, report, file)] = series
    if instruments:
        keep_values(loading, instruments, report, file)
    if rain:
        keep_rain(loading, rain, report, file)


def leniently(report: Report) -> Report:
    """Makes errors warnings, so that a column which was only guessed at cannot stop the loads beside it."""

    def lenient(level: Level, message: Text, number: int | None, key: str) -> None:
        report("warning" if level == "error" else level, message, number, key)

    return lenient


def _instrument(loading: ImportContext, target: Target, report: Report, file: str) -> Instrument:
    assert target.slope_id is not None
    loading.named.add(target.slope_id)
    if known := instrument_named(loading.session, target.slope_id, str(target.key)):
        return known
    new = loading.changes.create(Instrument, file, slope_id=target.slope_id, instrument=target.key, kind=target.kind)
    loading.count(created=1)
    added = _NEW.format(name=new.title, code=new.slope.code)
    report("question", sentences([added, *[_AS_ELEVATIONS] * (new.kind == WATER)]), None, "")
    return new


def _own_gauge(loading: ImportContext, slope: Slope, report: Report, file: str) -> None:
    loading.named.add(slope.id)
    if slope.rain_gauge is None:
        loading.changes.update(slope, file, rain_gauge=slope.code)
        report("question", _NAMED.format(code=slope.code), None, "")
    elif (
        slope.rain_gauge != slope.code
        and slopes_under(loading.session, [slope.rain_gauge]).get(slope.rain_gauge, [])[1:]
    ):
        report("question", _SHARED.format(name=slope.rain_gauge, code=slope.code), None, "")
