"""Passing over the sources that have no rows changes no result."""

from collections import defaultdict

import pytest
from sqlalchemy import select, text

from app.assessment import pipeline
from app.assessment.presence import TABLES
from app.core.locks import lock
from app.core.records import Base
from app.register.models import Slope


def test_no_table_hides_its_rows_from_a_preview(app):
    assert [name for name in TABLES if Base.metadata.tables[name].info.get("sandbox")] == []


@pytest.mark.demo
def test_each_slope_of_the_demo_is_assessed_as_when_every_source_is_asked(session, monkeypatch):
    def assessed(batches):
        lock(session)
        session.execute(text("DELETE FROM anchor_result"))
        for batch in batches:
            pipeline.reassess(session, batch)
        queries = ("slope_id, key, level FROM concern", "slope_id, key, due FROM task", "id, condition FROM anchor")
        found = [set(session.execute(text(f"SELECT {each}"))) for each in queries]
        session.rollback()
        return found

    slopes = session.scalars(select(Slope.id)).all()
    alone = assessed([each] for each in slopes)
    monkeypatch.setattr(pipeline, "tables_with_rows", lambda *_: defaultdict(lambda: True))
    assert assessed([slopes]) == alone
    monkeypatch.setattr(pipeline, "tables_with_rows", lambda *_: defaultdict(bool))
    assert assessed([slopes]) != alone
