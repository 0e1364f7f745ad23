import json
import shutil
from zipfile import ZipFile

import pytest
from sqlalchemy import select, text

from app.backup import rows
from app.backup.restoring import restore
from app.backup.saving import back_up
from app.core.database import open_installation
from app.core.files import file_path
from app.core.records import Base
from app.core.settings import Settings
from app.register.models import Slope
from rules.text import Refusal
from tests.support.pictures import attach
from tests.support.records import Maker


def content(karte):
    """Every row as the models read it, and every file."""
    with karte.engine.connect() as connection:
        tables = {
            name: connection.execute(select(table).order_by(*table.primary_key)).all()
            for name, table in Base.metadata.tables.items()
        }
    return tables, {path.name: path.read_bytes() for path in karte.settings.instance.glob("files/*/*")}


def rewritten(archive, change):
    """`change` is given the members by name."""
    with ZipFile(archive) as source:
        members = {name: source.read(name) for name in source.namelist()}
    change(members)
    with ZipFile(archive, "w") as target:
        for name, data in members.items():
            target.writestr(name, data)


def in_manifest(change):
    def rewrite(members):
        change(manifest := json.loads(members["manifest.json"]))
        members["manifest.json"] = json.dumps(manifest)

    return rewrite


@pytest.fixture
def empty(request, tmp_path, sqlite_template):
    """`empty("postgresql")` is another installation."""
    opened = []

    def install(engine="sqlite"):
        settings = {"KARTE_INSTANCE": str(tmp_path / f"other-{len(opened)}")}
        if engine == "postgresql":
            server = request.getfixturevalue("postgres")
            settings["KARTE_DATABASE_URL"] = server.url(server.create())
        else:
            shutil.copytree(sqlite_template, settings["KARTE_INSTANCE"])
        opened.append(open_installation(Settings(settings)))
        return opened[-1]

    yield install
    for karte in opened:
        karte.engine.dispose()


@pytest.fixture
def attachment(make):
    slope = make.slope(name="𠮷田 'line'\n\u2028\\", note="null")
    make.inspection(slope, found={"1-1": ["cap_damaged"]}, loads={"1-2": "384.9"})
    with make.changing() as changes:
        return attach(changes, slope, "drawing.pdf", b"%PDF invented")


@pytest.fixture
def archive(attachment, run, tmp_path):
    assert run("backup", tmp_path / "backup.zip", "--json").json["files"] == 1
    return tmp_path / "backup.zip"


@pytest.mark.demo
def test_the_demo_goes_from_sqlite_to_postgresql_and_back_unchanged(karte, empty, tmp_path):
    source, expected = karte, content(karte)
    for engine in ("postgresql", "sqlite"):
        back_up(source, tmp_path / engine)
        restore(source := empty(engine), tmp_path / engine)
        assert content(source) == expected
        with source.session() as session:
            assert session.scalar(text("SELECT count(*) FROM change WHERE before IS NULL")) > 0


def test_a_restored_installation_is_the_same_and_takes_new_records(karte, archive, empty, engine_name):
    restore(restored := empty(engine_name), archive)
    assert content(restored) == content(karte)
    assert archive.stat().st_mode & 0o077 == 0
    with restored.session() as session:
        Maker(session).inspection(Maker(session).slope("S-2"))
        assert session.scalars(select(Slope.code).order_by(Slope.id)).all() == ["S-1", "S-2"]


def test_a_backup_is_of_one_moment_and_holds_no_writer_up(karte, attachment, make, empty, tmp_path, monkeypatch):
    def dump_while_others_write(connection, table):
        if table.name in ("office", "slope", "anchor"):
            make.slope(f"after-{table.name}", office=table.name)
        return dump(connection, table)

    before, dump = content(karte), rows.dump
    monkeypatch.setattr(rows, "dump", dump_while_others_write)
    back_up(karte, tmp_path / "backup.zip")
    restore(restored := empty(), tmp_path / "backup.zip")
    assert content(restored) == before != content(karte)


def test_data_is_replaced_only_when_forced_and_is_kept(karte, archive, make, run, session):
    earlier = content(karte)
    make.slope("S-2")
    later = content(karte)
    assert "holds data already" in run("restore", archive, exits=1).stderr
    assert "is whole" in run("restore", archive, "--dry-run").stdout
    assert content(karte) == later
    session.close()
    kept = run("restore", archive, "--force", "--json").json["replaced"]
    assert content(karte) == earlier
    assert kept not in run("restore", kept, "--force").stderr
    assert content(karte) == later


