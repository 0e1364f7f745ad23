"""Decides which column of a logger's file feeds what: as remembered, or else as its header says."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from pathlib import PurePath

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.core import clock
from app.monitoring.ground_columns import RAIN, Target, instrument_target, rain_target
from app.monitoring.models import Channel
from app.register.lookup import anchors_of, no_such_anchor, slope_by_code
from app.register.models import Anchor, Slope
from importers.instruments import factor_to, name_and_own_unit
from importers.loggers import Field, LoggerSheet
from importers.numbers import unit_factor
from importers.series import is_gap
from importers.tables import ANCHOR
from importers.values import Context, fold, identifier, read_value
from rules.forecast.moments import midnight_of
from rules.text import Refusal, Text

_WARMTH = re.compile(r"[ _-]*(?:温度|外?気温|temperature(?:_c)?|temp\.?)[ _-]*", re.IGNORECASE)
_FORCE = re.compile(r"^(?:アンカー|anchor|No\.) ?|[ _-]*(?:荷重計?|緊張力|load(?:_kn)?)[ _-]*", re.IGNORECASE)
_NUMBERED = re.compile("[0-9]+-[0-9]+")
# A cell with no load on it drifts about zero. Dropping such values as gaps would hide a rupture.
_DRIFT_KN = 20


class HeaderFault(Refusal):
    def __init__(self, text: Text, place: int) -> None:
        super().__init__(text)
        self.place = place


@dataclass(frozen=True)
class ChannelMapping:
    target: Target
    field: Field
    temperature: Field | None = None
    factor: float = 1
    zero: float = 0
    gap_value: float | None = None
    drifts: bool = False  # it comes straight from a logger
    first: int = midnight_of(date.min)
    end: int = midnight_of(date.max)
    is_guessed: bool = False  # from the header of a column that holds no load
    minutes: int | None = None  # of rain, where the header gives them

    @cached_property
    def unit(self) -> str:
        """The unit of its cells."""
        return self.field.unit if self.target.kind == "anchor" else name_and_own_unit(self.field)[1] or "mm"

    def value(self, reading: float | None) -> float | None:
        if reading is None or is_gap(reading) or reading == self.gap_value:
            return None
        load = reading if self.factor == 1 and not self.zero else round(self.factor * (reading - self.zero), 9)
        return 0.0 if self.drifts and -_DRIFT_KN < load <= 0 else load


def file_logger(file: str) -> str:
    """Returns the name to remember a file's logger by: its stem, less a date or a serial count."""
    stem = identifier(PurePath(file).stem)
    return re.sub(r"(?<=.)[-_ ]\(?(?:[0-9]{4}|R[0-9])[0-9-_.() ]*$| \([0-9]+\)$", "", stem)


def slope_named_by(session: Session, file: str, found: LoggerSheet) -> Slope | None:
    """Finds the slope that the sheet's name, or the start of the file's name, gives."""
    stem = identifier(PurePath(file).stem)
    starts = [stem[:end] for end in range(min(len(stem), 60), 0, -1) if _begins(stem, stem[:end])]
    names = [*filter(None, [found.sheet.name and identifier(found.sheet.name)]), *starts]
    slopes = {slope.code: slope for slope in session.scalars(select(Slope).where(Slope.code.in_(names)))}
    return next((slopes[name] for name in names if name in slopes), None)


def mappings_of(session: Session, file: str, found: LoggerSheet, slope: Slope | None) -> list[ChannelMapping]:
    mappings = list(_remembered(session, file, found, slope))
    taken = {field for mapping in mappings for field in (mapping.field, mapping.temperature)}
    if not found.toa5:
        mappings += _by_header(session, [field for field in found.fields if field not in taken], slope)
        mappings += _of_the_ground(session, found.fields, mappings, slope)
    for at, mapping in enumerate(mappings):
        for other in mappings[:at]:
            alike = other.field.name == mapping.field.name or other.target == mapping.target
            if alike and max(mapping.first, other.first) < min(mapping.end, other.end):
                message = Text(
                    "{first} and {second} go to the same anchor or instrument, or one column goes to two. "
                    "Correct the headers or the logger channels.",
                    "{first} と {second} が同じアンカー（計器）に、または1つの列が2つに対応しています。"
                    "見出しか、ロガーのチャンネルの設定を直してください。",
                )
                raise HeaderFault(
                    message.format(first=other.field.name, second=mapping.field.name), mapping.field.place
                )
    return mappings


