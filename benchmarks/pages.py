"""Times pages over HTTP, commands from a cold start, and rating again, on what benchmarks.generator made.

python -m benchmarks.pages [--requests 60]
"""

import argparse
import json
import subprocess
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from random import Random
from secrets import token_hex
from statistics import median, quantiles
from threading import Event
from typing import Any
from urllib.parse import quote

from sqlalchemy import func, select

from app.accounts.offices import offices
from app.assessment.packs import adopt_pack, drop_packs
from app.core.collector import relax_collector
from app.core.history import changing
from app.core.terminal import opened
from app.register.models import Slope
from benchmarks.generator import COLUMNS, ROWS, SLOPES_AN_OFFICE, code_of
from benchmarks.serving import KARTE, User, api_token, call_api, served
from rules.text import verbatim

PAGES = {
    "home": "/",
    "slope list": "/slopes",
    "slope list, filtered": "/slopes?only=overdue&sort=due",
    "anchor list": "/anchors",
    "anchor list, by rating": "/anchors?sort=rating",
    "anchor list, filtered": "/anchors?verdict=survey",
    "inspection list": "/inspections",
    "search": "/search?q={name}",
    "search for an anchor": "/search?q=2-5",
    "slope": "/slopes/{code}",
    "anchor": "/anchors/{anchor}",
    "schedule": "/schedule",
    "map": "/map",
}
_HEAD = b'[pack]\nname = "Stricter"\nversion = "1"\n'
PACKS = {"a rating": _HEAD + b'[rating]\ncap_bolts = "II"', "a load threshold": _HEAD + b"[load]\nlow_ratio = 0.85"}


def seconds(work: Callable[[], Any]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def time_page(user: User, pattern: str, slopes: int, requests: int) -> tuple[float, int]:
    """The p95 in ms and the size in bytes. Each request is for another slope, so that no cache flatters it."""
    chance = Random(pattern)
    paths = [
        pattern.format(code=code_of(index), name=quote(f"架空{index}地"), anchor=index * ROWS * COLUMNS + 1)
        for index in chance.sample(range(slopes), requests + 1)
    ]
    size = len(user.get(paths.pop()))  # the first request compiles the templates
    return 1000 * quantiles([seconds(partial(user.get, path)) for path in paths], n=20)[-1], size


def time_pack_change(pack: bytes, meanwhile: Callable[[], Any]) -> tuple[float, list[float]]:
    """Every office takes the pack in one change set, while another thread goes on saving. Gives the time of each.

    The offices then return to the standard pack, untimed.
    """

    def keep_saving() -> list[float]:
        waits = [seconds(meanwhile)]
        while not done.wait(0.2):
            waits.append(seconds(meanwhile))
        return waits

    relax_collector()  # as in the server
    with opened() as session, ThreadPoolExecutor(1) as threads:
        done = Event()
        saving, start = threads.submit(keep_saving), time.perf_counter()
        try:
            with changing(session, verbatim("Benchmark")) as changes:
                for office in offices(session):
                    adopt_pack(changes, office, pack)
        finally:
            taken = time.perf_counter() - start
            done.set()
        waits = saving.result()
        with changing(session, verbatim("Benchmark")) as changes:
            for office in offices(session):
                drop_packs(changes, office)
    return taken, waits


def time_pack_changes(site: str, names: Iterable[str]) -> None:
    token = api_token("engineer")

    def save() -> None:
        rows = [{"slope": code_of(1), "note": token_hex(4)}]
        call_api(site, token, "/slopes", json.dumps({"rows": rows}).encode())

    for name in names:
        taken, waits = time_pack_change(PACKS[name], save)
        print(f"Every office changes {name}: {taken:.1f} s; {len(waits)} saves meanwhile, at most {max(waits):.1f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--requests", type=int, default=60)
    requests = parser.parse_args().requests
    with opened() as session:
        slopes = session.scalar(select(func.count(Slope.id))) or 0
    print(f"{slopes} slopes. p95 in ms, for the administrator and for one office's engineer:")
    with served() as site:
        admin, engineer = User(site, "admin"), User(site, "engineer")
        for name, pattern in PAGES.items():
            (everything, size), (own, _) = (
                time_page(user, pattern, count, requests)
                for user, count in ((admin, slopes), (engineer, SLOPES_AN_OFFICE))
            )
            print(f"  {name:24}{everything:6.0f}{own:6.0f}{size / 1000:8.0f} kB", flush=True)
        time_pack_changes(site, PACKS)
    for arguments in (("--help",), ("status", "--slope", code_of(1))):
        call = partial(subprocess.run, (*KARTE, *arguments), check=True, stdout=subprocess.DEVNULL)
        print(f"karte {' '.join(arguments)}: {median(seconds(call) for _ in range(7)):.2f} s, the median of 7")


if __name__ == "__main__":
    main()
