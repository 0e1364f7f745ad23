"""A programme for one office of many slopes, over five years: `python -m benchmarks.programme [SLOPES]`.

Every invented slope has findings, so each is a candidate, and the budgets pay for a share of the need.
"""

import sys
import tempfile
from datetime import date
from decimal import Decimal
from functools import partial
from random import Random

from sqlalchemy.orm import Session

from app.accounts.models import Office
from app.core import clock
from app.core.database import open_installation
from app.core.history import changing
from app.core.settings import Settings
from app.inspections.models import Inspection, Sighting
from app.programme import documents
from app.programme.adoption import adopt
from app.programme.area import area_named, next_year
from app.programme.directions import save_budgets
from app.programme.draft import draft
from app.programme.report import Report
from app.programme.wording import cost_of
from app.register.models import Anchor, Slope
from benchmarks.schedule import report as timed
from rules.maintenance.findings import ITEMS, Mark, pack_marks
from rules.programme.plan import choose
from rules.text import verbatim

YEARS = 5
_CLEAN = dict.fromkeys((item.code for item in ITEMS), Mark.NOT_FOUND)
_FINDINGS = {("cap_oil_leak",): 60, ("cap_damaged",): 25, ("cap_damaged", "plate_lifted"): 14.5, ("head_ejected",): 0.5}


def invent(session: Session, count: int) -> None:
    chance = Random(1)
    marks = [pack_marks(_CLEAN | dict.fromkeys(codes, Mark.FOUND)) for codes in _FINDINGS]
    with changing(session, verbatim("benchmark")) as changes:
        usual = {
            "office_id": changes.create(Office, name="North").id,
            "registered_on": clock.today(),
            "network": "road",
        }
        rows = [
            {
                **usual,
                "code": f"S-{number:05}",
                "completed_on": date(2000, 3, 31),
                "daily_traffic": chance.randrange(30_000),
                "height_m": Decimal(chance.randint(5, 50)),
                "detour": chance.choice([True, False, None]),
                "protects": chance.choice(["有", "無", None]),
            }
            for number in range(count)
        ]
        ids = changes.create_many(Slope, [(row, None) for row in rows])
        places = [(key, at) for key in ids for at in range(chance.randint(10, 50))]
        anchors = changes.create_many(Anchor, [({"slope_id": key, "number": str(at)}, None) for key, at in places])
        worn = {key: chance.randint(1, 8) for key in ids}
        for year, fewer in ((2019, 2), (2024, 0)):
            heading = {"kind": "periodic", "state": "approved", "inspected_on": date(year, 10, 1)}
            made = changes.create_many(Inspection, [({**heading, "slope_id": key}, None) for key in ids])
            inspections, clean = dict(zip(ids, made, strict=True)), pack_marks(_CLEAN)
            seen = [
                {
                    **{"slope_id": key, "inspection_id": inspections[key], "anchor_id": anchor, "seen": True},
                    "marks": chance.choices(marks, list(_FINDINGS.values()))[0] if at < worn[key] - fewer else clean,
                }
                for (key, at), anchor in zip(places, anchors, strict=True)
            ]
            changes.create_many(Sighting, [(row, None) for row in seen])
    print(f"{count} slopes, {len(anchors)} anchors")


def solve(session: Session, name: str, budgets: list[int], whole: bool = False) -> Report:
    found = []
    choose.cache_clear()
    timed(name, lambda: found.append(draft(session, area_named(session, None), next_year(), budgets, whole=whole)))
    plan = found[0].plan
    best, worst = plan.share(plan.benefit), plan.share(plan.worst_first_benefit)
    print(f"  funded {len(plan.funded)}, deferred {len(plan.deferred)}, gap {100 * plan.gap:.4f} %", end="; ")
    print(f"risk removed {best:.1f} %, by worst first {worst:.1f} %")
    return found[0]


def measure(session: Session) -> None:
    area, year = area_named(session, None), next_year()
    need = cost_of(draft(session, area, year, [10**12]).plan.funded)
    for percent in (20, 80, 50):
        budgets = [need * percent // 100 // YEARS] * YEARS
        solve(session, f"read and solve, with {percent} % of the need", budgets)
    report = solve(session, "the same with the chart, the trials and the outlook", budgets, whole=True)
    for name, (_, _, write) in documents.FILES.items():
        timed(f"write the {name}", partial(write, report, None))

    def adopting() -> None:
        with changing(session, verbatim("benchmark")) as changes:
            save_budgets(changes, area.office_id, dict(enumerate(budgets, year)))
            adopt(changes, area, report)

    timed("adopt it, under the lock", adopting)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        karte = open_installation(Settings({"KARTE_INSTANCE": folder}))
        with karte.session() as session:
            invent(session, int(sys.argv[1]) if sys.argv[1:] else 3000)
            measure(session)
        karte.engine.dispose()


if __name__ == "__main__":
    main()
