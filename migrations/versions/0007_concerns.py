"""Conditions and concerns. What concluded surveys had settled becomes decisions, so that it does not open again."""

from collections.abc import Iterator
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"

_RANKS = {"urgent": 0, "action": 1, "watch": 2, "sound": 3}
_GRADE_LEVELS = {"E": "urgent", "D": "action", "C": "action", "B": "watch"}
_NORMAL = {
    "corrosion": "none",
    "grease_amount": "full",
    "grease_colour": "normal",
    "water": "none",
    "wedge_slip": "none",
}
_MESSAGES = {
    "findings": {"en": "The findings on record at the conclusion.", "ja": "調査結論の時点で記録されていた変状。"},
    "liftoff": {"en": "The survey's lift-off result.", "ja": "調査でのリフトオフ試験の結果。"},
    "corroded": {"en": "Corrosion found in the survey.", "ja": "調査で確認された腐食。"},
    "head_state": {"en": "Wear found under the cap.", "ja": "調査で確認された頭部内部の劣化。"},
    "ground_movement": {"en": "Ground movement.", "ja": "地山の変状。"},
}
Seen = tuple[int | None, str, str, list[str]]  # a concern's anchor, key, level and basis


def upgrade() -> None:
    op.add_column("office", sa.Column("takeover_on", sa.Date(), nullable=True))
    for table in ("slope", "anchor"):
        op.add_column(table, sa.Column("condition", sa.String(), server_default="unknown", nullable=False))
    op.add_column("slope", sa.Column("reassess_on", sa.Date(), nullable=True))
    op.drop_index("ix_slope_verdict_urgency_code_retired_on_voided", "slope")
    _index("slope", "condition", "urgency", "code", "retired_on", "voided")
    _index("slope", "reassess_on")
    _index("anchor", "condition", "slope_id")
    op.drop_table("alert")  # it was derived, and concerns take its place
    op.drop_index("ix_forecast_silent_on", "forecast")
    with op.batch_alter_table("forecast") as forecast:
        forecast.drop_column("silent_on")
    with op.batch_alter_table("anchor") as anchor:
        anchor.drop_column("rated_at")
    op.add_column("notice", sa.Column("summarised", sa.Boolean(), server_default=sa.false(), nullable=False))
    # Users get one summary of the concerns that their stored slopes turn out to have.
    op.execute("INSERT INTO fact (key, value) SELECT 'summary_due', '' WHERE EXISTS (SELECT 1 FROM slope)")

    _table(
        "concern",
        sa.Column("key", sa.String(), nullable=False),
        sa.Column("cause", sa.String(), nullable=False),
        sa.Column("anchor_id", sa.Integer(), nullable=True),
        sa.Column("level", sa.String(), nullable=False),
        sa.Column("raised_level", sa.String(), nullable=False),
        sa.Column("since", sa.Date(), nullable=False),
        sa.Column("message", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("path", sa.String(), nullable=True),
        sa.Column("alert", sa.Boolean(), nullable=False),
        sa.Column("basis", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("works", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("decision_id", sa.Integer(), nullable=True),
        sa.Column("step", sa.String(), nullable=True),
        sa.Column("due", sa.Date(), nullable=True),
        sa.Column("task_key", sa.String(), nullable=True),
    )
    _index("concern", "level", "slope_id")
    _index("concern", "cause", "slope_id")
    _table(
        "condition_change",
        sa.Column("at", sa.DateTime(), nullable=False),
        sa.Column("before", sa.String(), nullable=True),
        sa.Column("after", sa.String(), nullable=False),
        sa.Column("cause", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("change_set_id", sa.Integer(), nullable=True),
    )
    op.create_table(
        "anchor_result",
        sa.Column("anchor_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("slope_id", sa.Integer(), nullable=False),
        sa.Column("document", sa.JSON(), nullable=False),
        sa.PrimaryKeyConstraint("anchor_id", name=op.f("pk_anchor_result")),
    )
    _index("anchor_result", "slope_id")
    decisions = _table(
        "concern_decision",
        sa.Column("key", sa.String(), nullable=False),
        sa.Column("anchor_id", sa.Integer(), nullable=True),
        sa.Column("survey_id", sa.Integer(), nullable=True),
        sa.Column("level", sa.String(), nullable=False),
        sa.Column("reason", sa.String(), nullable=False),
        sa.Column("review_on", sa.Date(), nullable=True),
        sa.Column("decided_on", sa.Date(), nullable=False),
        sa.Column("by", sa.String(), nullable=False),
        sa.Column("message", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("raised_level", sa.String(), nullable=False),
        sa.Column("basis", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("voided", sa.Boolean(), server_default=sa.false(), nullable=False),
        sa.Column("version", sa.Integer(), server_default="1", nullable=False),
        sa.ForeignKeyConstraint(["anchor_id"], ["anchor.id"], name=op.f("fk_concern_decision_anchor_id")),
        sa.ForeignKeyConstraint(["survey_id"], ["survey.id"], name=op.f("fk_concern_decision_survey_id")),
    )
    _index("concern_decision", "anchor_id")
    _index("concern_decision", "survey_id")
    op.bulk_insert(decisions, list(_decisions(op.get_bind())))


def _table(name: str, *columns: Any) -> sa.Table:
    """A table of a slope's."""
    table = op.create_table(
        name,
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("slope_id", sa.Integer(), nullable=False),
        *columns,
        sa.ForeignKeyConstraint(["slope_id"], ["slope.id"], name=op.f(f"fk_{name}_slope_id")),
        sa.PrimaryKeyConstraint("id", name=op.f(f"pk_{name}")),
    )
    _index(name, "slope_id")
    return table


def _index(table: str, *columns: str) -> None:
    op.create_index(op.f(f"ix_{table}_{'_'.join(columns)}"), table, list(columns))


def _decisions(connection: sa.Connection) -> Iterator[dict[str, Any]]:
    concluded = "SELECT * FROM survey WHERE concluded_on IS NOT NULL AND NOT voided ORDER BY concluded_on, id"
    lines = sa.text("SELECT anchor_id, conclusion, comment FROM survey_anchor WHERE survey_id = :id AND NOT voided")
    for survey in connection.execute(sa.text(concluded).columns(signed=sa.JSON, concluded_on=sa.Date)).all():
        said = {row[0]: row[1:] for row in connection.execute(lines, {"id": survey.id})}
        said[None] = survey.conclusion, None
        for anchor_id, key, raised, basis in _on_record(connection, survey):
            level, comment = said.get(anchor_id, (None, None))
            if _RANKS.get(level, 0) > _RANKS[raised]:
                yield {
                    "slope_id": survey.slope_id,
                    "survey_id": survey.id,
                    "anchor_id": anchor_id,
                    "key": key,
                    "level": level,
                    "reason": comment or survey.summary or "",
                    "decided_on": survey.concluded_on,
                    "by": survey.concluded_by or "",
                    "message": _MESSAGES[key.partition(":")[0]],
                    "raised_level": raised,
                    "basis": basis,
                }


def _on_record(connection: sa.Connection, survey: Any) -> Iterator[Seen]:
    """A broken strand or a tendon drawn in is left out: a conclusion could pass over one without a word."""
    signed = survey.signed or {}
    for day in signed.get("moved", ()):
        yield None, f"ground_movement:{day}", "urgent", []
    for key, ratings in signed.get("flagged", {}).items():
        basis = [f"{code}:{rating}" for code, rating in ratings.items()]
        yield int(key), f"findings:{key}", "urgent" if "I" in ratings.values() else "action", basis
    tests = sa.text("SELECT id, anchor_id, tested_on FROM liftoff_test WHERE slope_id = :id ORDER BY tested_on")
    for test_id, anchor_id, day in connection.execute(tests, {"id": survey.slope_id}).all():
        grade = signed.get("results", {}).get(str(test_id), {}).get("grade", {}).get("en", "").removeprefix("at least ")
        if level := _GRADE_LEVELS.get(grade.partition(" ")[0]):
            yield anchor_id, f"liftoff:{anchor_id}", level, [f"{grade}:{day}"]
    found: dict[tuple[int, str], list[str]] = {}
    examinations = sa.text("SELECT * FROM examination WHERE survey_id = :id AND NOT voided")
    for row in connection.execute(examinations, {"id": survey.id}).mappings().all():
        for item in (item for item, normal in _NORMAL.items() if row[item] not in (None, normal, "broken", "slipped")):
            cause = "corroded" if row[item] in ("pitting", "section_loss") else "head_state"
            found.setdefault((row["anchor_id"], cause), []).append(f"{row['kind']}:{item}:{row[item]}")
    for (anchor_id, cause), basis in found.items():
        yield anchor_id, f"{cause}:{anchor_id}", "action" if cause == "corroded" else "watch", basis
