"""An office's own map, as an MBTiles file: a SQLite database of picture tiles."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple

from markupsafe import Markup

from app.core.settings import Settings
from rules.text import Refusal, Text

USUAL_NAME = "map.mbtiles"
DEEPEST = 22
_UNREADABLE = Text(
    "The map file {name} is missing, damaged or not MBTiles. Ask the administrator to put it back.",
    "地図ファイル {name} が見つからないか、壊れているか、MBTiles 形式ではありません。管理者に確認してください。",
)
_NO_PICTURES = Text(
    "The map file {name} holds no picture tiles. Ask the administrator to make it again with PNG, JPEG or WebP tiles.",
    "地図ファイル {name} に画像タイルがありません。PNG・JPEG・WebP のタイルで作り直すよう、管理者に依頼してください。",
)


class Contents(NamedTuple):
    shallowest: int
    deepest: int
    credit: str  # as the file gives it, without markup


class TileFile(NamedTuple):
    path: Path

    def contents(self) -> Contents:
        """Reads what the file holds, or refuses one that cannot be shown."""
        with self._opened() as file:
            # Apart, each is one look at the index; together they would read every tile.
            low, high = (file.execute(f"SELECT {end}(zoom_level) FROM tiles").fetchone()[0] for end in ("min", "max"))
            first = file.execute("SELECT tile_data FROM tiles LIMIT 1").fetchone()
            credit = file.execute("SELECT value FROM metadata WHERE name = 'attribution'").fetchone()
        if not (first and media_type(first[0]) and isinstance(low, int) and isinstance(high, int)):
            raise Refusal(_NO_PICTURES.format(name=self.path.name))
        return Contents(low, high, Markup(str(credit[0] or "")).striptags()[:500] if credit else "")

    def tile(self, zoom: int, x: int, y: int) -> bytes | None:
        """Returns a tile, counted from the north-west as on the web. The file counts its rows from the south."""
        if not (0 <= zoom <= DEEPEST and 0 <= x < 2**zoom and 0 <= y < 2**zoom):
            return None
        query = "SELECT tile_data FROM tiles WHERE zoom_level = ? AND tile_column = ? AND tile_row = ?"
        with self._opened() as file:
            found = file.execute(query, (zoom, x, 2**zoom - 1 - y)).fetchone()
        return found[0] if found and media_type(found[0]) else None

    @contextmanager
    def _opened(self) -> Iterator[sqlite3.Connection]:
        try:
            with closing(sqlite3.connect(f"{self.path.as_uri()}?mode=ro", uri=True)) as file:
                yield file
        except sqlite3.Error as error:
            raise Refusal(_UNREADABLE.format(name=self.path.name)) from error


def tile_file(settings: Settings) -> TileFile | None:
    """Returns the file that KARTE_TILE_FILE names, or else the one in the data folder, if there is one."""
    if named := settings.get("KARTE_TILE_FILE"):
        return TileFile(Path(named).expanduser().resolve())
    return TileFile(usual) if (usual := settings.instance / USUAL_NAME).exists() else None


def media_type(tile: object) -> str | None:
    if not isinstance(tile, bytes):
        return None
    kinds = {"png": tile[:4] == b"\x89PNG", "jpeg": tile[:2] == b"\xff\xd8", "webp": tile[8:12] == b"WEBP"}
    return next((f"image/{kind}" for kind, matches in kinds.items() if matches), None)
