"""A blank form's workbook, written again with values and photos in its cells.

Only the mapped cells of its XML are changed. A library that reads a workbook and writes it anew would drop the drawn
shapes and text boxes that such forms are made with.
"""

import posixpath
import re
import zlib
from collections.abc import Callable, Sequence
from datetime import date
from io import BytesIO
from typing import Any, NamedTuple
from xml.dom.minidom import Document, Element
from xml.parsers.expat import ExpatError
from xml.sax.saxutils import escape
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

from defusedxml.minidom import parseString
from openpyxl.utils.datetime import CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900, to_excel

from app.exports.cells import is_excel_date, is_number, stored_text
from app.forms.drawing import EMPTY_DRAWING, RELATIONS, photo_anchor
from app.forms.look import Look, Style
from importers.files.xlsx import Package
from importers.sheet_forms.boxes import Box, place_of
from importers.sheets import damaged, over_limit
from rules.text import Refusal, Text, plain

_MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
_NO_LINKS = b'<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships"/>'
_TYPES = {
    "worksheet": "application/vnd.openxmlformats-officedocument.spreadsheetml.worksheet+xml",
    "drawing": "application/vnd.openxmlformats-officedocument.drawing+xml",
    "image": "image/jpeg",
}
# What follows a sheet's drawing, in the order that the schema demands.
_AFTER_DRAWING = ["legacyDrawing", "legacyDrawingHF", "drawingHF", "picture", "oleObjects", "controls"]
_AFTER_DRAWING += ["AlternateContent", "webPublishItems", "tableParts", "extLst"]
_AFTER_CALC = ["oleSize", "customWorkbookViews", "pivotCaches", "smartTagPr", "smartTagTypes", "webPublishing"]
_AFTER_CALC += ["fileRecoveryPr", "webPublishObjects", "extLst"]
_SAVED_RESULT = re.compile(rb"(</(?:\w+:)?f>|<(?:\w+:)?f\b[^>]*/>)<(?:\w+:)?v>[^<]*</(?:\w+:)?v>")
_SLOT = "karte-slot-"
_MAX_UNPACKED_BYTES = 100 * 1024**2


class Photo(NamedTuple):
    jpeg: bytes
    description: str


