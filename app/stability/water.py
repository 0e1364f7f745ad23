"""The measured water levels that a section's high-water case uses, and what its pages say of them."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from app.monitoring.evidence import InstrumentHistory
from rules.design.geometry import Line
from rules.notation import rounded
from rules.stability.measured_water import WaterLevel, raised
from rules.stability.model import Points
from rules.text import Text, sentences

_LEVEL = Text(
    "{name} measured its highest level, an elevation of {level} m, at {at}.",
    "{name} の既往最高水位は、{at} の標高 {level} m です。",
)
_USED = Text(
    "The high-water case raises the water line to pass through it at x = {x} m.",
    "高水位時は、x = {x} m でこの水位を通るように地下水位線を引き上げています。",
)
_LEVELLED = Text(
    "Its place on this section is not known, so the high-water case takes it as level across the section, up to the "
    "ground. Give its position on the instrument's page.",
    "断面上の位置が分からないため、高水位時は断面全体で水平な水位（地表面が上限）としています。"
    "計器のページで位置を登録してください。",
)
_LOWER = Text(
    "That is no higher than the section's own water line, which is used.",
    "断面に登録した地下水位線より高くないため、登録した線を使っています。",
)
_OFF_THE_SECTION = Text(
    "It lies outside the section's heights: check that both use the same datum, and whether its values are depths. "
    "If the reading is wrong, leave it out on the instrument's page, or it will hide every true level below it.",
    "断面の標高の範囲から外れています。標高の基準が同じか、計測値が深さでないかを確認してください。"
    "誤った計測値は、計器のページで除外してください（残っている間は、それより低い実際の水位が照査に使われません）。",
)
_NO_VALUE = Text(
    "{name} has no reading, so the high-water case cannot use it.",
    "{name} には計測値がないため、高水位時の照査には使えません。",
)
_SILENT = Text(
    "It has given no value since {day}, so the water may have been higher.",
    "{day} を最後に計測が途絶えているため、その後さらに高くなったおそれがあります。",
)
_NOT_CUT = Text(
    "Typed slices have no water line, so it is not used.",
    "スライスを直接入力した断面のため、この水位は使っていません。",
)
UNSOLVED = Text(
    "The factor at the measured water level could not be worked out: {why}",
    "計測された水位での安全率を計算できません：{why}",
)
_DEEP_M = 50  # under the section's lowest ground, beyond which a level is more probably a depth


class Borehole(NamedTuple):
    """A water-level instrument as one section sees it."""

    history: InstrumentHistory
    level: WaterLevel | None


def boreholes_of(name: str, names: Collection[str], histories: Sequence[InstrumentHistory]) -> list[Borehole]:
    """Returns those of a slope's water levels that bear on the section `name`, of all its sections' `names`.

    One that is retired or silent keeps its highest level, and one whose section is gone counts for every section.
    """
    found = []
    for history in histories:
        own, highest = history.instrument, history.highest
        if own.section == name or own.section not in names:
            is_placed = own.x_m is not None and (own.section == name or len(names) == 1)
            found.append(
                Borehole(history, highest and WaterLevel(highest[0], float(own.x_m or 0) if is_placed else None))
            )
    return found


def notes(boreholes: Sequence[Borehole], ground: Points | None, water: Points | None) -> list[Text]:
    """Says of each borehole which level it gave and when, and what became of it. `water` is the line as typed."""
    said = []
    for history, level in boreholes:
        name, highest = history.instrument.title, history.highest
        if level is None or highest is None:
            said += [_NO_VALUE.format(name=name)] * (not history.instrument.retired_on)
            continue
        parts = [_LEVEL.format(name=name, level=rounded(highest.elevation_m, 6), at=f"{highest.at:%Y-%m-%d %H:%M}")]
        parts += _use(level, ground, water) if ground else [_NOT_CUT]
        if history.is_silent and history.last_at:
            parts.append(_SILENT.format(day=history.last_at.date()))
        said.append(sentences(parts))
    return said


def _use(level: WaterLevel, ground: Points, water: Points | None) -> list[Text]:
    (left, right), heights = Line(ground).span, [y for _, y in ground]
    if raised(ground, water, [level]) is None:
        use = _LOWER
    else:
        use = _USED.format(x=rounded(level.x_m)) if level.x_m is not None and left <= level.x_m <= right else _LEVELLED
    return [use, *[_OFF_THE_SECTION] * (not min(heights) - _DEEP_M < level.elevation_m <= max(heights))]
