"""The files within a ZIP archive, under the names that Windows and macOS gave them."""

import re
import unicodedata
import zlib
from collections.abc import Iterable
from io import BytesIO
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile, ZipInfo

from importers.sheets import MAX_ARCHIVE_BYTES, damaged, over_limit
from rules.text import Refusal, Text

MAX_UNPACKED_BYTES, MAX_FILES = 500 * 1024**2, 2000
_SHEETS = re.compile(r"\.(?:xls[xmb]?|ods|csv|tsv|dat|zip)$", re.IGNORECASE)
_LITTER = re.compile(r"(?:^|/)(?:\.|~\$|__MACOSX/|thumbs\.db$|desktop\.ini$)", re.IGNORECASE)
_OF_A_DOCUMENT = ("xl/", "xl\\", "[content_types]", "content.xml", "word/")
_UTF8 = 0x800


def is_archive(data: bytes) -> bool:
    """Whether it is a ZIP of files, and not a workbook, which is a ZIP too."""
    try:
        names = ZipFile(BytesIO(data)).namelist() if data.startswith(b"PK\x03\x04") else []
    except (BadZipFile, ValueError, NotImplementedError):
        return False
    return bool(names) and not any(name.lower().startswith(_OF_A_DOCUMENT) for name in names)


def sort_names(names: Iterable[str]) -> tuple[list[str], list[str]]:
    """Of a folder's files, those to read and the others. What Excel and the system leave there is in neither."""
    own = sorted(name for name in names if not _LITTER.search(name))
    return [name for name in own if _SHEETS.search(name)], [name for name in own if not _SHEETS.search(name)]


def check_folder(sizes: list[int]) -> None:
    if len(sizes) > MAX_FILES:
        raise over_limit(Text("{most:,} files", "{most:,} ファイル").format(most=MAX_FILES))
    if sum(sizes) > MAX_UNPACKED_BYTES:
        raise over_limit(Text("500 MB of files together", "ファイルの合計 500 MB"))
    if not sizes:
        raise Refusal(
            Text(
                "This holds no workbook or CSV file. Check that it is the right folder or ZIP archive.",
                "Excel・CSV のファイルが入っていません。フォルダーまたは ZIP ファイルを確認してください。",
            )
        )


def unpack(data: bytes) -> tuple[list[tuple[str, bytes]], list[str]]:
    """The workbooks and text files with their paths, and the paths of the other files. Limits are checked first."""
    if len(data) > MAX_ARCHIVE_BYTES:
        raise over_limit(Text("200 MB", "200 MB"))
    try:
        archive = ZipFile(BytesIO(data))
        parts: dict[str, ZipInfo] = {}
        for part in (part for part in archive.infolist() if not part.is_dir()):
            if parts.setdefault(_name(part), part) is not part:
                raise damaged()
        wanted, others = sort_names(parts)
        check_folder([parts[name].file_size for name in wanted])
        if any(
            parts[name].flag_bits & 1 or parts[name].compress_type not in (ZIP_STORED, ZIP_DEFLATED) for name in wanted
        ):
            raise Refusal(
                Text(
                    "This ZIP archive has a password or an unusual compression. Unpack it and give its files.",
                    "この ZIP ファイルはパスワード付きか、特殊な圧縮形式です。展開してから指定してください。",
                )
            )
        return [(name, archive.open(parts[name]).read(parts[name].file_size)) for name in wanted], others
    except (BadZipFile, zlib.error, EOFError, RuntimeError, ValueError) as error:
        raise damaged() from error


def _name(part: ZipInfo) -> str:
    """zipfile takes a name that is not marked as UTF-8 for cp437. macOS writes UTF-8 there, and Windows cp932."""
    name = part.orig_filename
    if not part.flag_bits & _UTF8:
        written = name.encode("cp437")
        try:
            name = written.decode()
        except UnicodeDecodeError:
            name = written.decode("cp932", "replace")
    return re.sub(r"^(?:\.{0,2}/)+", "", unicodedata.normalize("NFC", name).replace("\\", "/"))
