"""A made-up town in OpenStreetMap's terms, laid out in kilometres.

A dual carriageway runs from West to East along y = 0. A railway bows north between the same ends, and a river runs
from the motorway's middle to South. A street and a siding are there to be ignored.
"""

import struct
import zlib
from itertools import pairwise
from xml.sax.saxutils import quoteattr

import geopandas as gpd
import numpy as np
import shapely

CRS = "+proj=sterea +lon_0=10 +lat_0=50 +datum=WGS84"
PADS = {"West": (0, -0.2), "East": (20, -0.2), "South": (10.2, -9)}
WAYS = [
    ({"highway": "motorway", "ref": "M 1;E 5", "name": "Long Road"}, [(-1, 0.02), (21, 0.02)]),
    ({"highway": "motorway", "ref": "M 1"}, [(21, -0.02), (-1, -0.02)]),
    ({"highway": "motorway_link"}, [(5, 0.02), (5.2, 0.3), (5.4, 0.02), (5.2, -0.3), (5, -0.02)]),
    ({"railway": "rail", "name": 'Côte "Nord" <line>'}, [(0, 0.1), (4, 6), (16, 6), (20, 0.1)]),
    ({"waterway": "river", "name": "Mill River"}, [(10, 0.5), (10, -10)]),
    ({"highway": "residential", "name": "Short Cut"}, [(0, 0), (10, -9)]),
    ({"railway": "rail", "service": "siding", "name": "Siding"}, [(20, 0), (10, -9)]),
]


def vertiports(pads=PADS):
    points = shapely.points(1000 * np.array(list(pads.values())))
    return gpd.GeoDataFrame({"id": list(pads)}, geometry=points, crs=CRS).to_crs(4326)


def elements(ways=WAYS):
    """Nodes every 500 m or less, then ways, as Overpass lists them."""
    nodes, listed = [], []
    for number, (tags, km) in enumerate(ways, start=1):
        line = gpd.GeoSeries([shapely.LineString(1000 * np.array(km)).segmentize(500)], crs=CRS).to_crs(4326)[0]
        own = [
            {"type": "node", "id": 1000 * number + i, "lon": round(lon, 7), "lat": round(lat, 7)}
            for i, (lon, lat) in enumerate(line.coords)
        ]
        nodes += own
        listed.append({"type": "way", "id": number, "nodes": [node["id"] for node in own], "tags": tags})
    return nodes + listed


def as_xml(items):
    def written(item):
        if item["type"] == "node":
            return '<node id="{id}" lon="{lon}" lat="{lat}"/>'.format(**item)
        nodes = "".join(f'<nd ref="{node}"/>' for node in item["nodes"])
        tags = "".join(f'<tag k="{key}" v={quoteattr(value)}/>' for key, value in item["tags"].items())
        return f'<way id="{item["id"]}">{nodes}{tags}</way>'

    return f'<?xml version="1.0" encoding="UTF-8"?><osm version="0.6">{"".join(map(written, items))}</osm>'.encode()


def as_pbf(items):
    def number(value):
        return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + number(value >> 7)

    def field(tag, value):
        if isinstance(value, int):
            return number(tag << 3) + number(value)
        return number(tag << 3 | 2) + number(len(value)) + value

    def deltas(values):
        return b"".join(number((b - a) << 1 ^ (b - a) >> 63) for a, b in pairwise([0, *values]))

    def block(kind, content):
        blob = field(2, len(content)) + field(3, zlib.compress(content))
        header = field(1, kind) + field(3, len(blob))
        return struct.pack(">I", len(header)) + header + blob

    nodes, ways = ([item for item in items if item["type"] == kind] for kind in ("node", "way"))
    words = ["", *sorted({word for way in ways for pair in way["tags"].items() for word in pair})]
    dense = field(1, deltas([node["id"] for node in nodes]))
    for tag, axis in ((8, "lat"), (9, "lon")):
        dense += field(tag, deltas([round(node[axis] * 1e7) for node in nodes]))
    group = b""
    for way in ways:
        keys, values = (bytes(map(words.index, side)) for side in zip(*way["tags"].items(), strict=True))
        group += field(3, field(1, way["id"]) + field(2, keys) + field(3, values) + field(8, deltas(way["nodes"])))
    table = field(1, b"".join(field(1, word.encode()) for word in words))
    header = block(b"OSMHeader", field(4, b"OsmSchema-V0.6") + field(4, b"DenseNodes"))
    return header + block(b"OSMData", table + field(2, field(2, dense)) + field(2, group))
