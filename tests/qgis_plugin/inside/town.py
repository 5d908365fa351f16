"""A small town of scratch layers: two corridors that cross, with a vertiport at each end."""

from planner import memory_layer
from qgis.core import QgsCoordinateReferenceSystem, QgsProject

CORRIDORS = [("LINESTRING(9.9 50, 10.1 50)", "East-west"), ("LINESTRING(10 49.935, 10 50.065)", "North-south")]
PADS = {"W": (9.9, 50), "E": (10.1, 50), "S": (10, 49.935), "N": (10, 50.065)}


def settle_town(planner, corridors=CORRIDORS, pads=PADS):
    """Add the town's layers, and pick them."""
    QgsProject.instance().setCrs(QgsCoordinateReferenceSystem("EPSG:32632"))
    lines = memory_layer("Couloirs d'été", "LineString", ["name"], corridors)
    points = memory_layer("Pads", "Point", ["id"], [(f"POINT({lon} {lat})", name) for name, (lon, lat) in pads.items()])
    planner.panel.network.corridors.setLayer(lines)
    planner.panel.network.vertiports.setLayer(points)
    return lines, points


def timetable(planner, flights):
    """Pick a table of flights, to be taken as it is."""
    table = memory_layer("Vols", "None", ["id", "origin", "destination", "time"], [(None, *row) for row in flights])
    traffic = planner.panel.traffic
    planner.pick(traffic.source, "layer")
    traffic.table.setLayer(table)
    planner.click(traffic.timetable)
    return table
