"""Schedules the reminders: a sweep every ten minutes, and urgent mail within seconds of a change."""

import logging
from typing import Any

from sqlalchemy import func, select

from app.core import clock
from app.core.database import Installation
from app.core.models import ChangeSet
from app.reminders.options import read_options
from app.reminders.sweep import send_urgent, sweep

SWEEP_MINUTES = 10
_WATCH_S = 2


class UrgentWatch:
    def __init__(self, installation: Installation) -> None:
        self._karte, self._digest_hour = installation, read_options(installation.settings).digest_hour
        self._started = False
        self._seen = self._latest()

    def sweep(self) -> None:
        """Runs a sweep. The first sweep makes up for downtime whatever the hour."""
        digests, self._started = not self._started or clock.now().hour >= self._digest_hour, True
        with self._karte.session() as session:
            sweep(session, digests=digests)

    def look(self) -> None:
        """Sends urgent notices if anything was written, including by a command or another worker."""
        if (latest := self._latest()) != self._seen:
            with self._karte.session() as session:
                send_urgent(session)
            self._seen = latest

    def _latest(self) -> tuple[int, int]:
        """Returns the highest change set's number and a count of recent ones.

        Offices commit in any order, so a long import may end without raising the highest number.
        """
        with self._karte.session() as session:
            last = session.scalar(select(func.max(ChangeSet.id))) or 0
            return last, session.scalar(select(func.count(ChangeSet.id)).where(ChangeSet.id > last - 10_000)) or 0


def schedule(scheduler: Any, installation: Installation) -> None:
    watch = UrgentWatch(installation)
    # While one check waits for the mail server, the scheduler skips the next ones. That needs no warning.
    logging.getLogger("apscheduler.scheduler").setLevel(logging.ERROR)
    options = {"trigger": "interval", "misfire_grace_time": None, "coalesce": True}
    scheduler.add_job(watch.sweep, minutes=SWEEP_MINUTES, next_run_time=clock.now(), id="sweep", **options)
    scheduler.add_job(watch.look, seconds=_WATCH_S, id="urgent", **options)
