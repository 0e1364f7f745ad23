"""A preview waits for nobody, keeps nobody waiting, and says what the import then does."""

import time
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from threading import Event

import pytest
from sqlalchemy import select

from app.core import history
from app.core.history import changing
from app.core.locks import Busy
from app.core.models import Change, ChangeSet
from app.imports import service, spool
from app.imports.service import ImportOptions, import_files
from app.imports.undo import undo_batch
from app.liftoff import service as liftoff
from app.monitoring import logger_files
from app.register import loaders
from app.register.models import Anchor, Slope
from app.register.service import save_slope
from importers.series import Series
from rules.text import verbatim
from tests.support.turns import holding
from tests.support.workbooks import SAMPLES

CURVE = [(0, 0), (100, 0.2), (200, 0.4), (300, 0.6), (320, 2), (340, 4), (360, 6), (380, 8)]
LIFTOFF = "slope,anchor,tested_on,load_kn,displacement_mm\n" + "".join(
    f"S-1,1-1,2026-10-01,{a},{b}\n" for a, b in CURVE
)
READINGS = "slope,anchor,measured_at,load_kn\nS-1,1-1,2026-10-01 09:00,400\nS-1,1-2,2026-10-02 09:00,390\n"
LOGGER = "のり面番号,S-1\n日時,1-1 (kN)\n2026-10-01 09:00,300\n2026-10-03 09:00,301\n"
PATROL = "slope,anchor,inspected_on,kind,head_ejected\nS-1,1-1,2026-12-01,patrol,yes\n"
REGISTER = "slope,office,name\nS-1,South,Moved\nS-9,West,New\n"


@pytest.fixture
def environment():
    return {"KARTE_WAIT_SECONDS": "0"}


def counts(result):
    return result.created, result.updated, result.unchanged, result.said, result.fingerprint


def test_a_preview_runs_while_the_lock_is_held_and_equals_the_import(make, load, karte, everything, session):
    make.inspection(make.slope())
    make.slope("S-2")
    own = [each.encode() for each in (READINGS, LOGGER, LIFTOFF, PATROL, READINGS, REGISTER)]
    for content in [*own, *(path.read_bytes() for path in SAMPLES)]:
        before = everything()
        with holding(karte):
            preview = load(content, dry_run=True, explain=True)
        assert everything() == before and not preview.refused
        assert counts(load(content, expected=preview.fingerprint)) == counts(preview)
        for move in preview.effects.moves:
            judged = Anchor if move.anchor else Slope
            query = select(judged.verdict).where(Slope.code == move.slope)
            assert (
                session.scalar(query.join(Slope).where(Anchor.number == move.anchor) if move.anchor else query)
                == move.verdict
            )


def test_a_preview_shows_what_it_retires_or_brings_back(make, load):
    make.slope(rows=1, columns=2)
    load(PATROL.encode())

    def moves(content):
        found = load(content, dry_run=True, explain=True).effects.moves
        load(content)
        return {move.anchor: (move.condition_before, move.condition) for move in found}

    assert moves(b"slope,anchor,retired_on\nS-1,1-1,2026-12-02\n")["1-1"] == ("urgent", None)
    retired = moves(b"slope,retired_on\nS-1,2026-12-03\n")
    assert retired.keys() == {None, "1-2"} and all(before and not after for before, after in retired.values())
    back = moves(b"slope,retired_on\nS-1,\n")
    assert back.keys() == {None, "1-2"} and all(after and not before for before, after in back.values())


def test_the_same_records_can_be_saved_in_the_middle_of_a_preview(make, load, karte, monkeypatch):
    slope, saved = make.slope(), []

    def save(changes):
        if not saved:
            saved.append(True)
            with holding(karte) as other:
                other.update(other.session.get_one(Slope, slope.id), name="Meanwhile")
                other.create(Anchor, slope_id=slope.id, number="9-9")

    monkeypatch.setattr(history, "BEFORE_COMMIT", [*history.BEFORE_COMMIT, save])
    files = b"slope,name\nS-1,Previewed\n", b"slope,anchor,note\nS-1,9-9,New\n", PATROL.encode()
    preview = load(*files, dry_run=True, explain=True)
    assert saved and (preview.created, preview.updated, slope.name) == (2, 1, "Meanwhile")
    assert load(*files, expected=preview.fingerprint).stale


