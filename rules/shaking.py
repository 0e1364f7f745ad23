"""Seismic intensity (震度), and whether a slope's municipality was shaken enough to inspect."""

from collections.abc import Mapping
from decimal import Decimal

from rules.municipalities import listed_readings, overlapping, readings
from rules.text import Refusal, Text

LEVELS = ("1", "2", "3", "4", "5-", "5+", "6-", "6+", "7")
# Follows a level where a gauge that is thought to have had 5- or more has not reported (震度５弱以上未入電).
UNREPORTED = "?"
SCALE = tuple(level + sign for level in LEVELS for sign in ("", UNREPORTED))  # weakest first


def reaches(intensity: str | None, threshold: str) -> bool:
    """A silent gauge may have had any intensity, so it reaches every threshold."""
    return intensity is not None and (UNREPORTED in intensity or SCALE.index(intensity) >= SCALE.index(threshold))


def stronger(one: str | None, other: str | None) -> str | None:
    known = [each for each in (one, other) if each]
    if not known:
        return None
    level = max((each.rstrip(UNREPORTED) for each in known), key=LEVELS.index)
    return level + UNREPORTED * any(UNREPORTED in each for each in known)


def intensity_name(intensity: str) -> Text:
    level = intensity.rstrip(UNREPORTED)
    name = Text(level.replace("-", " lower").replace("+", " upper"), level.replace("-", "弱").replace("+", "強"))
    if UNREPORTED in intensity:
        return Text("{name} or more (a gauge is silent)", "{name}以上（未入電あり）").format(name=name)
    return name


class Shaking:
    """One report's intensities, looked up as a register spells its codes."""

    def __init__(self, by_municipality: Mapping[str, str]) -> None:
        self._known: dict[str, str | None] = {}
        for code, intensity in by_municipality.items():
            for known_as in overlapping(code):
                self._known[known_as] = stronger(self._known.get(known_as), intensity)

    def at(self, code: str | None, latitude: Decimal | None, threshold: str) -> str | None:
        """None where the report does not list it. A Refusal says why the slope cannot be judged."""
        codes = readings(code, latitude)
        if self._known.keys().isdisjoint(codes):  # a code that the report has is good, though newer than our list
            codes = listed_readings(code, latitude)
        found = [self._known.get(each) for each in codes]
        if reaches(found[0], threshold) != reaches(found[-1], threshold):
            message = Text(
                "Is {code} the code {plain}, or 0{code} without its zero? Only one of them was shaken enough. "
                "Give the slope six digits or a position.",
                "{code} は、{plain} とも、先頭の 0 が落ちた 0{code} とも読め、基準の震度に達したのは一方だけです。"
                "6桁のコードか緯度・経度を登録してください。",
            )
            raise Refusal(message.format(code=code, plain=codes[0]))
        return stronger(found[0], found[-1])
