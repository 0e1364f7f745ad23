"""Freezes what users can store with this release, for every later release to open.

    python -m tests.support.freezing

Run it once for each new migration. A frozen folder is never changed.
"""

import lzma
import os
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from datetime import datetime

from app.assessment.packs import adopt_pack
from app.core import clock
from app.core.schema import revisions
from app.core.settings import Settings
from app.demo.install import open_demo
from app.field.service import deliver
from app.register.lookup import known_slope
from rules.pack import standard_source
from tests.support import ROOT
from tests.support.pictures import attach, photo
from tests.support.records import Maker

RELEASES = ROOT / "tests" / "data" / "releases"
# The tests' own day, so that nothing frozen lies in their future.
_NOW = datetime(2026, 12, 21, 9)
_COMMAND = f"import datetime; from app import cli; from app.core import clock; clock.now = lambda: {_NOW!r}; cli.main()"


def freeze(folder, scratch):
    karte, _ = open_demo(Settings({"KARTE_INSTANCE": scratch}))
    with karte.session() as session, Maker(session).changing() as changes:
        slope = known_slope(session, "D-001")
        adopt_pack(changes, slope.office, standard_source().replace('name = "standard"', 'name = "own"').encode())
        attach(changes, slope, "全景.jpg", photo())
        entry = {"key": "0" * 32, "inspected_on": "2026-12-21", "kind": "patrol", "anchor": "1-1", "cap_bolts": "yes"}
        deliver(changes, slope, entry, None)
    karte.engine.dispose()
    folder.mkdir(parents=True)
    with closing(sqlite3.connect(karte.settings.instance / "karte.sqlite")) as database:
        (folder / "karte.sql.xz").write_bytes(lzma.compress("\n".join(database.iterdump()).encode()))
    for arguments in (
        ("backup", folder / "backup.zip"),
        ("export", "all", "--slope", "D-007", "-o", folder / "tables.xlsx"),
        ("export", "checklist", "--slope", "D-007", "-o", folder / "checklist.xlsx"),
    ):
        environment = {**os.environ, "KARTE_INSTANCE": str(karte.settings.instance), "KARTE_DATABASE_URL": ""}
        subprocess.run([sys.executable, "-c", _COMMAND, *arguments], env=environment, check=True)


if __name__ == "__main__":
    clock.now = lambda: _NOW
    with tempfile.TemporaryDirectory() as scratch:
        freeze(RELEASES / revisions()[-1], scratch)