def _remembered(session: Session, file: str, found: LoggerSheet, slope: Slope | None) -> Iterator[ChannelMapping]:
    """Yields the mappings of the saved channels.

    One with no logger's name serves only files that name its slope, since every logger has a CH1.
    """

    def serves(channel: Channel) -> bool:
        if channel.logger is None:
            return slope is not None and channel.slope_id == slope.id
        if found.loggers:
            named = fold(channel.logger) in map(fold, found.loggers)
        else:
            named = _begins(identifier(PurePath(file).stem).lower(), channel.logger.lower())
        return named and (found.toa5 or slope is None or channel.slope_id == slope.id)

    names = [name for field in found.fields for name in (field.name, *field.aliases)]
    channels = list(filter(serves, session.scalars(select(Channel).where(Channel.channel.in_(names)))))
    later = select(Channel).where(Channel.slope_id.in_({each.slope_id for each in channels}))
    successors = [*channels, *session.scalars(later)]
    for channel in channels:
        first = channel.from_on or date.min
        ends = (
            each.from_on
            for each in successors
            if each.from_on and each.from_on > first
            if _fed_by(each) == _fed_by(channel) or (each in channels and each.channel == channel.channel)
        )
        span = {"first": midnight_of(first), "end": midnight_of(min(ends, default=date.max))}
        for field in _called(found, channel.channel):
            yield replace(_calibrated(channel, field, found), **span)  # type: ignore[arg-type]


def _fed_by(channel: Channel) -> tuple[object, ...]:
    return channel.slope_id, channel.anchor_id, channel.instrument_id, channel.gauge


def _called(found: LoggerSheet, name: str | None) -> list[Field]:
    return [field for field in found.fields if name in (field.name, *field.aliases)]


def _is_temperature_unit(unit: str) -> bool:
    return fold(unit) in ("°f", "degf") or bool(unit and unit_factor(unit, "°C"))  # the sheet's lines come in °C


def _calibrated(channel: Channel, field: Field, found: LoggerSheet) -> ChannelMapping:
    temperature = next(iter(_called(found, channel.temperature_channel)), None)
    if temperature and temperature.unit and not temperature.noted and not _is_temperature_unit(temperature.unit):
        message = Text(
            "{name} is in {unit}, but a temperature must be in °C. Correct the logger channel.",
            "{name} の単位は {unit} ですが、温度は °C である必要があります。ロガーのチャンネルの設定を直してください。",
        )
        raise HeaderFault(message.format(name=temperature.name, unit=temperature.unit), temperature.place)
    if channel.anchor_id:
        target = Target("anchor", channel.slope_id, channel.anchor_id)
    elif channel.instrument:
        target = Target(channel.instrument.kind, channel.slope_id, channel.instrument.instrument)
    else:
        target = Target(RAIN, None, channel.gauge or "")
    factor = float(channel.factor or 0) or (_to_kn(field) if channel.anchor_id else _to_own_unit(target, field))
    if factor is None:
        message = Text(
            "{name} is not in the unit of {fed}. Give its calibration factor in the slope's logger channels.",
            "{name} の単位は {fed} の単位と異なります。のり面の「ロガーのチャンネル」で校正係数を設定してください。",
        )
        raise HeaderFault(message.format(name=field.name, fed=channel.fed), field.place)
    gap_value = None if channel.gap_value is None else float(channel.gap_value)
    return ChannelMapping(
        target, field, temperature, factor, float(channel.zero or 0), gap_value, drifts=bool(channel.anchor_id)
    )


def _to_own_unit(target: Target, field: Field) -> float | None:
    return factor_to("extensometer" if target.kind == RAIN else target.kind, name_and_own_unit(field)[1])  # both mm


