"""Time and memory of taking photos in and of printing them, on invented pictures.

python -m benchmarks.photos
"""

import resource
import shutil
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image

from app.attachments.service import attach, receive
from app.core.database import open_installation
from app.core.history import changing
from app.core.settings import Settings
from app.inspections.models import Inspection
from app.register.service import save_slope
from app.reports.inspection_report import inspection_report
from rules.text import verbatim


def draw(folder: Path) -> None:
    """In a process of its own, so that its memory is not counted."""
    Image.linear_gradient("L").resize((12_600, 9_450)).convert("RGB").save(folder / "large.png", compress_level=1)
    bands = [Image.effect_noise((1000, 750), 40).resize((4000, 3000)) for _ in range(3)]
    Image.merge("RGB", bands).save(folder / "photo.jpg", quality=90)


@contextmanager
def measured(work: str) -> Iterator[None]:
    started, cpu = time.perf_counter(), time.process_time()
    yield
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(
        f"{work:52}{time.perf_counter() - started:6.2f} s {time.process_time() - cpu:6.2f} s CPU {peak:5.0f} MB so far"
    )


def measure(folder: Path) -> None:
    karte = open_installation(Settings({"KARTE_INSTANCE": str(folder / "instance")}))
    large, photo = ((folder / name).read_bytes() for name in ("large.png", "photo.jpg"))
    with karte.session() as session:
        with measured("eight PNGs of 119 megapixels at once"), ThreadPoolExecutor(8) as users:
            list(users.map(lambda n: receive(session, [("large.png", large + bytes(n))]), range(8)))
        with measured(f"200 JPEGs of 12 megapixels and {len(photo) / 1e6:.1f} MB"):
            uploads = [
                upload
                for start in range(0, 200, 10)
                for upload in receive(session, [(f"{n}.jpg", photo + bytes(n)) for n in range(start, start + 10)])
            ]
        with measured("the write that attaches the 200"), changing(session, verbatim("Photos")) as changes:
            slope = save_slope(changes, None, {"slope": "B-1"})
            inspection = changes.create(Inspection, slope_id=slope.id, inspected_on=date(2025, 6, 1), kind="periodic")
            for upload in uploads:
                attach(changes, inspection, upload)
        with measured("their report"):
            inspection_report(session, inspection)
        shutil.rmtree(karte.settings.instance / "cache")
        with measured("their first report after a restore"):
            inspection_report(session, inspection)


def main() -> None:
    with TemporaryDirectory() as folder:
        with ProcessPoolExecutor(1) as other:
            other.submit(draw, Path(folder)).result()
        measure(Path(folder))


if __name__ == "__main__":
    main()
