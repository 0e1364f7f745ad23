"""The folium map: tiles, controls and clustering. No user's text passes through folium, which would run it."""

from functools import lru_cache
from typing import Any, NamedTuple
from urllib.parse import urlsplit

from flask import url_for
from markupsafe import Markup

from app.core.settings import Settings
from app.maps.tile_file import tile_file
from rules.text import Language, Refusal, Text, language, verbatim

_GSI = "https://cyberjapandata.gsi.go.jp/xyz"
_CREDIT = verbatim('<a href="https://maps.gsi.go.jp/development/ichiran.html">{name}</a>').format(
    name=Text("GSI Tiles (Geospatial Information Authority of Japan)", "地理院タイル（国土地理院）")
)
_SEA_CREDIT = Text(
    "{gsi}; sea areas from the Japan Coast Guard's Hydrographic and Oceanographic Department",
    "{gsi}、海域部は海上保安庁海洋情報部の資料を使用して作成",
).format(gsi=_CREDIT)
# GSI's list of tiles asks for these words, as they stand, wherever its small-scale tiles are shown.
_STANDARD_SOURCES = (
    "The bathymetric contours are derived from those contained within the GEBCO Digital Atlas, published by the BODC "
    "on behalf of IOC and IHO (2003) (https://www.gebco.net)",
    "海上保安庁許可第292502号（水路業務法第25条に基づく類似刊行物）",
    'Shoreline data is derived from: United States. National Imagery and Mapping Agency. "Vector Map Level 0 (VMAP0)." '
    "Bethesda, MD: Denver, CO: The Agency; USGS Information Services, 1997.",
)
_PHOTO_SOURCES = (
    "データソース：Landsat8画像（GSI,TSIC,GEO Grid/AIST）, Landsat8画像（courtesy of the U.S. Geological Survey）, "
    "海底地形（GEBCO）",
    "Images on 世界衛星モザイク画像 obtained from site https://lpdaac.usgs.gov/data_access maintained by the NASA Land "
    "Processes Distributed Active Archive Center (LP DAAC), USGS/Earth Resources Observation and Science (EROS) "
    "Center, Sioux Falls, South Dakota. Source of image data product.",
    "GRUS画像（© Axelspace）",
)


class Tiles(NamedTuple):
    name: Text
    url: str
    credit: Text
    deepest: int = 18
    sources: tuple[str, ...] = ()  # further credits, too long for the map's corner
    shallowest: int = 0

    @property
    def origin(self) -> str:
        parts = urlsplit(self.url.replace("{s}", "*"))
        return f"{parts.scheme}://{parts.netloc}" if parts.netloc else "'self'"


class MapEmbed(NamedTuple):
    element_id: str
    script: Markup


def tile_layers(settings: Settings) -> tuple[list[Tiles], Text | None]:
    """Returns the layers, an office's own file first, and what is wrong with that file if it cannot be shown."""
    if not (file := tile_file(settings)):
        return _served(settings), None
    try:
        held = file.contents()
    except Refusal as refusal:
        return _served(settings), refusal.text
    name, url = Text("The office's map", "事務所の地図"), url_for("maps.tile") + "?z={z}&x={x}&y={y}"
    return [
        Tiles(name, url, name, held.deepest, (held.credit,) * bool(held.credit), held.shallowest),
        *_served(settings),
    ], None


def _served(settings: Settings) -> list[Tiles]:
    if own := settings.get("KARTE_TILE_URL"):
        return [Tiles(Text("Map", "地図"), own, Text("This installation's tiles", "この環境で設定された地図タイル"))]
    return [
        Tiles(
            Text("Standard map", "標準地図"), f"{_GSI}/std/{{z}}/{{x}}/{{y}}.png", _CREDIT, sources=_STANDARD_SOURCES
        ),
        Tiles(
            Text("Aerial photo", "写真"), f"{_GSI}/seamlessphoto/{{z}}/{{x}}/{{y}}.jpg", _CREDIT, sources=_PHOTO_SOURCES
        ),
        Tiles(Text("Relief", "色別標高図"), f"{_GSI}/relief/{{z}}/{{x}}/{{y}}.png", _SEA_CREDIT, 15),
    ]


def draw_map(layers: list[Tiles]) -> MapEmbed:
    """Returns only folium's script, since its page would load libraries from CDNs. map.js then adds the slopes."""
    return _draw(tuple(layers), language.get())


@lru_cache(maxsize=8)
def _draw(layers: tuple[Tiles, ...], wanted: Language) -> MapEmbed:
    import folium
    from folium.plugins import MarkerCluster

    drawn = folium.Map(location=(37, 137), zoom_start=5, tiles=None, minZoom=4, maxZoom=18, zoomSnap=0.5)
    for index, tiles in enumerate(layers):
        options: dict[str, Any] = {"max_zoom": 18, "max_native_zoom": tiles.deepest, "show": index == 0}
        options["min_zoom"] = tiles.shallowest
        folium.TileLayer(tiles.url, name=tiles.name.to(wanted), attr=tiles.credit.to(wanted), **options).add_to(drawn)
    clusters = MarkerCluster(
        control=False, icon_create_function="clusterIcon", maxClusterRadius=44, showCoverageOnHover=False, animate=False
    ).add_to(drawn)
    folium.LayerControl(collapsed=True).add_to(drawn)
    page = drawn.get_root()
    page.render()
    script = f"{page.script.render()}\nshowSlopes({drawn.get_name()}, {clusters.get_name()});"  # type: ignore[attr-defined]
    return MapEmbed(drawn.get_name(), Markup(script))
