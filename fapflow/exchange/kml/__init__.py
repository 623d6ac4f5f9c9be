"""A plan's sectors as wedges, for Google Earth."""

from fapflow.exchange.tools import Tool

TOOL = Tool(__name__, "kml", "KML", export_suffix=".kml", is_map=True)
