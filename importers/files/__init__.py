"""A file's sheets. Its kind is told by its content, never by its name."""

import re
import zlib
from io import BytesIO
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile

from importers.files.delimited import read_delimited
from importers.sheets import MAX_BYTES, MAX_UNPACKED_BYTES, Sheet, check_rows, damaged, locked, over_limit
from rules.text import Refusal, Text

# What zipfile and the XML parser raise, and what a missing part or attribute does.
_MALFORMED = (BadZipFile, zlib.error, EOFError, RuntimeError, SyntaxError, LookupError, StopIteration, ValueError)
_FOREIGN = (
    (rb"%PDF-", Text("a PDF", "PDF")),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\x00|MM\x00\*|....ftyp", Text("a picture", "画像")),
    (rb"\x1f\x8b|7z\xbc\xaf|Rar!|..-lh[0-7]-", Text("a compressed archive", "圧縮ファイル")),
    (rb"(?:\xef\xbb\xbf)?\s*<(?i:\?xml|!doctype|html|table|meta)", Text("HTML or XML", "HTML または XML")),
    (rb'(?:\xef\xbb\xbf)?\s*(?:\[\s*)?\{\s*"', Text("JSON", "JSON")),
)


def read_sheets(data: bytes) -> list[Sheet]:
    """A text file is one sheet with no name, and its cells are all `str`. What cannot be read is a Refusal."""
    check_size(len(data))
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        sheets = _read_zip(data)
    elif data.startswith(b"\xd0\xcf\x11\xe0"):
        sheets = _read_compound(data)
    elif kind := next((kind for start, kind in _FOREIGN if re.match(start, data[:1000], re.DOTALL)), None):
        raise _foreign(kind)
    else:
        sheets = [read_delimited(data)]
    check_rows(sum(sheet.height for sheet in sheets))
    return sheets


def check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise over_limit(Text("100 MB", "100 MB"))


def _read_zip(data: bytes) -> list[Sheet]:
    from importers.files.ods import read_ods
    from importers.files.shapes import add_xlsx_shapes
    from importers.files.xlsx import read_xlsx

    try:
        archive = ZipFile(BytesIO(data))
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise over_limit(Text("1 GB unpacked", "展開後 1 GB"))
        if any(part.flag_bits & 1 for part in archive.infolist()):
            raise locked()
        if any(part.compress_type not in (ZIP_STORED, ZIP_DEFLATED) for part in archive.infolist()):
            raise damaged()
        names = set(archive.namelist())
        if "content.xml" in names:
            return read_ods(archive)
        if "xl/workbook.bin" in names:
            raise _foreign(Text("a binary workbook (.xlsb)", "バイナリ形式のブック（.xlsb）"))
        if names & {"word/document.xml", "ppt/presentation.xml"}:
            raise _foreign(Text("a Word or PowerPoint document", "Word または PowerPoint の文書"))
        if not any(name.lower().startswith(("xl/", "xl\\", "[content_types]")) for name in names):
            raise _foreign(Text("a ZIP archive", "ZIP 形式の圧縮ファイル"))
        add_xlsx_shapes(archive, sheets := read_xlsx(archive))
        return sheets
    except _MALFORMED as error:
        raise damaged() from error


def _read_compound(data: bytes) -> list[Sheet]:
    from importers.files.shapes import add_xls_shapes
    from importers.files.xls import read_xls

    if "EncryptedPackage".encode("utf-16-le") in data:
        raise locked()
    if "WordDocument".encode("utf-16-le") in data and "Workbook".encode("utf-16-le") not in data:
        raise _foreign(Text("a Word document", "Word の文書"))
    add_xls_shapes(data, sheets := read_xls(data))
    return sheets


def _foreign(kind: Text) -> Refusal:
    message = Text(
        "This file is {kind}, which cannot be imported. Save the table as .xlsx or CSV and give that.",
        "このファイルは {kind} のため取り込めません。表を .xlsx か CSV で保存したものを指定してください。",
    )
    return Refusal(message.format(kind=kind))
