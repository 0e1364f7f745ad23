from typing import Any

from app.core import clock
from app.core.database import Installation
from app.emergencies.feed import feeds, poll


def schedule(scheduler: Any, installation: Installation) -> None:
    def run() -> None:
        with installation.session() as session:
            poll(session)

    if feeds(installation.settings):
        scheduler.add_job(run, "interval", minutes=1, next_run_time=clock.now(), misfire_grace_time=None, id="feed")
