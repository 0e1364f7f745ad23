"""Times one reading and one phone entry on slopes with much history, through their own doors.

    python -m benchmarks.small_writes

Each slope is made in a new SQLite installation, or in the empty database that KARTE_DATABASE_URL names. The figures are
the median of 15 requests. It exits 1 if a target is missed.
"""

import sys
from collections.abc import Callable
from datetime import date, timedelta
from decimal import Decimal
from functools import partial
from random import Random
from secrets import token_hex
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter, process_time
from typing import Any

from app.accounts.credentials import issue_token
from app.accounts.service import add_user
from app.core import clock
from app.core.database import open_installation
from app.core.history import Changes, changing
from app.core.settings import Settings
from app.inspections.service import AnchorEntry, record_inspection
from app.register.models import Anchor, Slope
from app.register.service import save_slope
from app.server.application import create_app
from benchmarks.extras import add_load_cell, add_section
from benchmarks.generator import PASSWORD
from rules.maintenance.findings import ITEMS, Mark
from rules.text import verbatim

READING_MS, ENTRY_MS, REQUESTS = 100, 200, 15
_ANCHOR = {
    "tendon": "12.7-6",
    "design_load_kn": 450,
    "lockoff_load_kn": 400,
    "free_length_m": 12,
    "inclination_deg": 20,
}
_CLEAN = dict.fromkeys((item.code for item in ITEMS), Mark.NOT_FOUND)


def _slope(changes: Changes, code: str, anchors: int) -> tuple[Slope, list[int]]:
    slope = save_slope(changes, None, {"slope": code, "office": "架空事務所", "completed_on": date(1995, 3, 31)})
    rows = [
        {"slope_id": slope.id, "number": f"A{index}", "row": index % 4 + 1, "column": index // 4, **_ANCHOR}
        for index in range(anchors)
    ]
    return slope, changes.create_many(Anchor, [(row, None) for row in rows])


def _with_cells(changes: Changes, code: str, cells: int, section: bool) -> None:
    """Ten years of daily readings on every anchor."""
    (slope, anchor_ids), chance = _slope(changes, code, cells), Random(1)
    for key in anchor_ids:
        add_load_cell(changes, chance, changes.session.get_one(Anchor, key), years=10)
    if section:
        add_section(changes, chance, slope)


def _with_history(changes: Changes, code: str, years: int) -> None:
    """A periodic inspection and three patrols a year of 200 anchors, with a finding on one in fifty."""
    (slope, anchor_ids), chance = _slope(changes, code, 200), Random(1)
    for quarter in range(4 * years):
        entries = [
            AnchorEntry(
                key, True, _CLEAN | ({chance.choice(ITEMS).code: Mark.FOUND} if chance.random() < 0.02 else {}), load
            )
            for key in anchor_ids
            for load in [{"load_kn": Decimal(chance.randint(370, 400))} if key % 20 == 0 else {}]
        ]
        day = clock.today() - timedelta(91 * (quarter + 1))
        record_inspection(changes, slope.id, day, "patrol" if quarter % 4 else "periodic", {}, entries)


def _time(name: str, aim_ms: int, send: Callable[[int], Any]) -> bool:
    timings = []
    for number in range(REQUESTS + 1):
        began = perf_counter(), process_time()
        reply = send(number)
        timings.append((1000 * (perf_counter() - began[0]), 1000 * (process_time() - began[1])))
        assert reply.status_code < 300, reply.text
    wall, cpu = map(median, zip(*timings[1:], strict=True))
    print(f"{name:52}{wall:5.0f} ms ({cpu:.0f} of CPU); the aim is {aim_ms}", flush=True)
    return bool(wall < aim_ms)


def main(folder: str) -> bool:
    karte = open_installation(Settings().but(KARTE_INSTANCE=folder))
    logged = {"C-20": (20, False), "C-200": (200, False), "C-200S": (200, True)}
    inspected = {"H-1": 1, "H-30": 30}
    with karte.session() as session, changing(session, verbatim("Invented data")) as changes:
        token = issue_token(changes, add_user(changes, "bench@example.jp", "admin", PASSWORD))[1]
        for code, (cells, section) in logged.items():
            _with_cells(changes, code, cells, section)
        for code, years in inspected.items():
            _with_history(changes, code, years)
    app = create_app(karte)
    app.config["WTF_CSRF_ENABLED"] = False
    logger, phone = app.test_client(), app.test_client()
    phone.post("/login", data={"email": "bench@example.jp", "password": PASSWORD})

    def reading(code: str, number: int) -> Any:
        row = {"slope": code, "anchor": f"A{number}", "measured_at": clock.now().isoformat(), "load_kn": 370}
        return logger.post("/api/v1/readings", json={"rows": [row]}, headers={"Authorization": f"Bearer {token}"})

    def entry(code: str, number: int) -> Any:
        fields = {"key": token_hex(16), "inspected_on": clock.today(), "kind": "periodic", "anchor": f"A{number}"}
        return phone.post(f"/field/slopes/{code}/deliveries", data={**fields, "seen": "yes", **_CLEAN})

    met = [
        _time(f"One reading among {cells} cells{' and a section' * section}", READING_MS, partial(reading, code))
        for code, (cells, section) in logged.items()
    ]
    met += [
        _time(f"One phone entry after {years} year(s) of inspections", ENTRY_MS, partial(entry, code))
        for code, years in inspected.items()
    ]
    karte.engine.dispose()
    return all(met)


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        sys.exit(not main(scratch))
