"""The fixtures live in tests/support: databases, the doors to the app, invented records and the browser."""

import os
from datetime import datetime

import pytest
from hypothesis import settings

from app.core import clock
from app.core.collector import relax_collector
from rules.text import language

pytest_plugins = [
    f"tests.support.{name}" for name in ("databases", "records", "doors", "tables", "turns", "browser", "phone")
]
settings.register_profile("quick", derandomize=True, max_examples=100, deadline=None, database=None)
settings.load_profile("quick")

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # each core has a worker already

START = datetime(2026, 12, 21, 10, 0)
_time = [START]
clock.now = lambda: _time[0]


def pytest_collection_modifyitems(items):
    """The longest go first, so that no worker is left alone with one at the end."""
    items.sort(key=lambda item: item.path.name not in ("test_every_page.py", "test_access.py"))


def pytest_collection_finish():
    relax_collector()


@pytest.fixture(autouse=True)
def travel():
    """Every test starts at START, in English. Call this with a datetime to move the clock."""
    token = language.set("en")
    yield lambda moment: _time.__setitem__(0, moment)
    _time[0] = START
    language.reset(token)
