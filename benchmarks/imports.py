"""The speed and memory of importing: `python -m benchmarks.imports [register] [checklist] [limits]`.

Each command runs in a process of its own, with its start-up, on an empty SQLite installation. Linux and macOS only.
"""

import argparse
import os
import random
import re
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from io import BytesIO
from pathlib import Path
from typing import Any, NamedTuple
from zipfile import ZIP_DEFLATED, ZipFile

from openpyxl import Workbook

from importers.sheets import letter
from importers.tables import ANCHORS, INSPECTIONS
from rules.maintenance.findings import ITEMS

KEYS = ("slope", "anchor", "row", "column", "method", "tendon", "design_load_kn", "lockoff_load_kn")
KEYS += ("free_length_m", "body_length_m", "inclination_deg", "head_protection")  # type: ignore[assignment]
KARTE = (sys.executable, "-m", "app")


class Cost(NamedTuple):
    seconds: float
    cpu: float
    megabytes: float
    exit: int
    said: str

    def __str__(self) -> str:
        return f"{self.seconds:6.2f} s {self.cpu:6.2f} s CPU {self.megabytes:5.0f} MB"


def cost(*command: Any, instance: Path, cap: int | None = None) -> Cost:
    def limit() -> None:
        if cap:
            resource.setrlimit(resource.RLIMIT_AS, (cap, cap))

    environment = {key: value for key, value in os.environ.items() if not key.startswith("KARTE_")}
    environment |= {"KARTE_INSTANCE": str(instance), "KARTE_LANG": "en"}
    with tempfile.TemporaryFile() as output:
        start = time.perf_counter()
        process = subprocess.Popen(command, env=environment, stdout=output, stderr=output, preexec_fn=limit)
        _, status, usage = os.wait4(process.pid, 0)
        seconds, process.returncode = time.perf_counter() - start, os.waitstatus_to_exitcode(status)
        output.seek(0)
        megabytes = usage.ru_maxrss / 1024 ** (2 if sys.platform == "darwin" else 1)
        return Cost(seconds, usage.ru_utime + usage.ru_stime, megabytes, process.returncode, output.read().decode())


def workbook(rows: Iterable[Sequence[Any]]) -> bytes:
    """With shared strings, as Excel saves it. Inline ones would slow pandas, and so flatter us."""
    strings: dict[str, int] = {}

    def cell(place: str, value: Any) -> str:
        if isinstance(value, str):
            return f'<c r="{place}" t="s"><v>{strings.setdefault(value, len(strings))}</v></c>'
        return "" if value is None else f'<c r="{place}"><v>{value}</v></c>'

    lines = [
        f'<row r="{number}">{"".join(cell(f"{letter(at)}{number}", value) for at, value in enumerate(row))}</row>'
        for number, row in enumerate(rows, 1)
    ]
    space = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
    sheet = f'<worksheet {space}><dimension ref="A1:Z{len(lines)}"/><sheetData>{"".join(lines)}</sheetData></worksheet>'
    shared = f"<sst {space}>{''.join(f'<si><t>{each}</t></si>' for each in strings)}</sst>"
    Workbook().save(empty := BytesIO())
    with ZipFile(empty) as source, ZipFile(file := BytesIO(), "w", ZIP_DEFLATED) as target:
        parts = {name: source.read(name).decode() for name in source.namelist()}
        for name in ("[Content_Types].xml", "xl/_rels/workbook.xml.rels"):  # declare the strings as the styles are
            styles = re.findall("<[^<]*styles.xml[^>]*>", parts[name])[0]
            declared = styles.replace("styles", "sharedStrings").replace('Id="', 'Id="s')
            parts[name] = parts[name].replace(styles, styles + declared)
        for name, content in (parts | {"xl/worksheets/sheet1.xml": sheet, "xl/sharedStrings.xml": shared}).items():
            target.writestr(name, content)
    return file.getvalue()


