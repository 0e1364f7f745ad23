"""Behind PgBouncer in transaction mode, where each transaction may get another connection."""

import os
import shutil
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from app.core.database import open_installation
from app.core.settings import Settings
from app.imports.service import ImportOptions, import_files
from app.reminders.sweep import sweep
from tests.support import lacking
from tests.support.records import Maker

SETTINGS = """[databases]
* = host={folder} user=karte
[pgbouncer]
unix_socket_dir = {folder}
listen_port = 6432
auth_type = any
pool_mode = transaction
default_pool_size = 3
server_round_robin = 1
"""


@pytest.fixture
def pooled(postgres, tmp_path):
    program = shutil.which("pgbouncer") or shutil.which("pgbouncer", path="/usr/sbin") or lacking("PgBouncer")
    (settings := postgres.folder / "pgbouncer.ini").write_text(SETTINGS.format(folder=postgres.folder))
    with subprocess.Popen([program, "-q", settings], user="postgres" if os.geteuid() == 0 else None) as pooler:
        try:
            while pooler.poll() is None and not (postgres.folder / ".s.PGSQL.6432").exists():
                time.sleep(0.02)
            url = f"{postgres.url(postgres.create())}&port=6432"
            karte = open_installation(Settings({"KARTE_INSTANCE": str(tmp_path), "KARTE_DATABASE_URL": url}))
            yield karte
            karte.engine.dispose()
        finally:
            pooler.kill()


def test_the_schema_is_made_and_previews_imports_and_sweeps_run(pooled):
    def add(number):
        files = [("a", f"slope,anchor,note\nS-1,9-{number},New\n".encode())]
        with pooled.session() as own:
            preview = import_files(own, files, ImportOptions(dry_run=True, explain=True))
            return preview.created, import_files(own, files).created

    with pooled.session() as session:
        slope = Maker(session).slope()
        with ThreadPoolExecutor(6) as pool:
            assert list(pool.map(add, range(18))) == [(1, 1)] * 18
        assert sweep(session)["failed"] == 0 and slope.anchor_count == 24
