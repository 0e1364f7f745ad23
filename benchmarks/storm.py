"""Times warning telegrams on a national register, from the file to the committed tasks and conditions.

    python -m benchmarks.storm [--slopes 30000]

It makes its own SQLite installation, or fills the empty database that KARTE_DATABASE_URL names. Each slope has one
inspected anchor: no telegram reads anchors of a slope that has had no emergency inspection. It exits 1 over the aim.
"""

import argparse
import sys
from datetime import date, datetime, timedelta
from tempfile import TemporaryDirectory
from time import perf_counter, process_time
from typing import Any

from sqlalchemy import func, select, text
from sqlalchemy.orm import Session

from app.accounts.offices import office_named
from app.assessment.models import Task
from app.core import clock
from app.core.collector import relax_collector
from app.core.database import open_installation
from app.core.history import changing
from app.core.settings import Settings
from app.imports.service import import_files
from app.inspections.models import Inspection, Sighting
from app.register.models import Anchor, Slope
from rules.maintenance.findings import ITEMS, Mark, pack_marks
from rules.municipalities import municipalities
from rules.text import verbatim
from tests.support.telegrams import warning

AIM_S, OFFICES = 2, 100
TOWNS = [code for code, each in municipalities().items() if code[2] != "1" and not each.heirs]


def fill(session: Session, count: int) -> None:
    """Spreads the slopes evenly over Japan's municipalities. One in ten has a concern already."""
    marks = pack_marks(dict.fromkeys((item.code for item in ITEMS), Mark.NOT_FOUND))
    with changing(session, verbatim("Invented data")) as changes:

        def create(model: Any, rows: Any) -> list[int]:
            return changes.create_many(model, [(row, None) for row in rows])

        offices = [office_named(changes, f"第{number}事務所").id for number in range(OFFICES)]
        slopes = create(
            Slope,
            (
                {"code": f"B-{n:05}", "office_id": offices[n * OFFICES // count], "corrosive_ground": n % 10 == 0}
                | {"municipality_code": TOWNS[n * len(TOWNS) // count], "latitude": 35 + n / count, "longitude": 138}
                | {"completed_on": date(2000, 3, 31), "registered_on": clock.today()}
                for n in range(count)
            ),
        )
        anchors = create(Anchor, ({"slope_id": key, "number": "1", "head_protection": "cap"} for key in slopes))
        heading = {"inspected_on": clock.today() - timedelta(400), "kind": "periodic", "state": "submitted"}
        inspections = create(Inspection, ({"slope_id": key, **heading} for key in slopes))
        create(
            Sighting,
            (
                {"slope_id": slope, "anchor_id": anchor, "inspection_id": inspection, "seen": True, "marks": marks}
                for slope, anchor, inspection in zip(slopes, anchors, inspections, strict=True)
            ),
        )
    session.execute(text("ANALYZE"))
    session.commit()


def timed(session: Session, name: str, at: datetime, levels: dict[str, int]) -> bool:
    data, began = warning(f"{at:%Y-%m-%d %H:%M}", levels), (perf_counter(), process_time())
    result = import_files(session, [("warning.xml", data)])
    wall, cpu = perf_counter() - began[0], process_time() - began[1]
    assert not result.refused, result.problems
    tasks = session.scalar(select(func.count(Task.id)).filter_by(kind="emergency"))
    print(f"{name:44}{wall:5.2f} s ({cpu:.2f} of CPU): {result.created} opened, {result.updated} moved, {tasks} open")
    return wall < AIM_S


def replay(session: Session) -> bool:
    start, prefecture = clock.now() - timedelta(2), [code for code in TOWNS if code.startswith("20")]
    telegrams = (
        ("Level 3 in one prefecture", 0, dict.fromkeys(prefecture, 3)),
        ("Level 4 in one prefecture", 1, dict.fromkeys(prefecture, 4)),
        ("Level 4 in every municipality", 2, dict.fromkeys(TOWNS, 4)),
        ("The same again", 2, dict.fromkeys(TOWNS, 4)),
        ("Release in one prefecture", 24, dict.fromkeys(prefecture, -4)),
        ("Release in every municipality", 25, dict.fromkeys(TOWNS, -4)),
    )
    met = [timed(session, name, start + timedelta(hours=hours), levels) for name, hours, levels in telegrams]
    return all(met)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--slopes", type=int, default=30_000)
    with TemporaryDirectory() as scratch:
        karte = open_installation(Settings().but(KARTE_INSTANCE=scratch))
        relax_collector()
        with karte.session() as opened:
            fill(opened, parser.parse_args().slopes)
            is_met = replay(opened)
        karte.engine.dispose()
    sys.exit(not is_met)
