"""Slopes as GeoJSON (RFC 7946), for QGIS and the like."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session, joinedload

from app.core import clock
from app.core.records import to_json
from app.exports.selection import RETIRED
from app.register.lookup import batches
from app.register.models import Slope
from importers.tables import STANDING_NOTES
from rules.maintenance.scales import CONDITION_LABELS, VERDICT_LABELS, Condition, Verdict

_DERIVED = ("verdict", "rating", "pressing", "anchor_count", "flagged_count", "alert_count", "next_kind", "next_due")
_PRIVATE = {column.key for column in STANDING_NOTES}  # a map layer is often passed on


def geojson_chunks(session: Session, slope_ids: Sequence[int]) -> Iterator[bytes]:
    """Yields the GeoJSON in pieces.

    A slope with no position has a null geometry, so that it still stands in the attribute table.
    """
    yield b'{"type": "FeatureCollection", "features": ['
    separator = "\n"
    for batch in batches(slope_ids):
        query = select(Slope).where(Slope.id.in_(batch)).options(joinedload(Slope.office), joinedload(Slope.route))
        slopes = {slope.id: slope for slope in session.scalars(query)}
        for key in filter(slopes.__contains__, batch):
            yield (separator + json.dumps(to_json(_feature(slopes[key])), ensure_ascii=False)).encode()
            separator = ",\n"
    yield b"\n]}\n"


def _feature(slope: Slope) -> dict[str, Any]:
    position, condition = (slope.longitude, slope.latitude), slope.shown_condition
    return {
        "type": "Feature",
        "geometry": None if None in position else {"type": "Point", "coordinates": position},
        "properties": {
            **{key: value for key, value in slope.as_row().items() if key not in _PRIVATE},
            "condition": condition,
            "condition_label": str(CONDITION_LABELS[Condition(condition)] if condition else RETIRED),
            **{key: getattr(slope, key) for key in _DERIVED},
            "verdict_label": str(VERDICT_LABELS[Verdict(slope.verdict)]),
            "overdue": bool(slope.next_due and slope.next_due < clock.today()),
        },
    }
