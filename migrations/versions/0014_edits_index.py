"""An index of the changes that edited a record, for the search by former numbers, and quicker storage of digests."""

import sqlalchemy as sa
from alembic import op

revision = "0014"
down_revision = "0013"


def upgrade() -> None:
    edited = sa.text('"before" IS NOT NULL')
    op.create_index("ix_change_edits", "change", ["table_name"], sqlite_where=edited, postgresql_where=edited)
    if op.get_bind().dialect.name == "postgresql":  # compressing a digest took a third of a reading's time there
        op.execute("ALTER TABLE reading_digest ALTER COLUMN days SET STORAGE EXTERNAL")
