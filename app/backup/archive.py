"""The archive: a zip of manifest.json, tables/NAME.jsonl and files/SHA256."""

import hashlib
import json
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any
from zipfile import BadZipFile, ZipFile

from rules.text import Refusal, Text

FORMAT = "anchor-karte-backup/1"
MANIFEST = "manifest.json"
DIGEST = re.compile("[0-9a-f]{64}")
_MAX_MANIFEST_BYTES = 500 * 1024 * 1024
# What zipfile, json and a manifest of the wrong shape raise.
UNREADABLE = (BadZipFile, zlib.error, EOFError, RuntimeError, KeyError, TypeError, ValueError, AttributeError)


@dataclass
class Manifest:
    format: str
    schema: str
    made_at: str
    tables: dict[str, dict[str, Any]]  # by name: columns, rows, sha256
    files: list[str]
    missing: list[str]  # files that records name, but that were lost or damaged when the backup was made

    def summary(self) -> dict[str, Any]:
        rows = sum(table["rows"] for table in self.tables.values())
        return {
            "made_at": self.made_at,
            "schema": self.schema,
            "rows": rows,
            "files": len(self.files),
            "missing": self.missing,
        }

    def write(self, archive: ZipFile) -> None:
        archive.writestr(MANIFEST, json.dumps(asdict(self), indent=1))


def table_member(name: str) -> str:
    return f"tables/{name}.jsonl"


def file_member(digest: str) -> str:
    return f"files/{digest}"


@contextmanager
def verified(path: Path) -> Iterator[tuple[ZipFile, Manifest]]:
    """Opens the archive, after checking every table and file in it against its checksum."""
    try:
        archive = ZipFile(path)
    except (OSError, *UNREADABLE) as error:
        raise damaged(path, str(error)) from error
    with archive:
        place = MANIFEST
        try:
            manifest = _manifest(archive)
            members = {table_member(name): table["sha256"] for name, table in manifest.tables.items()}
            for place, digest in (members | {file_member(each): each for each in manifest.files}).items():
                with archive.open(place) as content:
                    if hashlib.file_digest(content, "sha256").hexdigest() != digest:  # type: ignore[call-overload]
                        raise ValueError("SHA-256")
        except (OSError, *UNREADABLE) as error:
            raise damaged(path, place) from error
        yield archive, manifest


def damaged(path: Path, place: str) -> Refusal:
    message = Text(
        "{path} cannot be read as a backup of Anchor Karte ({place}). Nothing was changed. Use another backup.",
        "{path} は Anchor Karte のバックアップとして読めません（{place}）。何も変更していません。"
        "別のバックアップを指定してください。",
    )
    return Refusal(message.format(path=str(path), place=place))


def _manifest(archive: ZipFile) -> Manifest:
    with archive.open(MANIFEST) as content:
        read = json.loads(content.read(_MAX_MANIFEST_BYTES))
    if read["format"] != FORMAT:
        message = Text(
            "This backup is of a format that this program does not know. Upgrade Anchor Karte.",
            "このプログラムが対応していない形式のバックアップです。Anchor Karte を更新してください。",
        )
        raise Refusal(message)
    manifest = Manifest(**read)
    manifest.summary()
    if not isinstance(manifest.schema, str) or not all(map(DIGEST.fullmatch, (*manifest.files, *manifest.missing))):
        raise ValueError(MANIFEST)
    return manifest
