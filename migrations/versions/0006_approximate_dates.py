"""How exactly a slope's and an anchor's dates are known, and the tag by which an installation knows its exports."""

import secrets

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.add_column("slope", sa.Column("completed_precision", sa.String(), nullable=True))
    op.add_column("anchor", sa.Column("installed_precision", sa.String(), nullable=True))
    op.bulk_insert(
        sa.table("fact", sa.column("key"), sa.column("value")), [{"key": "installation", "value": secrets.token_hex(4)}]
    )
