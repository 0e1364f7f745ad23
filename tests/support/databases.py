"""Installations on real databases. A test under tests/app runs on both engines, unless marked `one_engine`."""

import os
import shutil
import subprocess
import tempfile
from itertools import count
from pathlib import Path

import pytest
from sqlalchemy import event

from app.core import database, enforcement
from app.core.database import open_installation
from app.core.records import Base
from app.core.settings import Settings
from app.demo.install import open_demo
from tests.support import ROOT, lacking


def pytest_generate_tests(metafunc):
    test = metafunc.definition
    single = any(test.get_closest_marker(name) for name in ("one_engine", "demo"))
    if "engine_name" in metafunc.fixturenames and test.path.is_relative_to(ROOT / "tests" / "app") and not single:
        metafunc.parametrize("engine_name", ["sqlite", "postgresql"])


@pytest.fixture(scope="session", autouse=True)
def statements_compile_once():
    """Each test has an engine of its own, and compiling the same SQL for each would double the run."""
    connect, dialects, compiled = database.connect, {}, {}

    def sharing(url):
        engine = connect(url)
        if engine.name == "sqlite":
            event.listen(engine, "connect", lambda connection, _: connection.execute("PRAGMA synchronous = OFF"))
        if engine.name not in dialects:
            engine.connect().close()  # a dialect learns the server's version from its first connection
        engine.dialect = dialects.setdefault(engine.name, engine.dialect)  # it is part of the cache's key
        engine.update_execution_options(compiled_cache=compiled)
        return engine

    def digest():
        """It is worked out again only for a test that has changed the declarations."""
        key = tuple(id(getattr(each.class_, "fields", None)) for each in Base.registry.mappers)
        return digests.get(key) or digests.setdefault(key, work_out())

    work_out, digests = enforcement._digest, {}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(database, "connect", sharing)
        patch.setattr(enforcement, "_digest", digest)
        yield


class Postgres:
    def __init__(self, folder):
        self.folder, self.names = folder, (f"karte_{number}" for number in count())

    def url(self, name):
        return f"postgresql://karte@/{name}?host={self.folder}"

    def execute(self, statement):
        import psycopg

        with psycopg.connect(self.url("postgres"), autocommit=True) as connection:
            connection.execute(statement)

    def create(self, template="template0"):
        """A new database's name."""
        self.execute(f"CREATE DATABASE {(name := next(self.names))} TEMPLATE {template}")
        return name


@pytest.fixture(scope="session")
def postgres():
    """A server of the tests' own, on a socket in a temporary folder."""
    initdb = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    if not initdb:
        lacking("PostgreSQL")
    folder = Path(tempfile.mkdtemp(prefix="karte-pg-"))
    user = "postgres" if os.geteuid() == 0 else None  # it refuses to run as root
    if user:
        shutil.chown(folder, user)

    def call(program, *arguments):
        command = [Path(initdb).with_name(program), "-D", folder / "data", *arguments]
        subprocess.run(command, user=user, cwd=folder, check=True, stdout=subprocess.DEVNULL)

    call("initdb", "-U", "karte", "-A", "trust", "-E", "UTF8", "--no-locale", "--no-sync")
    options = f"-k {folder} -c listen_addresses= -c fsync=off -c full_page_writes=off -c max_connections=300"
    call("pg_ctl", "-w", "-l", folder / "log", "-o", options, "start")
    yield Postgres(folder)
    call("pg_ctl", "-m", "immediate", "stop")
    shutil.rmtree(folder)


@pytest.fixture(scope="session")
def sqlite_template(tmp_path_factory):
    folder = tmp_path_factory.mktemp("template")
    open_installation(Settings({"KARTE_INSTANCE": str(folder)})).engine.dispose()
    return folder


@pytest.fixture(scope="session")
def postgres_template(postgres, tmp_path_factory):
    name, folder = postgres.create(), tmp_path_factory.mktemp("template")
    open_installation(
        Settings({"KARTE_INSTANCE": str(folder), "KARTE_DATABASE_URL": postgres.url(name)})
    ).engine.dispose()
    return name


@pytest.fixture(scope="session")
def demo_template(tmp_path_factory):
    karte, _ = open_demo(Settings({"KARTE_INSTANCE": str(tmp_path_factory.mktemp("demo"))}))
    karte.engine.dispose()
    return karte.settings.instance


@pytest.fixture
def engine_name():
    return "sqlite"


@pytest.fixture
def environment():
    """Override it to give the installation further settings."""
    return {}


@pytest.fixture
def karte(request, engine_name, environment, tmp_path):
    """An empty installation, or with the mark `demo` a copy of the demo."""
    settings = {"KARTE_INSTANCE": str(tmp_path / "instance"), "KARTE_LANG": "en", **environment}
    if engine_name == "postgresql":
        server = request.getfixturevalue("postgres")
        name = server.create(request.getfixturevalue("postgres_template"))
        settings["KARTE_DATABASE_URL"] = server.url(name)
        request.addfinalizer(lambda: server.execute(f"DROP DATABASE {name} WITH (FORCE)"))
    else:
        template = "demo_template" if request.node.get_closest_marker("demo") else "sqlite_template"
        shutil.copytree(request.getfixturevalue(template), tmp_path / "instance")
    opened = open_installation(Settings(settings))
    yield opened
    opened.engine.dispose()


@pytest.fixture
def session(karte):
    """With full rights. After a write through another door, `session.expire_all()` shows it."""
    with karte.session() as opened:
        yield opened