DAMAGE = {
    "files/": lambda members: members.update({name: b"%PDF altered" for name in members if "files/" in name}),
    r"\(files/": lambda members: members.pop(next(name for name in members if "files/" in name)),
    "tables/anchor": lambda members: members.update({"tables/anchor.jsonl": b""}),
    "manifest": lambda members: members.pop("manifest.json"),
    r"\(manifest": in_manifest(lambda manifest: manifest["files"].append("../outside")),
    r"manifest.json\)": in_manifest(lambda manifest: manifest.update(tables=[1])),
    "schema": in_manifest(lambda manifest: manifest["tables"].pop("sighting")),
    "slope.jsonl": in_manifest(lambda manifest: manifest["tables"]["slope"].update(rows=2)),
    "newer than this program": in_manifest(lambda manifest: manifest.update(schema="9999")),
    "format": in_manifest(lambda manifest: manifest.update(format="anchor-karte-backup/2")),
}


@pytest.mark.one_engine
def test_a_damaged_archive_is_refused_and_changes_nothing(archive, empty, tmp_path):
    target, copy = empty(), tmp_path / "damaged.zip"
    before = content(target)
    for place, damage in DAMAGE.items():
        rewritten(shutil.copy(archive, copy), damage)
        with pytest.raises(Refusal, match=place):
            restore(target, copy)
    for data in (archive.read_bytes()[:-100], b"", b"slope,anchor"):
        copy.write_bytes(data)
        with pytest.raises(Refusal, match="cannot be read as a backup"):
            restore(target, copy)
    assert content(target) == before


def test_a_restore_that_fails_late_leaves_the_data_as_it_was(karte, archive, make, run, session):
    def without_offices(manifest):
        manifest["tables"]["office"] = {
            **manifest["tables"]["token"],
            "columns": manifest["tables"]["office"]["columns"],
        }

    rewritten(archive, lambda members: members.update({"tables/office.jsonl": b""}))
    rewritten(archive, in_manifest(without_offices))
    make.slope("S-2")
    before = content(karte)
    session.close()
    assert "office" in run("restore", archive, "--force", exits=1).stderr
    assert content(karte) == before


@pytest.mark.one_engine
def test_a_damaged_attachment_stops_a_backup_unless_skipped_and_a_restore_mends_it(attachment, archive, session, run):
    path, second = file_path(session, attachment.sha256), archive.with_name("second.zip")
    path.write_bytes(b"rotten")
    assert str(path) in run("backup", second, exits=1).stderr
    assert sorted(each.name for each in archive.parent.iterdir()) == ["backup.zip", "instance"]
    assert run("backup", second, "--skip-damaged", "--json").json["missing"] == [attachment.sha256]
    assert "1 attached files were lost" in run("restore", second, "--dry-run").stderr
    run("restore", archive, "--force")
    assert path.read_bytes() == b"%PDF invented"


@pytest.mark.one_engine
def test_a_backup_replaces_no_file_unasked_and_never_the_database(karte, make, run, tmp_path):
    path = tmp_path / "backup.zip"
    assert "holds no data" in run("backup", path).stderr
    assert "--force" in run("backup", path, exits=1).stderr
    make.slope()
    run("backup", path, "--force")
    for target in (karte.settings.instance / "karte.sqlite", tmp_path):
        assert "another name" in run("backup", target, "--force", exits=1).stderr
    assert "could not be written" in run("backup", tmp_path / "absent" / "backup.zip", exits=1).stderr
    assert "cannot be read" in run("restore", tmp_path / "absent.zip", exits=1).stderr


@pytest.mark.parametrize("wrong", ["no installation", "holds no data"])
def test_from_the_wrong_folder_a_good_backup_is_not_replaced(karte, archive, run, tmp_path, request, wrong):
    before, elsewhere = archive.read_bytes(), tmp_path / "elsewhere"
    karte.settings.environment["KARTE_INSTANCE"] = str(elsewhere)
    if karte.engine.name == "postgresql":
        server = request.getfixturevalue("postgres")
        karte.settings.environment["KARTE_DATABASE_URL"] = server.url(server.create())
    if wrong == "holds no data":
        run("status")
    assert wrong in run("backup", archive, "--force", "--json", exits=1).json["problems"][0]["message"]
    assert (archive.read_bytes(), elsewhere.exists()) == (before, wrong == "holds no data")


@pytest.mark.one_engine
def test_lost_files_are_put_back_without_touching_later_records(attachment, archive, session, make, run):
    make.slope("Later")
    file_path(session, attachment.sha256).unlink()
    assert [run("restore", archive, "--files-only", "--json").json["files"] for _ in range(2)] == [1, 0]
    assert file_path(session, attachment.sha256).read_bytes() == b"%PDF invented"
    assert "Later" in session.scalars(select(Slope.code)).all()
