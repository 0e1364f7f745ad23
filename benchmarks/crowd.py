"""100 users and 20 loggers work for a minute, with 300 connections open, on what benchmarks.generator made.

    python -m benchmarks.crowd [--workers 2] [--pause 10] [--importing]

With `--workers` the server is gunicorn behind nginx, else `karte serve`. It exits 1 on any error or lost write.
What it writes stays, so run it last.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from datetime import timedelta
from functools import partial
from http.client import HTTPConnection
from pathlib import Path
from random import Random
from secrets import token_hex
from select import select as readable

from sqlalchemy import func, select

from app.core import clock
from app.core.terminal import opened
from app.monitoring.models import Delivery
from app.register.models import Anchor, Slope
from benchmarks.extras import CELLS, CELLS_EVERY
from benchmarks.generator import ENGINEERS, SLOPES_AN_OFFICE, code_of, engineer_of
from benchmarks.serving import KARTE, User, api_token, call_api, p95, served
from benchmarks.waits import new_register

USERS, LOGGERS, CONNECTIONS, SECONDS = 100, 20, 300, 60
READS = ("/", "/slopes", "/schedule", "/slopes/{code}", "/slopes/{code}/anchors", "/search?q=2-5")


@dataclass
class Crowd:
    site: str
    pause_s: float  # between one user's requests, on average; a logger's is half of it
    until: float = 0
    times: dict[str, list[float]] = field(default_factory=dict)
    anchors: set[str] = field(default_factory=set)  # those that were acknowledged
    batches: set[int] = field(default_factory=set)
    errors: list[str] = field(default_factory=list)

    def browse(self, user: User, office: int, chance: Random) -> None:
        """One request in five adds an anchor."""

        def add(code: str) -> None:
            user.save(f"/slopes/{code}/new-anchor", {"anchor": (number := f"crowd-{token_hex(8)}")})
            self.anchors.add(number)

        while self._rest(chance.uniform(0, 2 * self.pause_s)):
            code = code_of(office * SLOPES_AN_OFFICE + chance.randrange(SLOPES_AN_OFFICE))
            if chance.random() < 0.2:
                self._time("saves", partial(add, code))
            else:
                self._time("reads", partial(user.get, chance.choice(READS).format(code=code)))

    def log(self, token: str, code: str, chance: Random) -> None:
        def post() -> None:
            at = (clock.now() - timedelta(seconds=chance.randrange(600))).isoformat(timespec="seconds")
            rows = [{"slope": code, "anchor": CELLS[0], "measured_at": at, "load_kn": chance.uniform(300, 301)}]
            self.batches.add(call_api(self.site, token, "/readings", json.dumps({"rows": rows}).encode())["batch"])

        while self._rest(chance.uniform(0, self.pause_s)):
            self._time("readings", post)

    def keep_open(self) -> None:
        """As browsers do. Each connection asks for /healthz often enough not to be closed as idle."""

        def ask(connection: HTTPConnection) -> None:
            if connection.sock and readable([connection.sock], [], [], 0)[0]:  # the server closed it as idle
                connection.close()
            connection.request("GET", "/healthz")
            if (reply := connection.getresponse()).read() and reply.status != 200:
                raise OSError(f"/healthz answers {reply.status}")

        with ExitStack() as stack:
            address = self.site.removeprefix("http://")
            idle = [stack.enter_context(closing(HTTPConnection(address, timeout=60))) for _ in range(CONNECTIONS)]
            for connection in idle:
                connection.connect()
            while self._rest(20 / CONNECTIONS):
                idle.append(connection := idle.pop(0))
                self._time("/healthz", partial(ask, connection))

    def import_registers(self) -> None:
        with tempfile.TemporaryDirectory() as folder:
            while self._rest(0):
                command = (*KARTE, "import", *new_register(Path(folder), 3000))
                self._time("imports", partial(subprocess.run, command, check=True, stdout=subprocess.DEVNULL))

    def _rest(self, seconds: float) -> bool:
        time.sleep(max(min(seconds, self.until - time.monotonic()), 0))
        return time.monotonic() < self.until

    def _time(self, kind: str, work: Callable[[], object]) -> None:
        start = time.monotonic()
        try:
            work()
        except (OSError, subprocess.CalledProcessError) as error:
            self.errors.append(f"{kind}: {error!r}")
        self.times.setdefault(kind, []).append(time.monotonic() - start)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workers", type=int, default=0)
    parser.add_argument("--pause", type=float, default=10, help="seconds between one user's requests, on average")
    parser.add_argument("--importing", action="store_true", help="also import 120,000 anchors, again and again")
    given = parser.parse_args()
    with opened() as session:
        slopes = session.scalar(select(func.count()).where(Slope.code.like("B-%"))) or 0
    offices, token = min(slopes // SLOPES_AN_OFFICE, ENGINEERS), api_token("admin")
    with served(given.workers) as site, ThreadPoolExecutor(USERS + LOGGERS + 2) as pool:
        crowd, users = Crowd(site, given.pause), [User(site, engineer_of(office)) for office in range(offices)]
        for path in READS:  # the first request compiles a page's templates
            users[0].get(path.format(code=code_of(0)))
        crowd.until = time.monotonic() + SECONDS
        cells = range(0, slopes, CELLS_EVERY)
        running = [
            pool.submit(crowd.keep_open),
            *(pool.submit(crowd.browse, users[n % offices], n % offices, Random(n)) for n in range(USERS)),
            *(
                pool.submit(crowd.log, token, code_of(cells[n * 5 % len(cells)]), Random(-n - 1))
                for n in range(LOGGERS)
            ),
            *([pool.submit(crowd.import_registers)] if given.importing else []),
        ]
        for each in running:
            each.result()
    with opened() as session:
        lost = len(crowd.anchors - set(session.scalars(select(Anchor.number).where(Anchor.number.like("crowd-%")))))
        lost += len(crowd.batches - set(session.scalars(select(Delivery.change_set_id))))
    for kind, times in sorted(crowd.times.items()):
        print(f"{len(times):5} {kind:9} p95 {p95(times):.2f} s, longest {max(times):.2f} s")
    print(f"{len(crowd.errors)} errors; {lost} lost writes")
    if crowd.errors or lost:
        sys.exit("\n".join(sorted(set(crowd.errors))) or 1)


if __name__ == "__main__":
    main()