class Blank:
    def __init__(self, data: bytes, sheet: str, boxes: Sequence[Box], look: Look) -> None:
        self.boxes, self.look, self.name = boxes, look, sheet
        # Starts the names of new parts. The form may itself be one that was filled in and cleared again.
        self.tag = f"karte{zlib.crc32(data):x}-"
        try:
            archive = ZipFile(BytesIO(data))
            if "content.xml" in archive.namelist():
                raise BadZipFile
        except BadZipFile:
            raise Refusal(_ONLY_XLSX) from None
        if sum(part.file_size for part in archive.infolist()) > _MAX_UNPACKED_BYTES:
            raise over_limit(Text("100 MB unpacked", "展開後 100 MB"))
        try:
            self._open(Package(archive))
        except (BadZipFile, zlib.error, ExpatError, LookupError, StopIteration, ValueError) as error:
            raise damaged() from error

    def _open(self, package: Package) -> None:
        self.parts = {path: package.read(path) for path in package.parts if not path.endswith("/")}
        self.names = {path: part.filename.replace("\\", "/") for path, part in package.parts.items()}
        self.workbook, sheets = package.workbook().lower(), package.sheets()
        self.path, links = sheets[self.name].lower(), package.links(sheets[self.name])
        self.drawing = dict(links.values()).get("drawing", "").lower()
        for path in sheets.values():  # Excel then works them out from the new values
            self.parts[path.lower()] = _SAVED_RESULT.sub(rb"\1", self.parts[path.lower()])
        book = parseString(self.parts[self.workbook])
        if book.documentElement.namespaceURI != _MAIN:
            raise Refusal(_ONLY_XLSX)
        self.is_1904 = any(each.getAttribute("date1904") in ("1", "true") for each in _all(book, "workbookPr"))
        self.suffix = "xlsm" if b"sheet.macroEnabled" in self.parts["[content_types].xml"] else "xlsx"
        kinds = {kind for kind, _ in (*links.values(), *(package.links(self.drawing).values() if self.drawing else ()))}
        shown = [each for each in _all(book, "sheet") if each.getAttribute("state") in ("", "visible")]
        called = re.compile(re.escape(escape(self.name.replace("'", "''"))).encode() + rb"(?:'|&apos;)?!")
        # A copy of the sheet beside it would share its charts and comments, and other sheets would not follow it.
        self.takes_copies = (
            len(shown) == 1
            and self.suffix == "xlsx"
            and kinds <= {"drawing", "printerSettings", "image", "hyperlink"}
            and not any(called.search(self.parts[path.lower()]) for path in sheets.values())
        )
        self.template = self._template(parseString(self.parts[self.path]))

    def _template(self, sheet: Document) -> list[str]:
        """Returns the sheet's XML in pieces: a piece, the index of a box, a piece, and so on."""
        root, data = _root(sheet), _all(sheet, "sheetData")[0]
        self.prefix, self.styles = f"{root.prefix}:" if root.prefix else "", []
        for index, box in enumerate(self.boxes):
            row = self._child(data, "row", box.top, lambda text: int(text), str(box.top))
            row.removeAttribute("spans") if row.hasAttribute("spans") else None
            cell = self._child(row, "c", box.left, lambda text: (place_of(text) or (0, 999))[1], box.cell)
            columns = (
                each
                for each in _all(sheet, "col")
                if int(each.getAttribute("min")) <= box.left + 1 <= int(each.getAttribute("max"))
            )
            inherited = row.getAttribute("s") or next((each.getAttribute("style") for each in columns), "")
            self.styles.append(cell.getAttribute("s") or (inherited if cell.getAttribute("new") else "") or "0")
            cell.setAttribute("slot", str(index))
        for cell in (each for each in _all(sheet, "c") if each.hasAttribute("slot")):
            cell.parentNode.replaceChild(sheet.createComment(_SLOT + cell.getAttribute("slot")), cell)
        for each in _all(sheet, "dimension"):
            root.removeChild(each)
        for name in [name for name in root.attributes.keys() if name.endswith(":uid")]:  # noqa: SIM118
            root.removeAttribute(name)
        if not self.drawing:
            drawing = self._insert(root, "drawing", _AFTER_DRAWING)
            drawing.setAttribute("xmlns:r", RELATIONS)
            drawing.setAttribute("r:id", f"{self.tag}drawing")
        return re.split(f"<!--{_SLOT}([0-9]+)-->", sheet.toxml("utf-8").decode())

    def _child(self, parent: Any, tag: str, place: int, place_in: Callable[[str], int], name: str) -> Any:
        """Returns the row or the cell at a place, adding it where the sheet has none."""
        children = [each for each in parent.childNodes if each.localName == tag]
        following = next((each for each in children if place_in(each.attributes["r"].value) >= place), None)
        if following and place_in(following.getAttribute("r")) == place:
            return following
        child = parent.ownerDocument.createElementNS(_MAIN, self.prefix + tag)
        child.setAttribute("r", name)
        child.setAttribute("new", "1") if tag == "c" else None
        return parent.insertBefore(child, following)

    def _insert(self, root: Any, tag: str, before: Sequence[str]) -> Any:
        following = next((each for each in root.childNodes if each.localName in before), None)
        element = root.ownerDocument.createElementNS(_MAIN, f"{root.prefix}:{tag}" if root.prefix else tag)
        return root.insertBefore(element, following)

    def filled(self, pages: Sequence[tuple[str, Sequence[Any]]]) -> bytes:
        """Returns a workbook with a sheet for each title and its values, which follow `boxes`."""
        parts, types, sheets = dict(self.parts), dict[str, str](), []
        for number, (_, values) in enumerate(pages):
            path = self.path if number == 0 else f"{posixpath.dirname(self.path)}/{self.tag}{number}.xml"
            drawing = f"{posixpath.dirname(self.drawing) or 'xl/drawings'}/{self.tag}{number}.xml"
            drawing = self.drawing if number == 0 and self.drawing else drawing
            pieces = (self._cell(int(each), values) if at % 2 else each for at, each in enumerate(self.template))
            parts[path] = "".join(pieces).encode()
            if number:
                parts[path] = re.sub(rb'\s(?:tabSelected|codeName)="[^"]*"', b"", parts[path], count=2)
            links = self._links(self.path)
            for link in (
                each for each in _all(links, "Relationship") if each.getAttribute("Type").endswith("/drawing")
            ):
                link.setAttribute("Target", f"/{self.names.get(drawing, drawing)}")
            if not self.drawing:
                _link(links, f"{self.tag}drawing", "drawing", drawing)
            parts[_links_of(path)] = links.toxml("utf-8")
            images = self._draw(parts, drawing, values, number)
            types |= {path: "worksheet", drawing: "drawing"} | dict.fromkeys(images, "image")
            sheets.append(path)
        self._list_sheets(parts, sheets, [title for title, _ in pages])
        declared = parseString(parts["[content_types].xml"])
        for path in sorted(types.keys() - self.parts.keys()):
            _append(declared, "Override", PartName=f"/{path}", ContentType=_TYPES[types[path]])
        parts["[content_types].xml"] = declared.toxml("utf-8")
        with ZipFile(file := BytesIO(), "w", ZIP_DEFLATED) as archive:
            for path, content in parts.items():
                archive.writestr(self.names.get(path, path), content, compresslevel=1)
        return file.getvalue()

    def _links(self, path: str) -> Document:
        return parseString(self.parts.get(_links_of(path), _NO_LINKS))  # type: ignore[no-any-return]

    def _cell(self, index: int, values: Sequence[Any]) -> str:
        box, value, at = self.boxes[index], values[index], self.prefix
        start = f'<{at}c r="{box.cell}" s="{escape(self.styles[index])}"'
        if is_excel_date(value) and self.look.styles.get(box[:2], Style()).is_date:
            value = to_excel(value, CALENDAR_MAC_1904 if self.is_1904 else CALENDAR_WINDOWS_1900)
        if is_number(value):
            return f"{start}><{at}v>{plain(value)}</{at}v></{at}c>"
        if value is None or isinstance(value, Photo):
            return f"{start}/>"
        text = escape(stored_text(value.isoformat() if type(value) is date else value)[:32_000])
        return f'{start} t="inlineStr"><{at}is><{at}t xml:space="preserve">{text}</{at}t></{at}is></{at}c>'

    def _draw(self, parts: dict[str, bytes], path: str, values: Sequence[Any], page: int) -> list[str]:
        """Writes a page's drawing, with the form's own shapes and the photos. Returns the photos' paths."""
        drawing = parseString(self.parts[self.drawing] if self.drawing else EMPTY_DRAWING)
        links, images = self._links(self.drawing) if self.drawing else parseString(_NO_LINKS), []
        for index, (box, photo) in enumerate(zip(self.boxes, values, strict=True)):
            if isinstance(photo, Photo):
                parts[image := f"xl/media/{self.tag}{page}-{index}.jpg"] = photo.jpeg
                _link(links, f"{self.tag}{index}", "image", image)
                anchor = parseString(photo_anchor(self.look, box, *photo, f"{self.tag}{index}", 90_000 + index))
                _root(drawing).appendChild(drawing.importNode(anchor.documentElement, True))
                images.append(image)
        parts[path], parts[_links_of(path)] = drawing.toxml("utf-8"), links.toxml("utf-8")
        return images

    def _list_sheets(self, parts: dict[str, bytes], paths: list[str], titles: list[str]) -> None:
        """Names the pages in the workbook, each with the print area and titles of the first."""
        book, links = parseString(self.parts[self.workbook]), self._links(self.workbook)
        sheets = _all(book, "sheet")
        own = next(each for each in sheets if each.getAttribute("name") == self.name)
        names = _sheet_names(titles, [each.getAttribute("name") for each in sheets if each is not own])
        defined = [(each, each.firstChild.data) for each in _all(book, "definedName") if each.firstChild]
        called = re.compile(
            rf"'{re.escape(self.name.replace(chr(39), chr(39) * 2))}'!|(?<![\w']){re.escape(self.name)}!"
        )
        last = max(int(each.getAttribute("sheetId")) for each in sheets)
        for number, (path, name) in enumerate(zip(paths, names, strict=True) if self.takes_copies else ()):
            entry = own.parentNode.appendChild(own.cloneNode(True)) if number else own
            entry.setAttribute("name", name)
            if number:
                entry.setAttribute("sheetId", str(last + number))
                entry.getAttributeNodeNS(RELATIONS, "id").value = f"{self.tag}{number}"
                _link(links, f"{self.tag}{number}", "worksheet", path)
            for each, formula in defined:
                if number and each.getAttribute("localSheetId") == str(sheets.index(own)):
                    each = each.parentNode.appendChild(each.cloneNode(True))
                    each.setAttribute("localSheetId", str(len(sheets) + number - 1))
                elif number:
                    continue
                each.firstChild.data = called.sub(f"'{name}'!", formula)
        calculation = next(iter(_all(book, "calcPr")), None) or self._insert(_root(book), "calcPr", _AFTER_CALC)
        calculation.setAttribute("fullCalcOnLoad", "1")
        parts[self.workbook], parts[_links_of(self.workbook)] = book.toxml("utf-8"), links.toxml("utf-8")


