"""Says which assumed values a result rests on, in the same words on every page and sheet."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.register.models import Anchor
from app.register.plausibility import some_numbers
from importers.tables import ASSUMED
from rules.text import Text, first_few

_LOADS = ("design_load_kn", "lockoff_load_kn", "standby")
_STRENGTH = ("tendon", "tendon_ultimate_kn", "tendon_yield_kn", "ground_allowable_kn")
_LENGTHS = ("method", "free_length_m", "tendon_free_length_m", "body_length_m")
_TESTED = (*_LOADS, *_STRENGTH, *_LENGTHS, "tendon_area_mm2", "tendon_modulus_kn_mm2")
# The values that each kind of result reads.
USES: Mapping[str, tuple[str, ...]] = {
    "rating": _LOADS,
    "test": _TESTED,
    "forecast": (*_LOADS, *_STRENGTH, "installed_on"),
    "safety": (*_TESTED, "inclination_deg", "horizontal_angle_deg", "bore_diameter_mm", "spare_length_mm"),
    "strength": ("design_load_kn", "lockoff_load_kn", *_STRENGTH, "method", "body_length_m", "bore_diameter_mm"),
    "layout": ("method", "free_length_m", "body_length_m", "inclination_deg"),
}
_MOST_SOURCES = 3
_OF_ONE = Text(
    "This rests on assumed values: {names} (source: {sources}).", "推定値を使っています：{names}（根拠：{sources}）。"
)
_OF_SOME = Text(
    "This rests on assumed values of anchors {numbers} ({count} in all): {names} (source: {sources}).",
    "アンカー {numbers}（計 {count} 本）の推定値を使っています：{names}（根拠：{sources}）。",
)


def with_assumptions(session: Session, slope_ids: Sequence[int]) -> Sequence[Any]:
    """Returns the slopes' anchors in service that have an assumed value, with what `assumption_note` needs."""
    query = select(Anchor.id, Anchor.slope_id, Anchor.number, Anchor.assumed, Anchor.assumed_source)
    query = query.where(Anchor.slope_id.in_(slope_ids), Anchor.assumed.is_not(None), Anchor.retired_on.is_(None))
    return session.execute(query.order_by(Anchor.id)).all()


def assumption_note(anchors: Iterable[Any], use: str | None = None, numbered: bool = False) -> Text | None:
    """Returns None where the result rests on no assumed value. Without a `use`, every value counts.

    A `numbered` note names the anchors, for a result of their whole slope.
    """
    wanted = set(USES[use] if use else ASSUMED.choices)
    marked = [each for each in anchors if each.assumed and not wanted.isdisjoint(each.assumed.split(","))]
    if not marked:
        return None
    keys = wanted.intersection(key for each in marked for key in each.assumed.split(","))
    names = [label for key, label in ASSUMED.choices.items() if key in keys]
    sources = list(dict.fromkeys(" ".join((each.assumed_source or "").split()) for each in marked))
    sources = first_few(sources, _MOST_SOURCES)
    message = _OF_SOME if numbered else _OF_ONE
    return message.format(names=names, sources=sources, numbers=some_numbers(marked), count=len(marked))
