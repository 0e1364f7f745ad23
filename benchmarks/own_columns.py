"""Importing, filtering and searching an office's own columns: `python -m benchmarks.own_columns [--slopes N]`.

Every anchor has three, which is the worst case for a search. It runs on SQLite, and prints processor time.
"""

import argparse
import tempfile
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from app.core.database import open_installation
from app.core.settings import Settings
from app.imports.service import ImportOptions, import_files
from app.register.filters import anchor_query

PER_SLOPE = 40
FILTERS = {
    "a word in any column, found nowhere": {"text": "存在しない"},
    "a word in an own column": {"text": "刻印77"},
    "a range of an own column": {"column": "own:余長", "value": "190..200"},
    "a range of a declared column": {"column": "elevation_m", "value": "130.."},
    "old-type anchors never surveyed": {"only": "first_survey"},
}


def timed(name: str, work: Callable[[], Any]) -> None:
    start = time.process_time()
    result = work()
    print(f"{name}: {time.process_time() - start:.2f} s ({result:,} records)")


def count(session: Session, filters: dict[str, str]) -> int | None:
    return session.scalar(select(func.count()).select_from(anchor_query(filters).subquery()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--slopes", type=int, default=3000)
    numbers = range(parser.parse_args().slopes)
    slopes = "slope,name\n" + "".join(f"B-{each},切土{each}\n" for each in numbers)
    anchors = "slope,anchor,method,elevation_m,corrosion_protection,銘板,余長,塗装\n" + "".join(
        f"B-{each},{at},VSL,{100 + at},{'old' if at % 4 == 0 else 'new'},刻印{each},{at * 5},良好\n"
        for each in numbers
        for at in range(PER_SLOPE)
    )
    files = [("slopes.csv", slopes.encode()), ("anchors.csv", anchors.encode())]
    with (
        tempfile.TemporaryDirectory() as folder,
        open_installation(Settings({"KARTE_INSTANCE": folder})).session() as session,
    ):
        timed("import", lambda: import_files(session, files, ImportOptions(keep=True)).created)
        for name, filters in FILTERS.items():
            timed(name, partial(count, session, filters))


if __name__ == "__main__":
    main()
