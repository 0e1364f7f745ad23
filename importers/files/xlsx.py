"""Office Open XML workbooks.

calamine reads the cells, but it fills the whole rectangle round a sheet's values, and one stray cell makes that
gigabytes. So each sheet is cut into slices of bounded extent, which calamine is given as the sheets of a scratch
workbook. Rows then stream, a slice at a time.
"""

import posixpath
import re
import shutil
import tempfile
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from defusedxml.ElementTree import fromstring
from python_calamine import CalamineWorkbook

from importers.files.xlsx_marks import Marker, revealed
from importers.files.xlsx_slices import Slicer
from importers.sheets import Line, Sheet, damaged, over_limit
from rules.text import Text

_MAX_STRINGS_MB, _MAX_PART_MB = 200, 30
_RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


def read_xlsx(archive: ZipFile) -> list[Sheet]:
    package = Package(archive)
    path = package.workbook()
    workbook, relations = fromstring(package.read(path)), package.relations(path)
    by_kind = dict(relations.values())
    styles = package.read(by_kind["styles"]) if "styles" in by_kind else b"<styleSheet/>"
    strings = package.read(by_kind["sharedStrings"], _MAX_STRINGS_MB) if "sharedStrings" in by_kind else b"<sst/>"
    slicer = Slicer(Marker(fromstring(styles), strings, _is_set(workbook, "calcPr", "fullCalcOnLoad")))
    scratch, sheets = _Scratch(), []
    with scratch.writing(styles, strings, _is_set(workbook, "workbookPr", "date1904")) as add:
        for entry in workbook.iterfind("{*}sheets/{*}sheet"):
            kind, target = relations[next(value for name, value in entry.items() if name.endswith("}id"))]
            if kind != "worksheet":
                continue
            slices: list[tuple[int, bool]] = []
            sheet = Sheet(entry.attrib["name"], partial(scratch.lines, slices))
            sheet.hidden = entry.get("state", "visible") != "visible"
            if not sheet.hidden:
                with archive.open(package.parts[target.lower()]) as part:
                    slices.extend((add(rows), marked) for rows, marked in slicer.cut(part, sheet))
            sheets.append(sheet)
    return sheets


def _is_set(workbook: Element, tag: str, attribute: str) -> bool:
    return any(element.get(attribute) in ("1", "true") for element in workbook.iterfind(f"{{*}}{tag}"))


class Package:
    def __init__(self, archive: ZipFile) -> None:
        self.archive = archive
        self.parts = {part.filename.replace("\\", "/").lower(): part for part in archive.infolist()}

    def read(self, path: str, most_mb: int = _MAX_PART_MB) -> bytes:
        if (part := self.parts[path.lower()]).file_size > most_mb * 1024**2:
            limit = Text("{most} MB unpacked for {part}", "{part} の展開後 {most} MB")
            raise over_limit(limit.format(most=most_mb, part=posixpath.basename(path)))
        return self.archive.read(part)

    def workbook(self) -> str:
        return next(target for kind, target in self.relations("").values() if kind == "officeDocument")

    def sheets(self) -> dict[str, str]:
        """The path of each worksheet, by its name."""
        relations, found = self.relations(self.workbook()), {}
        for entry in fromstring(self.read(self.workbook())).iterfind("{*}sheets/{*}sheet"):
            kind, target = relations[next(value for name, value in entry.items() if name.endswith("}id"))]
            if kind == "worksheet":
                found[entry.attrib["name"]] = target
        return found

    def relations(self, path: str) -> dict[str, tuple[str, str]]:
        """The links of a part that must have some."""
        if not (found := self.links(path)):
            raise damaged()
        return found

    def links(self, path: str) -> dict[str, tuple[str, str]]:
        """The kind and path of each part that the part at `path` refers to, by id."""
        folder, name = posixpath.split(path)
        listing, found = posixpath.join(folder, "_rels", f"{name}.rels"), {}
        for each in fromstring(self.read(listing)) if listing.lower() in self.parts else ():
            kind = each.attrib["Type"].rpartition("/")[2]
            target = posixpath.normpath(posixpath.join(folder, each.attrib["Target"])).lstrip("/")
            if target.lower() in self.parts:
                found[each.attrib["Id"]] = kind, target
        return found


class _Scratch:
    """The workbook of slices, in a temporary file that lasts as long as any of the sheets."""

    def __init__(self) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="karte-"))
        self.opened: list[CalamineWorkbook] = []
        weakref.finalize(self, _discard, self.opened, self.folder)

    @contextmanager
    def writing(self, styles: bytes, strings: bytes, from_1904: bool) -> Iterator[Any]:
        """Gives a function that adds a slice's rows and returns its index."""
        path, count = self.folder / "slices.xlsx", 0

        def add(rows: bytes) -> int:
            nonlocal count
            book.writestr(f"xl/worksheets/{count}.xml", b"<worksheet><sheetData>%b</sheetData></worksheet>" % rows)
            count += 1
            return count - 1

        with ZipFile(path, "w") as book:
            yield add
            book.writestr("xl/styles.xml", styles)
            # calamine reserves memory for as many strings as the file claims to have.
            book.writestr("xl/sharedStrings.xml", re.sub(rb"""\suniqueCount=["']\d*["']""", b"", strings, count=1))
            _write_index(book, count, from_1904)
        with _calamine():
            self.opened.append(CalamineWorkbook.from_path(path))
        with suppress(OSError):  # where an open file can be unlinked, even a killed process leaves nothing
            shutil.rmtree(self.folder)

    def lines(self, slices: list[tuple[int, bool]]) -> Iterator[Line]:
        for index, marked in slices:
            with _calamine():
                piece = self.opened[0].get_sheet_by_index(index)
                rows = piece.to_python()
            top, left = piece.start or (0, 0)
            margin = [""] * left
            for number, cells in enumerate(rows, top + 1):
                if any(cells) or cells.count("") < len(cells):
                    yield number, margin + ([revealed(cell) for cell in cells] if marked else cells)


def _write_index(book: ZipFile, count: int, from_1904: bool) -> None:
    sheets = "".join(f'<sheet name="{index}" sheetId="{index + 1}" r:id="r{index}"/>' for index in range(count))
    book.writestr(
        "xl/workbook.xml",
        f'<workbook xmlns:r="{_RELATIONS}"><workbookPr date1904="{from_1904:d}"/><sheets>{sheets}</sheets></workbook>',
    )
    relation = f'<Relationship Id="r{{}}" Type="{_RELATIONS}/{{}}" Target="{{}}.xml"/>'.format
    parts = "".join(relation(index, "worksheet", f"worksheets/{index}") for index in range(count))
    book.writestr("xl/_rels/workbook.xml.rels", f"<Relationships>{parts}</Relationships>")
    book.writestr("_rels/.rels", f"<Relationships>{relation(0, 'officeDocument', 'xl/workbook')}</Relationships>")


@contextmanager
def _calamine() -> Iterator[None]:
    try:
        yield
    except (KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # a panic in Rust is no Exception
        raise damaged() from error


def _discard(opened: list[CalamineWorkbook], folder: Path) -> None:
    for book in opened:
        book.close()
    shutil.rmtree(folder, ignore_errors=True)
