"""Storing and judging ten minutes' values of many gauges through the API, with a short history and a long one.

python -m benchmarks.rain [GAUGES [DAYS]]

Each gauge has three slopes, under an office's rule of two conditions. All the rain is invented. The long history is
written straight into the table, behind a day that is imported. It exits 1 if a target is missed.
"""

import os
import sys
from datetime import datetime, timedelta
from decimal import Decimal
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter, process_time

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from app.accounts.credentials import issue_token
from app.accounts.service import add_user
from app.core import clock
from app.core.bulk import insert_rows
from app.core.database import open_installation
from app.core.history import changing
from app.core.settings import Settings
from app.emergencies.models import Callout
from app.imports.service import import_files
from app.rain.models import GAUGES, RAINFALL, OfficeRule
from app.rain.rules import save_rule
from app.register.models import Slope
from app.server.application import create_app
from rules.text import verbatim

MOST_S, STEP = 2, timedelta(minutes=10)


def fill(session: Session, names: list[str], last: datetime) -> str:
    """Makes the slopes, their rule and a day of drizzle, and returns a token."""
    slopes = ["slope,office,rain_gauge", *(f"{name}-{at},Bench,{name}" for name in names for at in range(3))]
    rain = ["gauge,measured_at,rain_mm", *(f"{name},{last - STEP * ago},0.5" for name in names for ago in range(144))]
    for lines in (slopes, rain):
        assert not import_files(session, [("bench.csv", "\n".join(lines).encode())]).refused
    with changing(session, verbatim("Benchmark")) as changes:
        office = {"office_id": session.scalar(select(Slope.office_id).limit(1))}
        save_rule(changes, OfficeRule, office | {"continuous_mm": Decimal(190)})
        save_rule(changes, OfficeRule, office | {"continuous_mm": Decimal(100), "hourly_mm": Decimal(40)})
        return issue_token(changes, add_user(changes, "bench@example.jp", "admin", "benchmark password", [], "B"))[1]


def lengthen(session: Session, days: int) -> int:
    """Writes older values behind each gauge's first, and returns how many are then stored."""
    connection, table = session.connection(), RAINFALL.current
    for key, first in connection.execute(select(GAUGES.c.id, GAUGES.c.first_second)).all():
        ends = range(first - days * 86_400, first, 600)
        insert_rows(connection, table, table.c.keys(), ((key, end, 10, 0.0, False, 1) for end in ends))
    connection.execute(GAUGES.update().values(first_second=GAUGES.c.first_second - days * 86_400))
    session.commit()
    return session.scalar(select(func.count()).select_from(table)) or 0


def main(count: int = 1000, days: int = 60) -> bool:
    names, met = [f"G{at}" for at in range(count)], True
    at = clock.now().replace(minute=0, second=0) - 40 * STEP
    with TemporaryDirectory() as folder:
        given = {key: value for key, value in os.environ.items() if key == "KARTE_DATABASE_URL"}
        karte = open_installation(Settings({"KARTE_INSTANCE": folder, **given}))
        with karte.session() as session:
            headers = {"Authorization": f"Bearer {fill(session, names, at)}"}
        client = create_app(karte).test_client()

        def post(title: str, heavy: int = 0, turns: int = 5, ago: int = 0) -> None:
            nonlocal at, met
            timings = []
            for turn in range(turns):
                at += STEP * (not ago)
                moment = (at - STEP * (ago + turn * bool(ago))).isoformat()
                rain = [40 if place < heavy else 1 if ago else 0.5 for place in range(count)]
                rows = [
                    {"gauge": name, "measured_at": moment, "rain_mm": mm} for name, mm in zip(names, rain, strict=True)
                ]
                began = perf_counter(), process_time()
                answer = client.post("/api/v1/rainfall", json={"rows": rows}, headers=headers).get_json()
                timings.append((perf_counter() - began[0], process_time() - began[1]))
                assert answer["created"] + answer["updated"] == count, answer
            wall, cpu = map(median, zip(*timings, strict=True))
            print(f"| {title} | {wall:.2f} | {cpu:.2f} |", flush=True)
            met &= wall < MOST_S

        print(f"{count:,} gauges, {3 * count:,} slopes; medians.\n\n| Values | Seconds | CPU seconds |\n|---|---|---|")
        post("after a day's history")
        with karte.session() as session:
            post(f"after {lengthen(session, days):,} values")
        post("corrections of values three hours old", turns=1, ago=18)
        post("a tenth of the gauges meet the rule", count // 10, turns=1)
        post("they go on meeting it", count // 10, turns=3)
        post("all the gauges meet it", count, turns=1)
        post("they go on meeting it", count, turns=3)
        with karte.session() as session:
            assert session.scalar(select(func.count(Callout.id))) == 3 * count
        karte.engine.dispose()
    return met


if __name__ == "__main__":
    sys.exit(0 if main(*map(int, sys.argv[1:])) else 1)
