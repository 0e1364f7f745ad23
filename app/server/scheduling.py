"""Starts the features' jobs. Each takes turns through the database, so every worker may run them all."""

import logging
import time
from typing import Any

from apscheduler.schedulers.background import BackgroundScheduler

from app.core.database import Installation
from app.core.features import feature_modules
from app.core.outages import outage_of


class _OutageFilter(logging.Filter):
    """Logs an outage's cause once a minute, where a job would log a traceback every two seconds."""

    def __init__(self) -> None:
        super().__init__()
        self._quiet_until: dict[str, float] = {}

    def filter(self, record: logging.LogRecord) -> bool:
        if not (record.exc_info and record.exc_info[1] and (outage := outage_of(record.exc_info[1]))):
            return True
        if time.monotonic() < self._quiet_until.get(outage.cause.en, 0):
            return False
        self._quiet_until[outage.cause.en] = time.monotonic() + 60
        record.msg, record.args, record.exc_info = "A job failed: %s", (outage.in_full.en,), None
        return True


_OUTAGES = _OutageFilter()


def start_jobs(installation: Installation) -> Any:
    """Starts the features' jobs, and returns the running scheduler."""
    logging.getLogger("apscheduler.executors.default").addFilter(_OUTAGES)
    scheduler = BackgroundScheduler(timezone="Asia/Tokyo")
    for module in feature_modules("jobs"):
        module.schedule(scheduler, installation)
    scheduler.start()
    return scheduler
