"""Lets one process at a time run a job. The lock dies with its process, and users' writes do not wait for it."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Literal

from sqlalchemy import text
from sqlalchemy.exc import OperationalError

from app.core.database import Installation
from rules.text import Refusal, Text

Job = Literal["sweep", "backup"]
_KEYS: dict[Job, int] = {"sweep": 0x4B41525447, "backup": 0x4B41525448}
_LOCK_TIMEOUT = "55P03"


class JobRunning(Refusal):
    def __init__(self) -> None:
        message = Text(
            "Another process is still running this job. Try again later.",
            "別のプロセスが同じ処理を実行中です。しばらくしてからやり直してください。",
        )
        super().__init__(message)


@contextmanager
def job_lock(installation: Installation, job: Job, wait_s: float = 600) -> Iterator[None]:
    if installation.engine.dialect.name == "postgresql":
        with installation.engine.connect() as connection:
            try:
                connection.execute(text(f"SET LOCAL lock_timeout = {max(int(wait_s * 1000), 1)}"))
                connection.execute(text("SET LOCAL idle_in_transaction_session_timeout = 0"))
                connection.execute(text("SELECT pg_advisory_xact_lock(:key)"), {"key": _KEYS[job]})
            except OperationalError as error:
                if getattr(error.orig, "sqlstate", None) == _LOCK_TIMEOUT:
                    raise JobRunning from error
                raise
            yield
        return
    # An empty database is a file lock that works on Windows too.
    with closing(sqlite3.connect(f"{installation.engine.url.database}-{job}", timeout=wait_s)) as file:
        try:
            file.execute("BEGIN EXCLUSIVE")
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode & 0xFF == sqlite3.SQLITE_BUSY:
                raise JobRunning from error
            raise
        yield
