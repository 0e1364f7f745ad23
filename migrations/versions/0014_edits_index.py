"""An index of the changes that edited a record, for the search by former names and numbers."""

import sqlalchemy as sa
from alembic import op

revision = "0014"
down_revision = "0013"


def upgrade() -> None:
    edited = sa.text('"before" IS NOT NULL')
    op.create_index("ix_change_edits", "change", ["table_name"], sqlite_where=edited, postgresql_where=edited)
