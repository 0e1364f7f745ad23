from typing import Any

from app.core import clock
from app.core.database import Installation
from app.stability.searches import search_waiting

_MOST_S = 40


def schedule(scheduler: Any, installation: Installation) -> None:
    def run() -> None:
        with installation.session() as session:
            search_waiting(session, seconds=_MOST_S)

    options = {"next_run_time": clock.now(), "misfire_grace_time": None, "coalesce": True}
    scheduler.add_job(run, "interval", minutes=1, id="search", name="search", **options)
