"""Rebuilds app/maps/static/outlines.json from Natural Earth's 1:10m states and provinces, which is public domain.

    pip install pyshp shapely
    python tools/outlines.py ne_10m_admin_1_states_provinces_lakes.shp

The file is on naturalearthdata.com, and in conda-forge's cartopy_offlinedata. The stored outlines are from version
0.25.0 of that package.
"""

import json
import sys
from itertools import pairwise
from pathlib import Path
from typing import Any

import shapefile
import shapely

TARGET = Path(__file__).parent.parent / "app/maps/static/outlines.json"
NAMES = Path(__file__).parent.parent / "importers/prefectures.txt"
PER_DEGREE = 1000
# These follow the Geospatial Information Authority of Japan's maps where Natural Earth does not.
AMAMI = shapely.box(128.35, 26.95, 130.2, 28.7)
NORTHERN_TERRITORIES = shapely.box(145.3, 43.3, 148.95, 45.6)


def prefectures(path: str) -> dict[str, list[Any]]:
    """Returns each prefecture's polygons, by its code."""
    found: dict[str, list[Any]] = {}
    for each in shapefile.Reader(path).iterShapeRecords(bbox=(122, 20, 155, 46)):
        country, code = each.record["adm0_a3"], each.record["iso_3166_2"][3:]
        for part in shapely.get_parts(shapely.geometry.shape(each.shape)) if country in ("JPN", "RUS") else ():
            if country == "JPN":
                found.setdefault("46" if AMAMI.contains(part) else code, []).append(part)
            elif NORTHERN_TERRITORIES.contains(part):
                found.setdefault("01", []).append(part)
    return found


def steps(ring: Any) -> list[int]:
    """Returns a ring as steps east and north from the point before, which halves the file."""
    points = [(0, 0), *((round(x * PER_DEGREE), round(y * PER_DEGREE)) for x, y in ring.coords[:-1])]
    return [
        step for (x, y), (east, north) in pairwise(points) if (x, y) != (east, north) for step in (east - x, north - y)
    ]


def main(path: str) -> None:
    lines = [line.split() for line in NAMES.read_text("utf-8").splitlines() if not line.startswith("#")]
    names = {code: {"en": english, "ja": japanese} for code, english, japanese, *_ in lines}
    written = []
    for code, parts in sorted(prefectures(path).items()):
        parts.sort(key=lambda part: -part.area)
        middle = shapely.maximum_inscribed_circle(parts[0]).coords[0]
        rings = [steps(ring) for part in parts for ring in (part.exterior, *part.interiors)]
        entry = {"code": code, **names[code], "middle": [round(each, 2) for each in middle], "rings": rings}
        written.append(json.dumps(entry, ensure_ascii=False, separators=(",", ":")))
    TARGET.write_text("[\n" + ",\n".join(written) + "\n]\n", "utf-8")


if __name__ == "__main__":
    main(sys.argv[1])
