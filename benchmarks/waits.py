"""How long another office's save takes while 120,000 anchors are previewed or imported.

    python -m benchmarks.waits [--slopes 3000]

It runs on what benchmarks.generator made, and what it writes stays. The workbook goes in by the command, and by the
API, which works inside the server's process as the import page does.
"""

import argparse
import subprocess
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from secrets import token_hex

from benchmarks.generator import code_of
from benchmarks.imports import anchor_rows, workbook
from benchmarks.serving import KARTE, User, api_token, call_api, p95, served


def new_register(folder: Path, slopes: int) -> tuple[Path, Path]:
    """The files of new slopes in an office of their own, and of their anchors."""
    prefix, (header, *rows) = token_hex(4), anchor_rows(slopes)
    codes = "".join(f"{prefix}{code},Imported\n" for code in dict.fromkeys(row[0] for row in rows))
    (listed := folder / "slopes.csv").write_text(f"slope,office\n{codes}")
    (anchors := folder / "anchors.xlsx").write_bytes(workbook([header, *([prefix + row[0], *row[1:]] for row in rows)]))
    return listed, anchors


def by_command(path: Path, dry_run: bool) -> None:
    subprocess.run((*KARTE, "import", path, *["--dry-run"] * dry_run), check=True, capture_output=True)


def by_api(site: str, token: str, path: Path, dry_run: bool) -> None:
    line = token_hex(16)
    head = f'--{line}\r\nContent-Disposition: form-data; name="files"; filename="{path.name}"\r\n\r\n'
    body = head.encode() + path.read_bytes() + f"\r\n--{line}--\r\n".encode()
    call_api(site, token, f"/imports?dry_run={str(dry_run).lower()}", body, f"multipart/form-data; boundary={line}")


def saves_during(user: User, work: Callable[[], None]) -> str:
    """One user saves again and again, a tenth of a second apart."""

    def timed() -> float:
        start = time.monotonic()
        work()
        return time.monotonic() - start

    times: list[float] = []
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(timed)
        while not running.done():
            sent = time.monotonic()
            user.save(f"/slopes/{code_of(1 + len(times) % 20)}/new-anchor", {"anchor": token_hex(8)})
            times.append(time.monotonic() - sent)
            time.sleep(0.1)
    whole, longest = running.result(), max(times)
    return (
        f"{whole:5.1f} s; {len(times):3} saves, p95 {p95(times):.2f} s, longest {longest:.2f} s = {longest / whole:.0%}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--slopes", type=int, default=3000, help="of 40 anchors each")
    slopes, token = parser.parse_args().slopes, api_token("admin")
    with served() as site, tempfile.TemporaryDirectory() as folder:
        user = User(site, "engineer")
        saves_during(user, partial(time.sleep, 1))
        print(f"{'nothing else':20}{saves_during(user, partial(time.sleep, 3))}")
        for door, send in (("command", by_command), ("API", partial(by_api, site, token))):
            listed, anchors = new_register(Path(folder), slopes)
            by_command(listed, dry_run=False)
            for work, dry_run in (("preview", True), ("import", False)):
                print(f"{f'{work} by {door}':20}{saves_during(user, partial(send, anchors, dry_run))}", flush=True)


if __name__ == "__main__":
    main()
