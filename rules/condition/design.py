"""The concerns of anchors that fail a check of the as-built audit."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from datetime import date
from typing import NamedTuple

from rules.condition.concerns import Concern, shared_token
from rules.design.audit import CHECKS, Built, audit
from rules.maintenance.sampling import natural_order
from rules.pack import Pack
from rules.text import Text, first_few, sentences

# Too short a spare length raises nothing: it bears on how an anchor can be re-tensioned, and not on what it holds.
_CAUSES = {
    "design_strength": ("tendon", "ground", "lockoff", "bond", "plug", "plate"),
    "design_layout": ("free_length", "body_length", "inclination"),
}
_STRENGTH = ("tendon", "tendon_ultimate_kn", "tendon_yield_kn")
_NOT_OF_THE_BODY = (*_STRENGTH, "lockoff_load_kn", "free_length_m", "inclination_deg", "fixing", "spare_length_mm")
# Those checks, each with the values that it reads. Few anchors differ in any one part, so each is worked out seldom.
PARTS = {
    ("tendon",): ("design_load_kn", *_STRENGTH),
    ("lockoff",): ("lockoff_load_kn", *_STRENGTH),
    ("free_length",): ("free_length_m",),
    ("inclination",): ("inclination_deg",),
    ("ground", "body_length", "bond", "plug", "plate"): tuple(
        key for key in Built._fields if key not in _NOT_OF_THE_BODY
    ),
}
_NAMED = 12  # anchors in a message
_FAILING = Text(
    "Anchors that fail the as-built audit: {count} ({titles}). They are {numbers}.",
    "設計照査で不適合のアンカーが {count} 本あります（{titles}）。該当アンカー：{numbers}。",
)
_RETIRED = Text("Of those, retired but not replaced: {count}.", "うち {count} 本は廃止済みですが、更新されていません。")


class Failure(NamedTuple):
    check: str
    figures: str  # those that fail, with their limits. A decision holds only for the figures that it saw


def failures_of(built: Built, pack: Pack, checks: Iterable[str]) -> tuple[Failure, ...]:
    return tuple(
        Failure(check.key, f"{step.value:.4g}{step.limit}")
        for check in audit(built, pack, checks)
        for step in check.result.steps
        if step.passed is False
    )


def from_failures(
    failures: Mapping[int, Sequence[Failure]], numbers: Mapping[int, str], retired: Collection[int], today: date
) -> Iterator[Concern]:
    """Once for the slope, since anchors that are built alike fail alike. Retiring a weak one mends nothing."""
    for cause, checks in _CAUSES.items():
        counted = (key for key in failures if cause == "design_strength" or key not in retired)
        if found := [(key, each) for key in counted for each in failures[key] if each.check in checks]:
            anchors, failed = {key for key, _ in found}, {each.check for _, each in found}
            named = first_few(sorted((numbers[key] for key in anchors), key=natural_order), _NAMED)
            titles = [CHECKS[key][0] for key in checks if key in failed]
            message = _FAILING.format(count=len(anchors), titles=titles, numbers=named)
            if gone := len(anchors.intersection(retired)):
                message = sentences([message, _RETIRED.format(count=gone)])
            basis = frozenset(shared_token(key, f"{each.check}:{each.figures}") for key, each in found)
            yield Concern(cause, cause, today, message, basis=basis, ongoing=True, others=tuple(sorted(anchors)))