def _sheet_names(titles: list[str], taken: list[str]) -> list[str]:
    """Returns names that Excel accepts: short, distinct, and without the signs that it forbids."""
    used, names = {name.casefold() for name in (*taken, "History")}, []
    for title in titles:
        stem = name = re.sub(r"[\\/?*\[\]:'\x00-\x1f]", "_", title)[:25]
        number = 1
        while name.casefold() in used:
            name = f"{stem}~{(number := number + 1)}"
        used.add(name.casefold())
        names.append(name)
    return names


def _root(document: Document) -> Element:
    assert document.documentElement is not None
    return document.documentElement


def _all(document: Document, tag: str) -> list[Any]:
    return list(document.getElementsByTagNameNS(_root(document).namespaceURI or "*", tag))


def _links_of(path: str) -> str:
    folder, name = posixpath.split(path)
    return f"{folder}/_rels/{name}.rels"


def _append(document: Document, tag: str, **attributes: str) -> None:
    root = _root(document)
    element = root.appendChild(
        document.createElementNS(root.namespaceURI, f"{root.prefix}:{tag}" if root.prefix else tag)
    )
    for name, value in attributes.items():
        element.setAttribute(name, value)


def _link(links: Document, key: str, kind: str, path: str) -> None:
    _append(links, "Relationship", Id=key, Type=f"{RELATIONS}/{kind}", Target=f"/{path}")


_ONLY_XLSX = Text(
    "Only an ordinary Excel workbook (.xlsx or .xlsm) can be filled in. Save the form as .xlsx in Excel.",
    "記入できるのは通常の Excel ブック（.xlsx・.xlsm）だけです。Excel で .xlsx として保存し直してください。",
)
