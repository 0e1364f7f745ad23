"""Holds a table's rows between reading them, outside the lock, and loading them inside it."""

import pickle
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from itertools import islice
from typing import IO

from importers.rows import Row

_IN_MEMORY = 2_000_000  # values, of all tables together; the rest wait in a temporary file
_AT_ONCE = 10_000


class Spool(ExitStack):
    def __init__(self) -> None:
        super().__init__()
        self._room = _IN_MEMORY
        self._file: IO[bytes] | None = None
        self.count = 0  # of the rows held
        self.on_rows: Callable[[int], None] = lambda count: None  # told as they are handed out

    def hold(self, rows: Iterable[Row]) -> "HeldRows":
        remaining = iter(rows)
        parts: list[list[Row] | int] = []
        while some := list(islice(remaining, _AT_ONCE)):
            self.count += len(some)
            self._room -= len(some) * (len(some[0].values) + 5)  # a row itself costs as much as five values
            parts.append(some if self._room >= 0 else self._write(some))
        return HeldRows(self, parts)

    def read(self, place: int) -> list[Row]:
        assert self._file is not None
        self._file.seek(place)
        return list(map(Row._make, pickle.load(self._file)))

    def _write(self, rows: list[Row]) -> int:
        self._file = self._file or self.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        place = self._file.seek(0, 2)
        pickle.dump(list(map(tuple, rows)), self._file, pickle.HIGHEST_PROTOCOL)
        return place


class HeldRows:
    """A table's spooled rows, which can be iterated any number of times."""

    def __init__(self, spool: Spool, parts: list[list[Row] | int]) -> None:
        self._spool, self._parts = spool, parts

    def __iter__(self) -> Iterator[Row]:
        for part in self._parts:
            yield from (rows := self._spool.read(part) if isinstance(part, int) else part)
            self._spool.on_rows(len(rows))
