"""Importing a million invented readings in each format, and serving a chart of ten years of hourly values.

python -m benchmarks.readings [READINGS]

Each import is a `karte import` process of its own on a new SQLite database. It exits 1 if a target is missed.
"""

import html
import json
import os
import re
import subprocess
import sys
from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter, process_time

import numpy as np

from app.accounts.service import add_user
from app.core import clock
from app.core.database import open_installation
from app.core.history import changing
from app.core.settings import Settings
from app.server.application import create_app
from rules.forecast.invented import Site, relaxing
from rules.forecast.moments import EPOCH
from rules.text import verbatim

MOST_S, MOST_MB, MOST_MS = 30, 500, 300
ANCHORS = [f"1-{number}" for number in range(1, 11)]
LOWEST_KN, HIGHEST_KN = 101.1, 598.7  # one reading each, which the chart must keep


def invent(hours: int) -> tuple[list[str], list[list[float]], list[float], str]:
    """Times, each anchor's loads, temperatures, and the day of lock-off."""
    start = clock.today() - timedelta(hours // 24 + 2)
    days = 1 + np.arange(hours) / 24
    seconds = (start.toordinal() - EPOCH.toordinal() + 1) * 86_400 + 3600 * np.arange(hours)
    times = [each.replace("T", " ") for each in np.datetime_as_string(seconds.astype("datetime64[s]")).tolist()]
    series = [
        Site().measure(start.toordinal() + days, relaxing(days, 400, 8 + at), np.random.default_rng(1))
        for at in range(10)
    ]
    series[0][0][[hours // 3, hours // 2]] = LOWEST_KN, HIGHEST_KN
    return times, [loads.tolist() for loads, _ in series], series[0][1].tolist(), start.isoformat()


def lines(kind: str, times: list[str], loads: list[list[float]], temperatures: list[float]) -> Iterator[str]:
    if kind == "table":
        yield "slope,anchor,measured_at,load_kn,temperature_c"
        for number, own in zip(ANCHORS, loads, strict=True):
            yield from (
                f"B-1,{number},{at},{load},{warmth}" for at, load, warmth in zip(times, own, temperatures, strict=True)
            )
        return
    if kind == "wide":
        yield from ("のり面番号,B-1", f"計測日時,{','.join(ANCHORS)},温度")
    else:
        names = ",".join(f'"Load({place})"' for place in range(len(ANCHORS)))
        yield '"TOA5","BENCH","CR1000X","1","CR1000X.Std.05.01","CPU:bench.CR1X","1","Hourly"'
        yield from (f'"TIMESTAMP",{names},"AirT"', '"TS",' + '"kN",' * len(ANCHORS) + '"Deg C"', '"",' * 11 + '"Smp"')
    for at, *values in zip(times, *loads, temperatures, strict=True):
        yield f'"{at}",{",".join(map(str, values))}'


def register(folder: Path, built: str) -> list[Path]:
    tables = {
        "slopes": ["slope,name,completed_on", f"B-1,Invented,{built}"],
        "anchors": [
            "slope,anchor,tendon,design_load_kn,lockoff_load_kn",
            *(f"B-1,{n},12.7-5,450,400" for n in ANCHORS),
        ],
        "channels": [
            "slope,anchor,logger,channel,temperature_channel",
            *(f"B-1,{number},BENCH,Load({place}),AirT" for place, number in enumerate(ANCHORS)),
        ],
    }
    for name, rows in tables.items():
        (folder / f"{name}.csv").write_text("\n".join(rows) + "\n", "utf-8")
    return [folder / f"{name}.csv" for name in tables]


def run_import(instance: Path, *files: Path) -> tuple[dict[str, int], float, float, float]:
    """Its JSON, its seconds by the clock and of CPU, and its peak memory in MB."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith("KARTE_")}
    command, began = [sys.executable, "-m", "app", "import", "--json", *map(str, files)], perf_counter()
    with subprocess.Popen(
        command, env=environment | {"KARTE_INSTANCE": str(instance)}, stdout=subprocess.PIPE
    ) as child:
        assert child.stdout
        document = json.loads(child.stdout.read())
        _, status, usage = os.wait4(child.pid, 0)
    assert status == 0, document
    return document, perf_counter() - began, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def time_chart(instance: Path) -> bool:
    karte = open_installation(Settings({"KARTE_INSTANCE": str(instance)}))
    with karte.session() as session, changing(session, verbatim("Benchmark")) as changes:
        add_user(changes, "bench@example.jp", "admin", "benchmark password", [], "Benchmark")
    app = create_app(karte)
    app.config["WTF_CSRF_ENABLED"] = False
    client, timings = app.test_client(), []
    client.post("/login", data={"email": "bench@example.jp", "password": "benchmark password"})
    for _ in range(21):
        began = perf_counter(), process_time()
        page = client.get("/anchors/1/monitoring").text
        timings.append((1000 * (perf_counter() - began[0]), 1000 * (process_time() - began[1])))
    figure = json.loads(html.unescape(re.findall("data-chart='(.*?)'", page)[0]))
    drawn = [load for load in figure["data"][0]["y"] if load is not None]
    kept, (wall, cpu) = (min(drawn), max(drawn)) == (LOWEST_KN, HIGHEST_KN), map(median, zip(*timings[1:], strict=True))
    print(f"\nChart page: median {wall:.0f} ms ({cpu:.0f} ms of CPU) of 20, after a first of {timings[0][0]:.0f} ms.")
    print(f"{len(drawn)} points of load in {len(page.encode()) // 1000} kB; extremes kept: {kept}.")
    karte.engine.dispose()
    return kept and wall < MOST_MS


def main(count: int = 1_000_000) -> bool:
    moments, loads, temperatures, built = invent(count // len(ANCHORS))
    print(f"{count:,} invented readings: {len(ANCHORS)} anchors, hourly for {count / len(ANCHORS) / 8766:.1f} years.\n")
    print("| File | Seconds | CPU seconds | Peak MB |\n|---|---|---|---|")
    met = True
    with TemporaryDirectory() as name:
        folder = Path(name)
        for kind, key in (("table", "created"), ("wide", "created"), ("toa5", "created"), ("toa5", "unchanged")):
            path = folder / f"{kind}.csv"
            if key == "created":
                with path.open("w", encoding="utf-8") as file:
                    file.writelines(f"{line}\n" for line in lines(kind, moments, loads, temperatures))
                run_import(folder / kind, *register(folder, built))
            document, wall, cpu, megabytes = run_import(folder / kind, path)
            assert document[key] == count, document
            print(f"| {kind}{' again' * (key != 'created')} | {wall:.1f} | {cpu:.1f} | {megabytes:.0f} |", flush=True)
            met &= wall < MOST_S and megabytes < MOST_MB
        return time_chart(folder / "table") and met


if __name__ == "__main__":
    sys.exit(0 if main(*map(int, sys.argv[1:])) else 1)
