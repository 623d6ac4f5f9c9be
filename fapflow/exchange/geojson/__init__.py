"""A plan's sectors as wedges, for a GIS."""

from fapflow.exchange.tools import Tool

TOOL = Tool(__name__, "geojson", "GeoJSON", export_suffix=".geojson", is_map=True)
