"""The pictures that are embedded in a workbook, each with the sheet and the cell at which it stands."""

import posixpath
import re
import struct
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from io import BytesIO, StringIO
from typing import NamedTuple
from xml.etree.ElementTree import Element
from zipfile import BadZipFile, ZipFile

from defusedxml.ElementTree import fromstring

from importers.files.xlsx import Package
from importers.sheets import damaged

_MAX_PICTURE_MB = 100
MALFORMED = (BadZipFile, zlib.error, EOFError, SyntaxError, LookupError, StopIteration, ValueError, struct.error)
_XLS_DRAWING = b"\x0f\x00\x02\xf0"  # how a sheet's drawing starts
_SUFFIXES = {0xF01D: "jpg", 0xF02A: "jpg", 0xF01E: "png", 0xF029: "tif"}  # by the type of an .xls picture's record


class Picture(NamedTuple):
    sheet: str
    row: int
    column: int
    suffix: str
    content: Callable[[], bytes]


@dataclass
class XlsObject:
    kind: int
    flags: int
    text: str = ""


def pictures_in(data: bytes) -> tuple[list[Picture], int]:
    """The pictures, and the number of further ones that cannot be taken out or placed on a sheet."""
    try:
        if data.startswith(b"\xd0\xcf\x11\xe0"):
            return _in_xls(data)
        if not data.startswith(b"PK"):
            return [], 0
        archive = ZipFile(BytesIO(data))
        return _in_ods(archive) if "content.xml" in archive.namelist() else _in_xlsx(Package(archive))
    except MALFORMED as error:
        raise damaged() from error


def _attribute(element: Element, name: str) -> str:
    return next((value for key, value in element.items() if key.rpartition("}")[2] == name), "")


def _in_xlsx(package: Package) -> tuple[list[Picture], int]:
    media = {path for path in package.parts if re.search(r"/media/.+\.(?!wdp$)\w+$", path)}
    pictures = []
    for name, path in package.sheets().items() if media else ():
        for drawing in (target for kind, target in package.links(path).values() if kind == "drawing"):
            links = package.links(drawing)
            for anchor in fromstring(package.read(drawing)):
                row, column = (int(anchor.findtext(f".//{{*}}from/{{*}}{tag}") or 0) for tag in ("row", "col"))
                ids = dict.fromkeys(_attribute(blip, "embed") for blip in anchor.iterfind(".//{*}blip"))
                for target in (links[key][1] for key in ids if key in links):
                    media.discard(target.lower())
                    content = partial(_read, package, target)
                    pictures.append(Picture(name, row + 1, column, posixpath.splitext(target)[1][1:], content))
    return pictures, len(media)


def _read(package: Package, path: str) -> bytes:
    try:
        return package.read(path, _MAX_PICTURE_MB)
    except MALFORMED as error:
        raise damaged() from error


def _in_ods(archive: ZipFile) -> tuple[list[Picture], int]:
    package, pictures = Package(archive), []
    media = {path for path in package.parts if path.startswith("pictures/") and not path.endswith("/")}
    for table in fromstring(package.read("content.xml")).iterfind(".//{*}table") if media else ():
        for row, part in _ods_rows(table):
            for path in (_attribute(image, "href") for image in part.iterfind(".//{*}frame/{*}image[1]")):
                if path.lower() in package.parts:
                    media.discard(path.lower())
                    suffix = posixpath.splitext(path)[1][1:]
                    pictures.append(Picture(_attribute(table, "name"), row, 0, suffix, partial(_read, package, path)))
    return pictures, len(media)


def _ods_rows(table: Element) -> Iterator[tuple[int, Element]]:
    yield from ((1, shapes) for shapes in table.iterfind("{*}shapes"))
    number = 1
    for row in table.iterfind(".//{*}table-row"):
        yield number, row
        number += int(_attribute(row, "number-rows-repeated") or 1)


