"""Many slopes' checklists as one archive."""

import re
from collections.abc import Sequence
from io import BytesIO
from zipfile import ZipFile

from sqlalchemy.orm import Session

from app.exports.checklist import checklist_workbook
from app.register.models import Slope


def checklist_archive(session: Session, slopes: Sequence[Slope], first: int = 1) -> bytes:
    """Returns a zip of the slopes' checklists, numbered in the order given."""
    with ZipFile(file := BytesIO(), "w") as archive:
        for number, slope in enumerate(slopes, first):
            name = re.sub(r"[^\w-]+", "_", slope.title)[:60]
            archive.writestr(f"{number:03}_{name}.xlsx", checklist_workbook(session, slope, kind="emergency"))
    return file.getvalue()
