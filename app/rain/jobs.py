from typing import Any

from app.core import clock
from app.core.database import Installation
from app.rain.judging import judge_waiting


def schedule(scheduler: Any, installation: Installation) -> None:
    def run() -> None:
        with installation.session() as session:
            judge_waiting(session)

    options = {"next_run_time": clock.now(), "misfire_grace_time": None, "coalesce": True}
    scheduler.add_job(run, "interval", minutes=1, id="rain", name="rain", **options)