def _to_kn(field: Field) -> float:
    if factor := unit_factor(field.unit or "kN", "kN"):
        return float(factor)
    message = Text(
        "{name} is in {unit}, which is no load. Give its calibration factor in the slope's logger channels.",
        "{name} の単位 {unit} は荷重ではありません。のり面の「ロガーのチャンネル」で校正係数を設定してください。",
    )
    raise HeaderFault(message.format(name=field.name, unit=field.unit), field.place)


def _by_header(session: Session, fields: list[Field], slope: Slope | None) -> list[ChannelMapping]:
    """Maps columns to anchors by their headers.

    `1-3`, `1-3 荷重` or `S-001/1-3` is a load, `1-3 温度` its temperature, and `温度` every anchor's temperature.
    """
    registers: dict[int, dict[str, Anchor]] = {}

    def anchor_named(name: str, field: Field) -> Anchor | None:
        for owner, number in _readings_of(session, name, slope):
            if owner.id not in registers:
                registers[owner.id] = {each.number: each for each in anchors_of(session, owner, retired=True)}
            if anchor := registers[owner.id].get(number):
                return anchor
            if _NUMBERED.fullmatch(number):
                raise HeaderFault(no_such_anchor(number, owner.code, registers[owner.id]), field.place)
        return None

    loads, temperatures = [], {}
    for field in fields:
        try:
            read_value(ANCHOR, field.header if len(str(field.header)) <= ANCHOR.length else "?", Context(clock.today()))
        except Refusal as refusal:
            if field.header != "":
                raise HeaderFault(refusal.text, field.place) from refusal
        if _WARMTH.search(field.name) or _is_temperature_unit(field.unit):
            name = _WARMTH.sub("", field.name)
            if (anchor := anchor_named(name, field)) or not name:
                temperatures[anchor and anchor.id] = field
        elif anchor := anchor_named(field.name, field) or anchor_named(_FORCE.sub("", field.name), field):
            loads.append((anchor, field))
    return [
        ChannelMapping(
            Target("anchor", anchor.slope_id, anchor.id),
            field,
            temperatures.get(anchor.id) or temperatures.get(None),
            _to_kn(field),
        )
        for anchor, field in loads
    ]


def _of_the_ground(
    session: Session, fields: list[Field], mappings: list[ChannelMapping], slope: Slope | None
) -> list[ChannelMapping]:
    """Maps the remaining columns to instruments and rain gauges by their headers, the finest rain first."""
    taken, fed = {mapping.field for mapping in mappings}, {mapping.target for mapping in mappings}
    found = []
    for field in fields:
        if field in taken or _WARMTH.search(field.name):
            continue
        name = name_and_own_unit(field)[0]
        target, minutes = rain_target(name, slope) or (
            instrument_target(session, _readings_of(session, name, slope)),
            None,
        )
        if target and (factor := _to_own_unit(target, field)):
            found.append(ChannelMapping(target, field, factor=factor, is_guessed=True, minutes=minutes))
    firsts: dict[Target, ChannelMapping] = {}
    for mapping in sorted(found, key=lambda each: each.minutes or 0):
        firsts.setdefault(mapping.target, mapping)
    return [mapping for mapping in found if firsts[mapping.target] is mapping and mapping.target not in fed]


def _readings_of(session: Session, name: str, slope: Slope | None) -> Iterator[tuple[Slope, str]]:
    """Yields the slopes and anchor numbers that a header may stand for."""
    if slope:
        yield slope, name
    for cut in re.finditer("[/: _]", name):
        if owner := slope_by_code(session, name[: cut.start()]):
            yield owner, name[cut.end() :]


def _begins(stem: str, start: str) -> bool:
    """Whether a name begins with a whole code: `L1_2026` begins with `L1`, but `L10` and `L1-2` do not."""
    return stem.startswith(start) and not re.match(r"[0-9A-Za-z]|-[0-9]{1,3}(?![0-9])", stem[len(start) :])
