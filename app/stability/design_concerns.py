"""The concerns that the as-built audit raises, for a batch of slopes."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any

from sqlalchemy.orm import Session

from app.assessment.cohorts import JudgedSlope
from app.assessment.evidence import Evidence, grouped
from app.core import clock
from app.register.lookup import alike_in_slopes, rows_of_slopes
from app.register.models import Anchor
from app.register.tendon_models import catalogue_of, strength_of
from app.stability.models import AnchorDesign
from importers.tables import ANCHORS
from rules.condition.concerns import Concern
from rules.condition.design import Failure, failures_of, from_failures
from rules.design.audit import Built
from rules.design.sheet import floats
from rules.maintenance.evidence import Lockoff
from rules.pack import Pack
from rules.tendons import tendon_key

_DESIGN = tuple(key for key in Built._fields if key not in ANCHORS.by_key)
# Lock-off loads differ from anchor to anchor. Checked apart, they leave the rest of a row alike.
_LOCKOFF = ("tendon", "tendon_yield_kn", "lockoff_load_kn")
_REST = tuple(key for key in Built._fields if key not in (*_DESIGN, "lockoff_load_kn"))


def design_concerns(
    session: Session, judged: Sequence[JudgedSlope], evidence: Evidence, has_design: bool
) -> Iterator[tuple[int, Concern]]:
    serving = [slope for slope in judged if not slope.retired]
    slope_ids = [slope.slope_id for slope in serving]
    rows = rows_of_slopes(session, AnchorDesign, ("anchor_id", *_DESIGN), slope_ids) if has_design else ()
    designs = {key: tuple(zip(_DESIGN, values, strict=True)) for key, *values in rows}
    lockoffs = {
        key: (("lockoff_load_kn", max(own).load_kn),)
        for key, events in evidence.events.items()
        if (own := [each for each in events if isinstance(each, Lockoff)])
    }
    failed: defaultdict[int, list[Failure]] = defaultdict(list)
    for slopes in grouped((slope.register.office_id, slope) for slope in serving).values():
        for keys, further in ((_REST, designs), (_LOCKOFF, lockoffs)):
            for anchor_id, failures in _failing(session, slopes, keys, further):
                failed[anchor_id] += failures
    for slope in serving if failed else ():
        standing = [(key, each.retired) for each in slope.cohorts if not each.replaced for key in each.anchor_ids]
        own_failures = {key: failed[key] for key, _ in standing if key in failed}
        for concern in from_failures(own_failures, {key for key, retired in standing if retired}, clock.today()):
            yield slope.slope_id, concern._replace(path=f"/anchors/{concern.others[0]}/as-built")


def _failing(
    session: Session, slopes: Sequence[JudgedSlope], keys: tuple[str, ...], further: Mapping[int, tuple[Any, ...]]
) -> Iterator[tuple[int, tuple[Failure, ...]]]:
    """Audits the `keys` of one office's anchors. `further` has some anchors' other values, as pairs."""
    catalogue, pack = catalogue_of(session, slopes[0].register.office_id), slopes[0].pack
    for ids, values in alike_in_slopes(session, Anchor, keys, [slope.slope_id for slope in slopes]):
        listed = catalogue.get(tendon_key(values[keys.index("tendon")] or "")) if catalogue else None
        shared = _failures(keys, values, (), listed, pack)
        for key in ids if shared or further else ():
            if failures := _failures(keys, values, further[key], listed, pack) if key in further else shared:
                yield key, failures


@lru_cache(maxsize=8192)
def _failures(keys: tuple[str, ...], values: Any, more: Any, listed: Any, pack: Pack) -> tuple[Failure, ...]:
    known = dict((*zip(keys, values, strict=True), *more))
    typed = (None, None, known.get("tendon_ultimate_kn"), known["tendon_yield_kn"])
    tendon = strength_of(known["tendon"], listed, *typed)
    known |= {"tendon_ultimate_kn": tendon.ultimate_kn, "tendon_yield_kn": tendon.yield_kn}
    return failures_of(Built(**floats(known)), pack)
