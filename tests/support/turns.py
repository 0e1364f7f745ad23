"""Writers that meet: one holds the lock while another, on a thread of its own, asks for it."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import copy_context

import pytest

from app.core import history, locks
from app.core.history import changing
from rules.text import verbatim


@contextmanager
def holding(karte, **options):
    """An open change set of someone else's."""
    with karte.session() as other, changing(other, verbatim("Held"), **options) as changes:
        yield changes


@pytest.fixture
def behind(monkeypatch):
    """`behind(first, second)` lets `second` find its records while `first` is about to commit. Gives its result.

    `behind.waited` says whether it went on to ask for the lock.
    """

    def overlap(first, second):
        started, attempts, attempt = [], [], locks._try

        def counted(*arguments):
            attempts.append(is_taken := attempt(*arguments))
            return is_taken

        def pause(_):
            if not started:
                started.append(pool.submit(copy_context().run, second))
                while all(attempts) and not started[0].done():
                    time.sleep(0.002)

        with ThreadPoolExecutor(1) as pool, monkeypatch.context() as patch:
            patch.setattr(locks, "_try", counted)
            patch.setattr(history, "BEFORE_COMMIT", [*history.BEFORE_COMMIT, pause])
            first()
            result = started[0].result()
        overlap.waited = not all(attempts)
        return result

    return overlap
