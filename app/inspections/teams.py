"""Who saw which anchor. The inspection names everyone, and a sighting names its own inspector where that differs."""

from collections.abc import Iterable, Mapping
from typing import Any

from app.inspections.models import Inspection, Sighting


def together(names: Iterable[str | None]) -> str | None:
    given = set(filter(None, names))
    if len(given) > 1:
        given = {each for name in given for each in name.split("、")}
    return "、".join(sorted(given))[:200] or None


def credit(
    inspection: Inspection | None,
    known: Mapping[int, Sighting],
    heading: Mapping[str, Any],
    entered: Mapping[int, str | None],
) -> tuple[Mapping[str, Any], dict[int, str | None]]:
    """Returns the heading to store, and each sighting's `inspector`. `entered` says who made each new entry."""
    if "inspector" not in heading:
        return heading, {}
    by_row = any(entered.values())  # then a row that names nobody is not put down to the others
    saw = {key: sighting.seen_by for key, sighting in known.items()}
    saw |= {key: name if by_row else heading["inspector"] for key, name in entered.items()}
    everyone = together(saw.values()) if saw else heading["inspector"]
    undivided = entered.keys() <= known.keys() and all(each.inspector is None for each in known.values())
    if inspection and undivided and everyone == inspection.inspector:
        return {**heading, "inspector": everyone}, {}  # importing the same names again corrects nothing
    return {**heading, "inspector": everyone}, {
        key: None if name == everyone else name or "" for key, name in saw.items()
    }
