"""A call-out that was finished by retiring its last unseen anchor is closed, so that the upgrade does not reopen it."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"

_COUNTS = """inspection.slope_id = callout.slope_id AND inspection.kind = 'emergency' AND NOT inspection.voided
    AND inspection.inspected_on >= callout.counts_from"""
_STANDS = f"{_COUNTS} AND inspection.state != 'returned'"
_SIGHTED = """SELECT 1 FROM sighting JOIN inspection ON inspection.id = sighting.inspection_id
    WHERE sighting.anchor_id = anchor.id AND NOT sighting.voided AND NOT inspection.voided"""
_UNSEEN = f"""anchor.slope_id = callout.slope_id AND NOT anchor.voided
    AND NOT EXISTS ({_SIGHTED} AND sighting.seen AND {_STANDS})
    AND (anchor.installed_on IS NULL OR anchor.installed_on <= callout.counts_from
        OR EXISTS ({_SIGHTED} AND inspection.inspected_on <= callout.counts_from))"""
# The last time that an anchor was entered as seen, or else the first inspection's entry.
_ENTERED = f"""coalesce(
    (SELECT max(entry.id) FROM change AS entry JOIN sighting ON sighting.id = entry.record_id
    JOIN inspection ON inspection.id = sighting.inspection_id
    WHERE entry.table_name = 'sighting' AND sighting.seen AND {_COUNTS}),
    (SELECT min(entry.id) FROM change AS entry JOIN inspection ON inspection.id = entry.record_id
    WHERE entry.table_name = 'inspection' AND {_COUNTS}))"""
_CLOSE = f"""
UPDATE callout SET state = 'closed', reason = '未点検のアンカーの廃止により終了'
WHERE state = 'open' AND NOT voided AND EXISTS (SELECT 1 FROM inspection WHERE {_STANDS})
AND NOT EXISTS (SELECT 1 FROM anchor WHERE {_UNSEEN} AND anchor.retired_on IS NULL)
AND EXISTS (
    SELECT 1 FROM anchor JOIN change ON change.table_name = 'anchor' AND change.record_id = anchor.id
    WHERE {_UNSEEN} AND CAST(change."after" AS TEXT) LIKE '%"retired_on"%' AND change.id > {_ENTERED}
)
"""


def upgrade() -> None:
    op.execute(sa.text(_CLOSE))
