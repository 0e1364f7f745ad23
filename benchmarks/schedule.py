"""The schedule, the sweep and the levelling at national size: `python -m benchmarks.schedule [SLOPES]`."""

import sys
import tempfile
import time
from collections.abc import Callable
from datetime import date, timedelta
from functools import partial
from random import Random
from statistics import median
from typing import Any

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from sqlalchemy import select
from sqlalchemy.orm import Session

from app.accounts.models import Office
from app.accounts.service import add_user
from app.assessment.models import Task
from app.core import clock
from app.core.database import open_installation
from app.core.history import changing
from app.core.settings import Settings
from app.emergencies.service import declare
from app.inspections.models import Inspection
from app.planning.tasks import assign
from app.register.lookup import batches
from app.register.models import Anchor, Slope
from app.reminders.sweep import send_urgent, sweep
from app.server.application import create_app
from rules.maintenance.levelling import YEARS, even_out
from rules.text import verbatim

OFFICES, PASSWORD = 100, "benchmark"
PAGES = (
    "/schedule",
    "/schedule?who=nobody&kind=periodic",
    "/schedule?sort=planned",
    "/schedule?from=2028-05-01&to=2028-05-31",
    "/schedule/calendar",
    "/inbox",
    "/emergencies",
    "/emergencies/1",
    "/",
    "/schedule/five-years",
)


def invent(session: Session, count: int) -> None:
    """Slopes of two anchors, last inspected up to 5.2 years ago. A tenth are assigned, and 1,000 are called out."""
    chance, today = Random(1), clock.today()
    with changing(session, verbatim("benchmark")) as changes:
        offices = [changes.create(Office, name=f"Office {number}").id for number in range(OFFICES)]
        users = [add_user(changes, f"e{key}@example.jp", "engineer", PASSWORD, [key]) for key in offices[:10]]
        admin = add_user(changes, "admin@example.jp", "admin", PASSWORD)
        usual = {"registered_on": today, "completed_on": date(2005, 3, 31), "important": False}
        rows = [{**usual, "code": f"S-{number:05}", "office_id": offices[number % OFFICES]} for number in range(count)]
        ids = changes.create_many(Slope, [(row, None) for row in rows])
        changes.create_many(Anchor, [({"slope_id": key, "number": name}, None) for key in ids for name in "12"])
        covering = {"kind": "periodic", "state": "approved", "covers_slope": True}
        days = {key: today - timedelta(chance.randrange(1900)) for key in ids}
        changes.create_many(
            Inspection, [({**covering, "slope_id": key, "inspected_on": days[key]}, None) for key in ids]
        )
    with changing(session, verbatim("benchmark")) as changes:
        declare(changes, {"kind": "rain", "occurred_at": clock.now(), "name": None}, ids[:1000])
        soonest = session.scalars(select(Task.slope_id).order_by(Task.due).limit(count // 10)).all()
        for week, batch in enumerate(batches(soonest, 100)):
            assign(changes, {(key, "periodic") for key in batch}, user=admin, planned_on=today + timedelta(weeks=week))
    print(f"{count} slopes in {OFFICES} offices, {len(users) + 1} users")


def report(name: str, work: Callable[[], Any], rounds: int = 1) -> None:
    spent = []
    for _ in range(rounds):
        wall, cpu = time.perf_counter(), time.process_time()
        work()
        spent.append((time.perf_counter() - wall, time.process_time() - cpu))
    wall, cpu = (1000 * median(column) for column in zip(*spent, strict=True))
    print(f"{name:60}{wall:9.0f} ms{cpu:9.0f} ms CPU")


def time_pages(app: Any, email: str) -> None:
    def get(path: str) -> None:
        assert client.get(path).status_code == 200, path

    client = app.test_client()
    client.post("/login", data={"email": email, "password": PASSWORD})
    for path in PAGES:
        report(f"{email} {path}", partial(get, path), 3 if "five" in path else 9)


def lowest_peak(sizes: list[int], options: list[list[tuple[int, ...]]]) -> float:
    """A bound that no plan can beat, from an integer programme."""
    choices = [(slope, places) for slope, each in enumerate(options) for places in each]
    once = [[slope == each for each, _ in choices] + [0] for slope in range(len(sizes))]
    loads = [[sizes[slope] * (year in places) for slope, places in choices] + [-1] for year in range(YEARS)]
    result = milp(
        [0] * len(choices) + [1],
        constraints=[LinearConstraint(once, 1, 1), LinearConstraint(loads, ub=0)],
        integrality=np.ones(len(choices) + 1),
        bounds=Bounds(0),
        options={"node_limit": 200},
    )
    return float(result.mip_dual_bound)


def levelling_gap(slopes: int, rounds: int = 30) -> None:
    gaps = []
    for seed in range(rounds):
        chance = Random(seed)
        sizes = [chance.randint(10, 200) for _ in range(slopes)]
        dues = chance.choices(range(YEARS), (1, 1, 2, 3, 5), k=slopes)
        options: list[list[tuple[int, ...]]] = [[(year,) for year in range(due, max(due - 3, -1), -1)] for due in dues]
        years = [each[choice][0] for each, choice in zip(options, even_out(sizes, options), strict=True)]
        gaps.append(100 * (np.bincount(years, sizes).max() / lowest_peak(sizes, options) - 1))
    print(f"levelling {slopes} slopes: peak over the bound by {median(gaps):.1f} % (median), {max(gaps):.1f} % (worst)")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        karte = open_installation(Settings({"KARTE_INSTANCE": folder}))
        with karte.session() as session:
            invent(session, int(sys.argv[1]) if sys.argv[1:] else 30_000)
            report("first sweep", lambda: sweep(session))
            report("sweep with nothing new", lambda: sweep(session), 3)
            report("look for urgent mail", lambda: send_urgent(session), 3)
        app = create_app(karte)
        app.config["WTF_CSRF_ENABLED"] = False
        for email in ("admin@example.jp", "e1@example.jp"):
            time_pages(app, email)
        karte.engine.dispose()
    for slopes in (10, 50, 300):
        levelling_gap(slopes)


if __name__ == "__main__":
    main()
