"""Diagnoses, made from the grades of stored approvals; and examinations that belong to no survey."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

# An inspection's last approval that gave a grade, in the order in which they were given.
_FROM_APPROVALS = """
INSERT INTO diagnosis (slope_id, diagnosed_on, grade, reason, engineer, inspection_id)
SELECT inspection.slope_id, inspection.inspected_on, decision.owner_grade, decision.reason, decision."by", inspection.id
FROM decision JOIN inspection ON inspection.id = decision.inspection_id
WHERE NOT inspection.voided AND decision.id IN (
    SELECT max(id) FROM decision WHERE owner_grade IS NOT NULL AND NOT voided GROUP BY inspection_id
)
ORDER BY decision.id
"""


def upgrade() -> None:
    op.create_table(
        "diagnosis",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("slope_id", sa.Integer(), nullable=False),
        sa.Column("diagnosed_on", sa.Date(), nullable=False),
        sa.Column("grade", sa.String(), nullable=False),
        sa.Column("reason", sa.String(), nullable=True),
        sa.Column("engineer", sa.String(), nullable=True),
        sa.Column("inspection_id", sa.Integer(), nullable=True),
        sa.Column("voided", sa.Boolean(), server_default=sa.false(), nullable=False),
        sa.Column("version", sa.Integer(), server_default="1", nullable=False),
        sa.ForeignKeyConstraint(["inspection_id"], ["inspection.id"], name=op.f("fk_diagnosis_inspection_id")),
        sa.ForeignKeyConstraint(["slope_id"], ["slope.id"], name=op.f("fk_diagnosis_slope_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_diagnosis")),
    )
    op.create_index(op.f("ix_diagnosis_inspection_id"), "diagnosis", ["inspection_id"])
    op.create_index(op.f("ix_diagnosis_slope_id"), "diagnosis", ["slope_id"])
    op.execute(_FROM_APPROVALS)

    op.drop_index("uq_examination_survey_id_anchor_id_kind", "examination")
    with op.batch_alter_table("examination") as examination:
        examination.alter_column("survey_id", existing_type=sa.Integer(), nullable=True)
    op.create_index(op.f("ix_examination_survey_id"), "examination", ["survey_id"])
