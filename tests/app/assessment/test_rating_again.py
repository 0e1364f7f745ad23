import random
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from decimal import Decimal
from io import BytesIO
from threading import Barrier

import pytest
from sqlalchemy import text

from app.assessment import cache, failures
from app.assessment.documents import status
from app.assessment.pipeline import reassess
from app.core.database import open_installation
from app.core.history import lock
from rules.maintenance.findings import ITEMS
from tests.support.doors import words

PACK = '[pack]\nname = "北部"\nversion = "2"\n[rating]\ncap_bolts = "I"\n[schedule]\nlatest_years = 4\n'


def upload(client, slope, data):
    path = f"/offices/{slope.office_id}/rules"
    return words(client.page(client.post(path, data={"file": (BytesIO(data), "rules.toml")}).location))


def test_a_change_to_the_register_rates_again(make):
    slope = make.slope(rows=1)
    make.inspection(slope, found={"1-1": ["cap_bolts"]}, loads={"1-2": 330})
    steps = [
        (slope, {"corrosive_ground": True, "abundant_groundwater": True}, "survey"),
        (make.anchor(slope, "1-1"), {"retired_on": date(2026, 11, 1)}, "monitor"),
        (slope, {"corrosive_ground": False, "abundant_groundwater": None}, "clear"),
        (make.anchor(slope, "1-2"), {"design_load_kn": Decimal(300)}, "survey"),
    ]
    for record, values, verdict in steps:
        with make.changing() as changes:
            changes.update(record, **values)
        assert slope.verdict == verdict


def test_an_offices_pack_rates_its_own_slopes_again_until_it_is_dropped(make, web, session):
    north, south = make.slope(), make.slope("S-2", office="South")
    for slope in (north, south):
        make.inspection(slope, found={"1-1": ["cap_bolts"]})
    engineer = web("engineer")
    assert "北部 2 now applies" in upload(engineer, north, PACK.encode())
    session.expire_all()
    assert (north.verdict, south.verdict) == ("survey", "monitor")
    assert "2030-10-05" in words(engineer.page("/slopes/S-1").select_one("[data-line=periodic]"))
    assert engineer.get(f"/offices/{north.office_id}/rules.toml").text == PACK

    engineer.post(f"/offices/{north.office_id}/rules/reset")
    session.expire_all()
    assert north.verdict == "monitor"


@pytest.mark.one_engine
@pytest.mark.parametrize(
    ("data", "told"),
    [
        (PACK.replace("\n", "\r\n").encode("cp932"), "北部 2 now applies"),
        (PACK.encode("utf-16"), "北部 2 now applies"),
        (PACK.replace('"I"', '"X"').encode(), "rating.cap_bolts needs one of"),
        (b"#" * 200_001, "at most 200 kB"),
        (b"PK\x03\x04\x81\x00", "not a text file"),
    ],
    ids=["cp932", "utf-16", "broken", "large", "binary"],
)
def test_a_pack_is_read_as_saved_or_refused_with_its_cause(make, web, data, told):
    slope = make.slope()
    assert told in upload(web("engineer"), slope, data)


@pytest.mark.one_engine
def test_the_order_of_uploads_does_not_matter(make, session):
    chance = random.Random(9)
    history = [
        {
            "on": date(2020 + index // 2, 6, 1),
            "kind": chance.choice(["periodic", "initial"] if index % 2 else ["patrol", "emergency"]),
            "found": {f"1-{n}": [chance.choice(ITEMS).code] for n in range(1, 4) if chance.random() < 0.5},
            "only": chance.sample(["1-1", "1-2", "1-3"], 2),
        }
        for index in range(8)
    ]
    slopes = [make.slope(f"S-{n}", rows=1) for n in range(4)]
    for slope in slopes:
        for inspection in chance.sample(history, len(history)):
            make.inspection(slope, **inspection)
    first, *others = (each["anchors"] for each in status(session, [slope.id for slope in slopes]))
    assert any(anchor["findings"] for anchor in first)
    assert others == [first] * 3
    assert len({(slope.verdict, slope.next_due) for slope in slopes}) == 1


def test_another_release_rates_everything_again_on_opening(make, karte, session):
    slope = make.slope()
    session.execute(text("UPDATE slope SET verdict = 'clear'"))
    session.execute(text("UPDATE fact SET value = 'older' WHERE key = 'assessed_with'"))
    session.commit()
    open_installation(karte.settings).engine.dispose()
    session.expire_all()
    assert slope.verdict == "not_inspected"


def test_of_workers_that_start_at_once_only_one_rates_again(make, karte, session, monkeypatch):
    def lock_when_all_have_looked(worker, *slopes):
        if not worker.info.get("waited"):
            worker.info["waited"] = True
            all_looked.wait(60)
        lock(worker, *slopes)

    slope, all_looked, rated = make.slope(), Barrier(3), []
    session.execute(text("UPDATE fact SET value = 'older' WHERE key = 'assessed_with'"))
    session.commit()
    monkeypatch.setattr(cache, "lock", lock_when_all_have_looked)
    monkeypatch.setattr(failures, "reassess", lambda *given: rated.extend(given[1]) or reassess(*given))
    with ThreadPoolExecutor(3) as workers:
        list(workers.map(lambda _: open_installation(karte.settings).engine.dispose(), range(3)))
    assert rated == [slope.id]
