"""The concerns that the as-built audit raises, for a batch of slopes."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any

from sqlalchemy import Double, select, type_coerce
from sqlalchemy.orm import Session

from app.assessment.cohorts import JudgedSlope
from app.assessment.evidence import Evidence
from app.core import clock
from app.core.bulk import among, grouped
from app.register.lookup import rows_of_slopes
from app.register.models import Anchor
from app.register.tendon_models import catalogue_of, strength_of
from app.stability.models import AnchorDesign
from importers.tables import ANCHORS
from rules.condition.concerns import Concern
from rules.condition.design import PARTS, Failure, failures_of, from_failures
from rules.design.audit import Built
from rules.design.sheet import floats
from rules.maintenance.evidence import Lockoff
from rules.pack import Pack
from rules.tendons import tendon_key

_DESIGN = tuple(key for key in Built._fields if key not in ANCHORS.by_key)
_REGISTER = tuple(key for key in Built._fields if key not in _DESIGN)
_STRENGTHS = ("tendon_ultimate_kn", "tendon_yield_kn")
_ANCHOR = Anchor.__table__.c
# The audit works in floats, which are also far quicker to read.
_ROWS = select(
    *(type_coerce(_ANCHOR[key], Double) if ANCHORS.by_key[key].kind == "number" else _ANCHOR[key] for key in _REGISTER),
    _ANCHOR.id,
).where(~_ANCHOR.voided)


def design_concerns(
    session: Session, judged: Sequence[JudgedSlope], evidence: Evidence, has_design: bool
) -> Iterator[tuple[int, Concern]]:
    serving = [slope for slope in judged if not slope.retired]
    further = _further_values(session, [slope.slope_id for slope in serving] if has_design else [], evidence)
    if not (failed := _failures_by_anchor(session, serving, further)):
        return
    query = select(_ANCHOR.id, _ANCHOR.number).where(among(session.connection(), _ANCHOR.id, failed))
    numbers = dict(session.connection().execute(query).all())
    for slope in serving:
        standing = [(key, each.retired) for each in slope.cohorts if not each.replaced for key in each.anchor_ids]
        failures = {key: failed[key] for key, _ in standing if key in failed}
        for concern in from_failures(failures, numbers, {key for key, retired in standing if retired}, clock.today()):
            yield slope.slope_id, concern._replace(path=f"/anchors/{concern.others[0]}/as-built")


def _further_values(session: Session, slope_ids: Sequence[int], evidence: Evidence) -> Mapping[int, dict[str, Any]]:
    """Returns by anchor what the register's row does not hold: these slopes' design data, and any later lock-off."""
    further: defaultdict[int, dict[str, Any]] = defaultdict(dict)
    for key, *values in rows_of_slopes(session, AnchorDesign, ("anchor_id", *_DESIGN), slope_ids) if slope_ids else ():
        further[key] = dict(zip(_DESIGN, values, strict=True))
    for key, events in evidence.events.items():
        if lockoffs := [each for each in events if isinstance(each, Lockoff)]:
            further[key]["lockoff_load_kn"] = max(lockoffs).load_kn
    return further


def _failures_by_anchor(
    session: Session, slopes: Sequence[JudgedSlope], further: Mapping[int, dict[str, Any]]
) -> dict[int, list[Failure]]:
    def rules_of(slope: JudgedSlope) -> tuple[Pack, int | None]:
        return slope.pack, slope.register.office_id if catalogue_of(session, slope.register.office_id) else None

    failed: list[tuple[int, Failure]] = []
    for alike in grouped((rules_of(slope), slope) for slope in slopes).values():
        catalogue, pack = catalogue_of(session, alike[0].register.office_id), alike[0].pack
        query = _ROWS.where(_ANCHOR.slope_id.in_([slope.slope_id for slope in alike]))
        rows = session.connection().execute(query).all()
        plain = [row for row in rows if row[-1] not in further] if further else rows
        fuller = [_completed(row, further[row[-1]]) for row in rows if row[-1] in further]
        failed += _audited(plain, _REGISTER, catalogue, pack)
        failed += _audited(fuller, Built._fields, catalogue, pack)
    return grouped(failed)


def _completed(row: Sequence[Any], further: dict[str, Any]) -> tuple[Any, ...]:
    *registered, anchor_id = row
    return *Built(**dict(zip(_REGISTER, registered, strict=True)) | further), anchor_id


def _audited(
    rows: Sequence[Sequence[Any]], fields: Sequence[str], catalogue: Mapping[str, Any], pack: Pack
) -> Iterator[tuple[int, Failure]]:
    """Audits rows of these `fields` and an anchor's id, each part once for all the rows that agree in its values."""
    if not rows:
        return
    columns = dict(zip((*fields, "id"), zip(*rows, strict=True), strict=True))
    for checks, read in PARTS.items():
        keys = tuple(key for key in read if key in columns)
        values = list(zip(*(columns[key] for key in keys), strict=True))
        found = {each: _failures(checks, keys, each, _listed(catalogue, keys, each), pack) for each in set(values)}
        if any(found.values()):
            yield from ((key, each) for key, own in zip(columns["id"], values, strict=True) for each in found[own])


def _listed(catalogue: Mapping[str, Any], keys: Sequence[str], values: Sequence[Any]) -> Any:
    return catalogue.get(tendon_key(values[keys.index("tendon")] or "")) if catalogue and "tendon" in keys else None


@lru_cache(maxsize=16384)
def _failures(
    checks: tuple[str, ...], keys: tuple[str, ...], values: Any, listed: Any, pack: Pack
) -> tuple[Failure, ...]:
    known = dict(zip(keys, values, strict=True))
    tendon = strength_of(known.get("tendon"), listed, None, None, *map(known.get, _STRENGTHS))
    known |= dict(zip(_STRENGTHS, (tendon.ultimate_kn, tendon.yield_kn), strict=True))
    return failures_of(Built(**floats(known)), pack, checks)
