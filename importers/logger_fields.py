"""A logger's channels: the name and unit of each, from however many header rows there are."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from importers.numbers import OTHER_UNITS, unit_factor
from importers.sheets import Line, cell_at
from importers.values import fold, identifier

_UNIT = re.compile(r"(.*?)\s*[(\[【]([^()\[\]【】]*)[)\]】]")
_SERIALS = re.compile(r"\s*\([^()]*S/N[^()]*\)$")
_SAMPLING = {"avg", "smp", "moment", "real", "status", "瞬時値", "平均値"}  # how a value was taken


class Field(NamedTuple):
    place: int
    name: str  # as an identifier, without its unit
    unit: str
    header: Any  # the cell itself, which Excel may have turned into a date
    aliases: tuple[str, ...] = ()  # further names by which a channel may know it
    noted: bool = False  # its unit is that of the sheet's loads, from a note or an answer, and not its own


def fields_of(header: Sequence[Line]) -> list[Field]:
    """No two share a name that their headers do not share."""
    fields = list(_fields(header))
    counts = Counter(name for field in fields for name in {field.name, *field.aliases})
    return [
        field._replace(
            name=field.name if counts[field.name] == 1 else field.aliases[0],
            aliases=tuple(name for name in field.aliases if counts[name] == 1),
        )
        for field in fields
    ]


def name_and_unit(cell: Any) -> tuple[str, str]:
    """`1-3(tf)`, `1-3 tf` and `Volt, V (LGR S/N: 111)`."""
    text = _SERIALS.sub("", identifier(cell))
    if found := _UNIT.fullmatch(text):
        name, unit = found.groups()
        return (name, unit) if _is_unit(unit) or not name else (text, "")
    name, comma, unit = text.rpartition(",")
    if comma and _is_unit(unit):
        return name.strip(), unit.strip()
    name, _, unit = text.rpartition(" ")
    return (name, unit) if (len(unit) > 1 and _is_unit(unit)) or text in ("℃", "N") else (text, "")


def _fields(header: Sequence[Line]) -> Iterator[Field]:
    """A name may run on over further rows, under a cell that spans its columns; a unit may have a row of its own."""
    top: Any = ""
    for place in range(max(len(cells) for _, cells in header)):
        own, *lower = (cell_at(cells, place) for _, cells in header)
        top = own if own != "" or not any(lower) else top
        cells = [cell for cell in (top, *lower) if fold(cell) not in ("", "-")]
        parts = [name_and_unit(cell) for cell in cells]
        # As written, less only a unit that is plainly one.
        whole = [
            identifier(cell) if re.search(",|S/N", str(cell)) else name
            for cell, (name, _) in zip(cells, parts, strict=True)
        ]
        parts[1:] = [("", name) if _is_unit(name) else (name, unit) for name, unit in parts[1:]]
        names = [name for level, (name, _) in enumerate(parts) if name and not (level and fold(name) in _SAMPLING)]
        if names:
            unit = next((unit for _, unit in reversed(parts) if unit), "")
            aliases = (" ".join(filter(None, whole)), " ".join(map(identifier, cells)), *names)
            yield Field(place, " ".join(names), unit, top, tuple(dict.fromkeys(aliases)))


def _is_unit(text: str) -> bool:
    return fold(text) in OTHER_UNITS | {"mpa", "mm", "jst"} or any(unit_factor(text, unit) for unit in ("kN", "°C"))
