"""Lets PostgreSQL keep its query plans from one request to the next. Planning is otherwise a quarter of a page."""

from contextlib import suppress
from typing import Any

import psycopg
from psycopg.pq import TransactionStatus
from sqlalchemy import Connection, Engine, event

_PLANS = 200  # a connection; enough for the pages in daily use


def keep_plans(engine: Engine) -> None:
    event.listen(engine, "connect", lambda driver, _: setattr(driver, "prepared_max", _PLANS))
    event.listen(engine, "rollback", _commit_if_unwritten)


def _commit_if_unwritten(connection: Connection) -> None:
    """psycopg drops its prepared statements at a rollback. Where nothing was written, a commit does as well."""
    if connection.invalidated:
        return
    driver: Any = connection.connection.driver_connection
    if driver.info.transaction_status == TransactionStatus.INTRANS:
        with suppress(psycopg.Error):  # the rollback that follows meets the same fault, and reports it
            # The server gives a transaction its id at the first write.
            if driver.execute("SELECT txid_current_if_assigned() IS NULL").fetchone()[0]:
                driver.commit()