def _in_xls(data: bytes) -> tuple[list[Picture], int]:
    """The workbook keeps all its pictures in one store, and each sheet's shapes name them by number ([MS-ODRAW])."""
    names, drawings, _ = xls_drawings(data)
    store = [_blip(body) for kind, _, body in drawing_records(drawings.pop(0, b"")) if kind == 0xF007]
    pictures, lost = [], 0
    for start, drawing in drawings.items():
        number = 0
        for kind, count, body in drawing_records(drawing):
            if kind == 0xF00B:  # a shape's properties, of which 0x104 is its picture's number
                number = {key & 0x3FFF: each for key, each in struct.iter_unpack("<HI", body[: 6 * count])}.get(
                    0x104, 0
                )
            elif kind in (0xF00F, 0xF010) and 0 < number <= len(store):  # its place in a group, or on the sheet
                column, row = struct.unpack_from("<2xH2xH", body) if kind == 0xF010 else (0, 0)
                if (blip := store[number - 1]) and start in names:
                    pictures.append(Picture(names[start], row + 1, column, blip[0], partial(bytes, blip[1])))
                else:
                    lost += 1
                number = 0
    return pictures, lost


def xls_drawings(data: bytes) -> tuple[dict[int, str], dict[int, bytes], dict[int, list[XlsObject]]]:
    """The sheets' names, their drawings and their objects, by where each sheet starts. The store is at 0."""
    from xlrd.compdoc import CompDoc

    stream = CompDoc(data, logfile=StringIO()).get_named_stream("Workbook") or b""
    names: dict[int, str] = {}
    parts: dict[int, list[bytes]] = {}
    objects: dict[int, list[XlsObject]] = {}
    at = start = depth = last = letters = runs = 0
    end = len(stream) if _XLS_DRAWING in stream else 0
    while at + 4 <= end:
        kind, size = struct.unpack_from("<HH", stream, at)
        body = stream[at + 4 : at + 4 + size]
        if kind == 0x809:  # a part begins; a chart is a part within its sheet
            start, depth = at if depth == 0 else start, depth + 1
        elif kind == 0x0A:
            depth -= 1
        elif kind == 0x85:
            wide = body[7] & 1
            names[struct.unpack_from("<I", body)[0]] = body[8 : 8 + (body[6] << wide)].decode(
                ("latin-1", "utf-16-le")[wide]
            )
        elif depth == 1 and kind == 0x5D:
            objects.setdefault(start, []).append(XlsObject(*struct.unpack_from("<4xH2xH", body)))
        elif depth == 1 and kind == 0x1B6:  # the last object's text follows, and then its formatting
            letters, runs = struct.unpack_from("<10xHH", body)
        elif depth == 1 and (kind, last) == (0x3C, 0x1B6) and letters > 0:
            wide = body[0] & 1
            objects[start][-1].text += body[1:].decode(("latin-1", "utf-16-le")[wide], "replace")
            letters -= (size - 1) >> wide
        elif depth == 1 and (kind, last) == (0x3C, 0x1B6) and runs > 0:
            runs -= size
        elif depth == 1 and (kind in (0xEB, 0xEC) or (kind == 0x3C and last in (0xEB, 0xEC, 0x5D, 0x1B6))):
            parts.setdefault(start, []).append(body)
        at, last = at + 4 + size, last if kind == 0x3C else kind
    return names, {start: b"".join(each) for start, each in parts.items()}, objects


def drawing_records(drawing: bytes) -> Iterator[tuple[int, int, bytes]]:
    """The type, instance and body of each record, going into those that only hold others."""
    at = 0
    while at + 8 <= len(drawing):
        head, kind, size = struct.unpack_from("<HHI", drawing, at)
        at += 8
        if head & 0xF != 0xF:
            yield kind, head >> 4, drawing[at : at + size]
            at += size


def _blip(entry: bytes) -> tuple[str, bytes] | None:
    for kind, instance, body in drawing_records(entry[36 + entry[33] :]):
        if kind in _SUFFIXES:
            return _SUFFIXES[kind], body[17 + 16 * (instance & 1) :]
    return None