def anchor_rows(slopes: int, rows: int = 4, columns: int = 10) -> Iterator[list[Any]]:
    """Invented, with lock-off loads and lengths that differ from anchor to anchor."""
    chance = random.Random(1)
    yield [column.header.ja for column in ANCHORS.pick(*KEYS)]
    for slope in range(slopes):
        strands, head = chance.randint(3, 7), chance.choice(["頭部キャップ", "頭部コンクリート"])
        design = strands * chance.randint(70, 105)
        for row, column in ((row, column) for row in range(1, rows + 1) for column in range(1, columns + 1)):
            loads = design, round(design * chance.uniform(0.7, 1))
            shape = chance.randint(70, 300) / 10, chance.randint(6, 20) / 2, chance.randint(15, 35)
            yield [f"S-{slope:05}", f"{row}-{column}", row, column, "SSL-P", f"φ12.7-{strands}", *loads, *shape, head]


def slopes_file(slopes: int) -> bytes:
    return "".join(["slope,office\n", *(f"S-{slope:05},Office {slope % 30}\n" for slope in range(slopes))]).encode()


def register(folder: Path, slopes: int) -> None:
    (anchors := folder / "anchors.xlsx").write_bytes(workbook(anchor_rows(slopes)))
    (listed := folder / "slopes.csv").write_bytes(slopes_file(slopes))
    assert cost(*KARTE, "import", listed, instance=folder).exit == 0
    timed = "start = time.perf_counter(), time.process_time(); pandas.read_excel(sys.argv[1], engine='openpyxl')"
    told = "print(time.perf_counter() - start[0], time.process_time() - start[1])"
    pandas = cost(
        sys.executable, "-c", f"import sys, time, pandas, openpyxl; {timed}; {told}", anchors, instance=folder
    )
    seconds, cpu = map(float, pandas.said.split())
    ours = cost(*KARTE, "import", anchors, instance=folder)
    assert f"{slopes * 40} new" in ours.said, ours.said
    print(f"{slopes * 40:,} anchors x {len(KEYS)} columns")
    print(f"  pandas.read_excel, the call alone  {pandas._replace(seconds=seconds, cpu=cpu)}")
    print(f"  karte import, the whole command    {ours}")
    print(f"  ratio (at most 0.4)                {ours.seconds / seconds:6.2f}   {ours.cpu / cpu:6.2f}")
    print(f"  the same file again                {cost(*KARTE, 'import', anchors, instance=folder)}")
    batch = re.findall(r"import (\d+)", ours.said)[0]
    print(f"  karte undo                         {cost(*KARTE, 'undo', batch, instance=folder)}")


def checklist(folder: Path, slopes: int) -> None:
    """Upload, preview, confirmation and the page of verdicts, through the web app, beside a full register."""
    from app.accounts.service import add_user
    from app.core.database import open_installation
    from app.core.history import changing
    from app.core.settings import Settings
    from app.imports import preview_views
    from app.imports.service import import_files
    from app.server.application import create_app
    from rules.text import verbatim

    karte = open_installation(Settings({"KARTE_INSTANCE": str(folder)}))
    every = "\n".join(",".join(map(str, row)) for row in anchor_rows(slopes)).encode()
    with karte.session() as session:
        import_files(session, [("slopes", slopes_file(slopes)), ("anchors", every)])
        import_files(session, [("anchors", workbook(anchor_rows(1, 10, 20)))])
        with changing(session, verbatim("Benchmark")) as changes:
            add_user(changes, "admin@example.jp", "admin", "a long password", [])
    app = create_app(karte)
    preview_views.WAIT_S = 600  # a slow run is to be timed, not answered with a progress bar
    app.config["WTF_CSRF_ENABLED"] = False
    client, times = app.test_client(), []
    client.post("/login", data={"email": "admin@example.jp", "password": "a long password"})
    for day in range(1, 12):
        files = {"files": (BytesIO(_checklist(day)), "checklist.xlsx")}
        start, cpu = time.perf_counter(), time.process_time()
        preview = client.post("/imports", data=files, follow_redirects=True)
        previewed = time.perf_counter() - start
        seen = {"fingerprint": re.findall(r'name="fingerprint" value="(\w+)"', preview.text)[0]}
        verdicts = client.post(f"{preview.request.path}/confirm", data=seen, follow_redirects=True)
        assert 'data-condition="urgent"' in verdicts.text
        times.append((previewed, time.perf_counter() - start, time.process_time() - cpu))
    previewed, whole, cpu = map(statistics.median, zip(*times[1:], strict=True))
    print(f"a checklist of 200 anchors, median of {len(times) - 1} after the first")
    print(f"  to the preview {previewed:.3f} s; to stored verdicts (under 0.5 s) {whole:.3f} s, {cpu:.3f} s CPU")


