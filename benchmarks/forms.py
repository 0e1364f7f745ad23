"""Importing sheet kartes with photos, and filling a form in: `python -m benchmarks.forms [--kartes 300]`.

The kartes are invented: a file each, with a history of three inspections and two photos of 1280 × 960, all distinct.
"""

import argparse
import re
import tempfile
import time
from io import BytesIO
from pathlib import Path
from typing import Any
from zipfile import ZipFile

import numpy as np
from openpyxl import Workbook
from openpyxl.drawing.image import Image as Picture
from PIL import Image

from benchmarks.imports import KARTE, cost

PER_SLOPE = 30


def photo(seed: int) -> bytes:
    """Blurred noise, which compresses about as a photograph does."""
    noise = np.random.default_rng(seed).integers(0, 255, (60, 80, 3), dtype=np.uint8)
    Image.fromarray(noise).resize((1280, 960), Image.Resampling.BILINEAR).save(file := BytesIO(), "JPEG", quality=80)
    return file.getvalue()


def karte(number: int, is_blank: bool = False) -> bytes:
    slope, anchor = divmod(number, PER_SLOPE)
    values = [f"K-{slope}", f"1-{anchor + 1}", f"のり面 {slope}", "VSL", "φ12.7-3", "30tf", "25tf", "8.0m", "4.0m", 20]
    labels = ("のり面番号", "アンカー番号", "のり面名", "工法", "テンドン構成")
    pairs = zip((*labels, "設計アンカー力", "定着時緊張力", "自由長", "アンカー体長", "傾角"), values, strict=True)
    cells = [cell for label, value in pairs for cell in (label, None if is_blank else value)]
    rows: list[list[Any]] = [["アンカーカルテ（架空）"], *(cells[at : at + 4] for at in range(0, len(cells), 4))]
    if not is_blank:
        rows += [
            ["点検履歴"],
            ["点検日", "判定", "所見"],
            *([f"H{year}.11.5", "Ⅱ", "遊離石灰あり"] for year in (15, 20, 25)),
        ]
    workbook = Workbook()
    for row in rows:
        workbook.worksheets[0].append(row)
    for index, cell in enumerate(() if is_blank else ("A14", "F14")):
        workbook.worksheets[0].add_image(Picture(BytesIO(photo(2 * number + index))), cell)
    workbook.save(file := BytesIO())
    return file.getvalue()


def through_the_pages(folder: Path, archive: Path, count: int) -> None:
    """Upload, preview and confirmation, following the progress bar as its page does. Then the same anchors go out."""
    from sqlalchemy import func, select

    from app.accounts.service import add_user
    from app.attachments.models import Attachment
    from app.core.database import open_installation
    from app.core.history import changing
    from app.core.settings import Settings
    from app.server.application import create_app
    from rules.text import verbatim

    installation = open_installation(Settings({"KARTE_INSTANCE": str(folder)}))
    with installation.session() as session, changing(session, verbatim("Benchmark")) as changes:
        add_user(changes, "admin@example.jp", "admin", "a long password", [])
    app = create_app(installation)
    app.config["WTF_CSRF_ENABLED"] = False
    client, shown = app.test_client(), set[int]()
    client.post("/login", data={"email": "admin@example.jp", "password": "a long password"})

    def follow(path: str) -> Any:
        while (progress := client.get(f"{path}/progress").get_json())["running"]:
            shown.add(progress["percent"])
            time.sleep(0.5)
        return client.get(path, follow_redirects=True)

    start, cpu = time.perf_counter(), time.process_time()

    def lap(what: str) -> None:
        print(f"  {what:42} {time.perf_counter() - start:6.2f} s {time.process_time() - cpu:6.2f} s CPU")

    path = client.post("/imports", data={"files": (archive.open("rb"), archive.name)}).location
    (seen,) = re.findall(r'name="fingerprint" value="(\w+)"', follow(path).text)
    lap("the pages, to the preview")
    client.post(f"{path}/confirm", data={"fingerprint": seen, "_confirmed": seen})
    follow(path)
    lap("and on to the saved import (under 60 s)")
    with installation.session() as session:
        assert session.scalar(select(func.count(Attachment.anchor_id))) == 2 * count
    print(f"  the progress bar showed {len(shown)} values")
    new = {"name": "blank", "use": "fill", "sample": (BytesIO(karte(0, is_blank=True)), "blank.xlsx")}
    cells = {"B2": "slopes.slope", "D2": "anchors.anchor", "B4": "anchors.condition", "A9:D22": "photo"}
    lines: dict[str, Any] = {"line.cell": list(cells), "line.item": list(cells.values()), "name": "blank"}
    lines |= {f"line.{field}": [""] * len(cells) for field in ("unit", "rows", "name")}
    client.post(client.post("/forms/new", data=new).location, data=lines)
    start, cpu = time.perf_counter(), time.process_time()
    assert client.get("/forms/filled?layout=1").data.startswith(b"PK")
    lap("filling in a form with a photo for each")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kartes", type=int, default=300)
    count = parser.parse_args().kartes
    with tempfile.TemporaryDirectory() as name:
        with ZipFile(archive := Path(name) / "kartes.zip", "w") as packed:
            for number in range(count):
                packed.writestr(f"台帳/カルテ{number}.xlsx", karte(number))
        print(f"{count} kartes with {2 * count} photos, in a ZIP of {archive.stat().st_size / 1024**2:.0f} MB")
        command = cost(*KARTE, "import", archive, instance=Path(name) / "command")
        assert command.exit == 0, command.said
        print(f"  {'karte import (under 60 s)':42} {command}")
        through_the_pages(Path(name) / "pages", archive, count)


if __name__ == "__main__":
    main()
