"""Sending a file to the browser under a Japanese name."""

import re
from contextlib import AbstractContextManager
from io import BytesIO
from typing import IO

from flask import Response, request, send_file

from app.exports import era_dates
from rules.text import Text

_TYPES = {
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "docx": "application/vnd.openxmlformats-officedocument.wordprocessingml.document",
    "csv": "text/csv",
    "geojson": "application/geo+json",
}


def download(content: bytes | IO[bytes], name: Text | str) -> Response:
    """Returns a response that downloads the content.

    `name` ends in its suffix and may hold users' text. An open file is sent from where it stands, then closed.
    """
    stem, _, suffix = re.sub(r'[\\/:*?"<>|\x00-\x1f\x7f]', "_", str(name)).rpartition(".")
    file = BytesIO(content) if isinstance(content, bytes) else content
    kind = _TYPES.get(suffix, "application/octet-stream")
    response = send_file(file, kind, as_attachment=True, download_name=f"{stem[:80]}.{suffix}")
    response.headers["Cache-Control"] = "private, no-store"
    return response


def wants_wareki() -> bool:
    return request.cookies.get(era_dates.COOKIE) == "wareki"


def chosen_dates() -> AbstractContextManager[None]:
    """Prints the dates of the kartes and reports that are built inside it as this browser's user has chosen."""
    return era_dates.in_wareki(wants_wareki())