def _checklist(day: int) -> bytes:
    chance, keys = random.Random(day), ("slope", "anchor", "inspected_on", "kind", *(item.code for item in ITEMS))
    rows = [
        [*row[:2], f"R6.10.{day}", "定期点検", *("○" if chance.random() < 0.02 else None for _ in ITEMS)]
        for row in list(anchor_rows(1, 10, 20))[1:]
    ]
    return workbook([[column.header.ja for column in INSPECTIONS.pick(*keys)], *rows])


def limits(folder: Path, slopes: int) -> None:
    """Awkward and over-limit files, with the address space capped at 1 GB."""
    small = workbook([["slope", "name"], ["S-1", "a"], ["S-2", "b"]])
    far = b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>'
    merged = b'</sheetData><mergeCells><mergeCell ref="C2:XFD1048576"/></mergeCells>'
    rows = (b'<row r="%d"><c r="A%d"><v>1</v></c></row>' % (number, number) for number in range(4, 2_000_010))
    cases: dict[str, Callable[[], bytes]] = {
        "a stray cell at XFD1048576": lambda: _ending_in(small, [far]),
        "a merge of C2:XFD1048576": lambda: _ending_in(small, [merged]),
        "cut off": lambda: small[:-300],
        "over 100 MB": lambda: b"S-1,a\n" * 18_000_000,
        "over 2,000,000 rows of CSV": lambda: b"slope,name\n" + b"S-1,a\n" * 2_000_001,
        "over 2,000,000 rows of .xlsx": lambda: _ending_in(small, [b"".join(rows), b"</sheetData>"]),
        "over 1 GB unpacked": lambda: _ending_in(small, [*[b" " * 2**20] * 1025, b"</sheetData>"]),
    }
    cost(*KARTE, "batches", instance=folder)
    print("under a cap of 1 GB")
    for name, make in cases.items():
        (path := folder / "case").write_bytes(make())
        result = cost(*KARTE, "import", path, "--dry-run", instance=folder, cap=2**30)
        print(f"  {name:30} {result}  exit {result.exit}: {result.said[:80].splitlines()[0]}")


def _ending_in(data: bytes, pieces: Iterable[bytes]) -> bytes:
    with ZipFile(BytesIO(data)) as source, ZipFile(file := BytesIO(), "w", ZIP_DEFLATED, compresslevel=1) as target:
        for name in source.namelist():
            before, found, after = source.read(name).partition(b"</sheetData>")
            with target.open(name, "w") as part:
                part.writelines([before, *pieces, after] if found else [before])
    return file.getvalue()


def main() -> None:
    parts = {part.__name__: part for part in (register, limits, checklist)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", default=list(parts))
    parser.add_argument("--slopes", type=int, default=3000, help="of 40 anchors each")
    arguments = parser.parse_args()
    for name in arguments.parts:
        with tempfile.TemporaryDirectory() as folder:
            parts[name](Path(folder), arguments.slopes)


if __name__ == "__main__":
    main()
