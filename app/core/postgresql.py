"""Lets PostgreSQL keep the plans of lookups from one request to the next. Planning is otherwise much of a page."""

import re
import sys
from contextlib import suppress
from typing import Any

import psycopg
from psycopg.pq import TransactionStatus
from sqlalchemy import Connection, Engine, event

# By the id of one slope, anchor or other record. A list's best plan depends on its filter, so it is planned each time.
_LOOKUP = re.compile(r"\.(?:slope_|anchor_|record_)?id (?:= %\(\w+\)s|IN \(%\(\w+\)s::INTEGER\))")


def keep_plans(engine: Engine) -> None:
    event.listen(engine, "connect", lambda driver, _: setattr(driver, "prepare_threshold", sys.maxsize))
    event.listen(engine, "do_execute", _prepare_lookup)
    event.listen(engine, "rollback", _commit_if_unwritten)


def _prepare_lookup(cursor: Any, statement: str, parameters: Any, _: Any) -> bool:
    """Whether it was one, and has been executed."""
    if not statement.startswith("SELECT") or isinstance(cursor, psycopg.ServerCursor) or not _LOOKUP.search(statement):
        return False
    cursor.execute(statement, parameters, prepare=True)
    return True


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