def test_curves_are_fitted_and_files_read_before_the_lock(make, load, karte, web, monkeypatch):
    make.slope()
    client, done = web("engineer"), []

    def while_free(owner, name):
        def work(*arguments):
            with holding(karte):  # it is Busy if the caller holds the lock
                done.append(name)
            return usual(*arguments)

        usual = getattr(owner, name)
        monkeypatch.setattr(owner, name, work)

    for place in ((liftoff, "fit_curve"), (Series, "add"), (logger_files, "reading_in")):
        while_free(*place)
    assert [load(each.encode()).refused for each in (LIFTOFF, READINGS, LOGGER)] == [False] * 3
    typed = {"anchor": "1-2", "readings": "\n".join(f"{load} {travel}" for load, travel in CURVE)}
    assert client.submit("/slopes/S-1/liftoff/new", typed).status_code == 302
    assert (done.count("fit_curve"), done.count("add"), done.count("reading_in")) == (2, 4, 2)


def test_a_file_with_faulty_cells_is_refused_without_the_lock(make, load, karte):
    make.slope()
    with holding(karte):
        assert len(load(b"slope,anchor,row\nS-1,1-1,x\nS-7,1-1,1\n").errors) == 2
        with pytest.raises(Busy):
            load(b"slope,anchor,row\nS-1,1-1,3\n")


def test_uploads_queue_without_a_connection(make, karte, session):
    make.slope()
    session.rollback()
    karte.settings.environment["KARTE_WAIT_SECONDS"] = "60"
    inside, go = [], Event()

    def preview(_):
        def pause(stage, share):
            if share == 0.85:
                inside.append(share)
                go.wait()

        with karte.session() as own:
            return import_files(own, [("a", PATROL.encode())], ImportOptions(dry_run=True), pause).created

    with ThreadPoolExecutor(55) as pool:
        results = pool.map(preview, range(55))
        while len(inside) < 4:
            time.sleep(0.01)
        busy = len(inside), karte.engine.pool.checkedout()
        go.set()
    assert busy == (4, 4) and list(results) == [1] * 55


@pytest.mark.one_engine
def test_rows_that_wait_on_disk_load_as_those_in_memory_do(make, load, monkeypatch):
    slope = make.slope(rows=0)
    monkeypatch.setattr(spool, "_IN_MEMORY", 20)
    monkeypatch.setattr(spool, "_AT_ONCE", 2)
    rows = "slope,anchor,design_load_kn\n" + "".join(f"S-1,{number},{number}00.5\n" for number in range(1, 8))
    assert list(load(f"{rows}S-1,7,100\n".encode()).errors) == [("1", "B9")]
    assert load(rows.encode()).created == 7 and str(make.anchor(slope, "6").design_load_kn) == "600.5"


def test_a_preview_reads_the_real_history_and_its_own(make, session):
    slope = make.slope(rows=0)
    entries = select(Change.after["name"].as_string(), ChangeSet.kind).join(Change.change_set).order_by(Change.id)
    with changing(session, verbatim("Preview"), kind="import", keep=False, slopes=[slope.id]) as changes:
        changes.update(slope, name="Previewed")
        assert session.execute(entries).all() == [
            ("North", "edit"),
            ("Route 1", "edit"),
            (None, "edit"),
            ("Previewed", "import"),
        ]


@pytest.mark.parametrize("meanwhile", ["nothing", "another slope", "an anchor", "the slope"])
def test_a_plan_made_before_the_lock_is_used_only_while_it_holds(meanwhile, make, load, session, monkeypatch):
    slope, parts, usual = make.slope(rows=1), [], loaders._part
    others = {
        "nothing": lambda changes: None,
        "another slope": lambda changes: save_slope(changes, None, {"slope": "S-5", "office": "West"}),
        "an anchor": lambda changes: changes.create(Anchor, slope_id=slope.id, number="9-1"),
        "the slope": lambda changes: changes.update(slope, retired_on=date(2026, 1, 1)),
    }

    def write(self, *arguments):
        with make.changing() as changes:
            others[meanwhile](changes)
        usual_write(self, *arguments)

    usual_write = service.ImportWork.write
    monkeypatch.setattr(service, "_WORTH_PLANNING", range(100))
    monkeypatch.setattr(service.ImportWork, "write", write)
    monkeypatch.setattr(loaders, "_part", lambda *arguments: parts.append(1) or usual(*arguments))
    anchors = b"slope,anchor,tendon,design_load_kn\nS-1,1-1,12.7-5,4500\nS-1,9-1,12.7-5,300\nS-2,1,12.7-5,310\n"
    result = load(b"slope,office\nS-2,South\n", anchors)
    assert len(parts) == (1 if meanwhile in ("nothing", "another slope") else 2)
    assert (result.created, result.updated) == ((2, 2) if meanwhile == "an anchor" else (3, 1))
    assert "more than the tendon" in result.said and ("was retired" in result.said) == (meanwhile == "the slope")
    new = session.scalar(select(Anchor).filter_by(number="1"))
    logged = session.scalar(select(Change).filter_by(table_name="anchor", record_id=new.id))
    assert new.slope.code == "S-2" and logged.slope_id == logged.after["slope_id"] == new.slope_id
    assert undo_batch(session, result.batch).restored == result.updated
