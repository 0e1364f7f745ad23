"""Stored JSON and bytes carry the version of their form."""

import json

import pytest
from sqlalchemy import JSON, LargeBinary, select, text

from app.core.features import load_features
from app.core.models import Change
from app.core.records import Base, from_json
from app.core.versioned import Document, NewerForm, Packed
from app.liftoff.models import LiftoffTest
from app.monitoring.models import Digest

CURVE = [(0, 0), (100, 0.2), (200, 0.4), (300, 0.6), (340, 4), (380, 8), (420, 12)]


@pytest.fixture
def measured(make, table):
    make.slope(rows=1, anchor={"load_cell": True})
    table("slope,anchor,tested_on,load_kn,displacement_mm", *(f"S-1,1-1,2026-10-05,{kn},{mm}" for kn, mm in CURVE))
    table("slope,anchor,measured_at,load_kn", "S-1,1-1,2026-12-01 09:00,390")


def raw(session, column, table):
    value = session.scalar(text(f"SELECT {column} FROM {table}"))
    return json.loads(value) if isinstance(value, str) else value


def overwrite(session, column, table, value):
    value = value if isinstance(value, bytes) else json.dumps(value)
    session.execute(text(f"UPDATE {table} SET {column} = :value"), {"value": value})
    session.commit()


def forms(session):
    return (*session.execute(select(LiftoffTest.fit, LiftoffTest.readings)).one(), session.scalar(select(Digest.days)))


def test_values_are_stored_with_a_version_and_read_the_same_without_one(measured, session):
    fit, readings, days = before = forms(session)
    assert raw(session, "fit", "liftoff_test") == {**fit, "_version": 1}
    assert raw(session, "readings", "liftoff_test") == {"_items": readings, "_version": 1}
    assert raw(session, "days", "reading_digest") == b"AKV\xff\x01\0\0\0" + days
    overwrite(session, "fit", "liftoff_test", fit)
    overwrite(session, "readings", "liftoff_test", readings)
    overwrite(session, "days", "reading_digest", days)
    assert forms(session) == before and len(readings) == len(CURVE)


def test_a_newer_form_is_refused_in_plain_words(measured, session, web):
    viewer = web("viewer")
    overwrite(session, "days", "reading_digest", b"AKV\xff\x02\0\0\0other")
    with pytest.raises(NewerForm, match="form 2; this one reads up to 1"):
        forms(session)
    overwrite(session, "fit", "liftoff_test", {"_version": 2})
    answer = viewer.get("/anchors/1")
    assert answer.status_code >= 400 and "stored by a newer Anchor Karte" in answer.text


@pytest.mark.one_engine
def test_older_forms_pass_through_each_later_upgrade():
    document = Document(upgrades=(lambda old: [*old, 2], lambda old: [*old, 3]))
    assert document.read([1]) == document.read({"_version": 2, "_items": [1, 2]}) == [1, 2, 3]
    assert document.read(document.with_version([9])) == [9] and document.read(None) is None
    packed = Packed(upgrades=(bytes.upper,))
    assert packed.process_result_value(b"old", None) == b"OLD"
    assert packed.process_result_value(packed.process_bind_param(b"new", None), None) == b"new"


@pytest.mark.one_engine
def test_history_gives_back_a_document_of_any_version_in_the_present_form(measured, session, make, monkeypatch):
    test = session.scalars(select(LiftoffTest)).one()
    kind = LiftoffTest.__table__.c.fit.type
    monkeypatch.setattr(kind, "upgrades", (lambda old: old | {"highest_kn": old["highest_kn"] + 1},))
    with make.changing() as changes:
        changes.update(test, fit=test.fit | {"highest_kn": 430})
        kept = session.scalars(select(Change.after).filter_by(table_name="liftoff_test")).all()
    assert [from_json("liftoff_test", "fit", each["fit"])["highest_kn"] for each in kept] == [421, 430]


@pytest.mark.one_engine
def test_no_other_column_holds_json_or_bytes_without_a_version():
    load_features()
    columns = [each for table in Base.metadata.tables.values() for each in table.c]
    bare = {str(each) for each in columns if isinstance(each.type, JSON | LargeBinary)}
    # History follows the schema. An anchor's result has a version of its own, and is worked out again on a mismatch.
    assert bare == {"change.before", "change.after", "anchor_result.document"}
