"""Time and memory of `karte export` on the installation that `benchmarks.generator` has filled.

python -m benchmarks.exports
"""

import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

_SLOPE = ("--slope", "B-00000")
_CALLS = (
    ("anchors", "xlsx", ()),
    ("anchors", "csv", ()),
    ("inspections", "xlsx", ()),
    ("inspections", "json", ()),
    ("slopes", "geojson", ()),
    ("karte", "xlsx", _SLOPE),
    ("anchor-kartes", "xlsx", _SLOPE),
)


def measure(name: str, path: Path, options: tuple[str, ...]) -> str:
    started = time.perf_counter()
    printed = path.suffix == ".json"
    command = (sys.executable, "-m", "app", "export", name, *options, *(["--json"] if printed else ["-o", str(path)]))
    with (path if printed else Path(os.devnull)).open("wb") as out, subprocess.Popen(command, stdout=out) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"karte export {name} failed")
    seconds, cpu = time.perf_counter() - started, usage.ru_utime + usage.ru_stime
    memory, size = usage.ru_maxrss / 1024, path.stat().st_size / 1e6
    return f"{seconds:6.1f} s {cpu:6.1f} s CPU {memory:5.0f} MB peak {size:6.2f} MB file"


def main() -> None:
    with TemporaryDirectory() as folder:
        for name, suffix, options in _CALLS:
            path = Path(folder) / f"{name}.{suffix}"
            print(f"{path.name:20}{measure(name, path, options)}", flush=True)


if __name__ == "__main__":
    main()
