"""Where each sector's wedge lies on the map. templates/map.js draws them."""

import math
from typing import Any

import numpy as np
import polars as pl
from scipy.spatial import KDTree

from fapflow.report.assessment import Assessment
from fapflow.report.blocks import SectorMap, chart_text
from fapflow.report.quality_classes import CLASS_COLOURS, CLASS_LIMITS, CLASS_NAMES
from fapflow.report.wording import counted

WEDGE_DEG = 80
# Of the distance to the sites nearby.
WEDGE_REACH = 0.4
# A sector this many times the network's width away is taken for a mistyped position.
OUTLIER_WIDTHS = 5

_CLASSES = [
    # No share reaches 2. Sectors that are not on air have no share, and no limit.
    {"name": name, "colour": colour, "limit": limit}
    for name, colour, limit in zip(
        (*CLASS_NAMES, "not on air"), (*CLASS_COLOURS, "#ffffff"), (*CLASS_LIMITS, 2, None), strict=True
    )
]


def sector_map(assessment: Assessment) -> SectorMap | str:
    """The map, or the reason why there is none."""
    sectors = assessment.network.sectors.hstack(
        assessment.qos.sectors.select(
            share="below_threshold", previous_share="previous_below_threshold" if assessment.live else None
        )
    )
    in_degrees = sectors["latitude"].count() >= sectors["x"].count()
    if in_degrees:
        sectors = sectors.with_columns(x="longitude", y="latitude")
    at_site = pl.col("x", "y").drop_nulls().first().over("site_id")
    placed = sectors.with_columns(pl.col("x", "y").fill_null(at_site)).drop_nulls(["x", "y"])
    if placed.is_empty():
        return "There is no map: the sectors table gives no positions."
    stretch = 1 / max(math.cos(math.radians(np.median(placed["y"]))), 0.01) if in_degrees else 1.0
    placed = _with_wedges(placed, stretch)
    notes = ["Coloured by the share of traffic below the threshold. Drag to zoom; double-click to go back."]
    if placed["azimuth_deg"].null_count():
        notes.append("Sectors with no azimuth are slices of a disc, whose direction means nothing.")
    if placed.height < sectors.height:
        notes.append(f"Left out for want of a position: {counted(sectors.height - placed.height, 'sector')}.")
    x_title, y_title = ("Longitude (°)", "Latitude (°)") if in_degrees else ("x", "y")
    reach = float(placed["radius"].to_numpy().max())
    layout = {
        "xaxis": _axis(x_title, placed["x"], stretch * reach),
        "yaxis": _axis(y_title, placed["y"], reach) | {"scaleanchor": "x", "scaleratio": stretch},
        "modebar": {"orientation": "v"},
        "margin": {"r": 34},
        "legend": {"itemclick": False, "itemdoubleclick": False},
    }
    wedges = placed.select(
        pl.Series("label", [chart_text(sector_id) for sector_id in placed["sector_id"]]),
        pl.col("x", "y").round_sig_figs(9),
        pl.col("width_deg", "radius", "share", "previous_share").cast(pl.Float64).round_sig_figs(4),
        azimuth_deg=pl.col("drawn_azimuth_deg").round(1),
    )
    return SectorMap("Sector map", wedges, _CLASSES, layout, " ".join(notes))


def _with_wedges(sectors: pl.DataFrame, stretch: float) -> pl.DataFrame:
    """Adds radius (in units of y), width_deg and drawn_azimuth_deg."""
    places = sectors.select("x", "y").unique(maintain_order=True)
    points = places.to_numpy() / [stretch, 1]
    radius = np.full(1, 0.01)
    if places.height > 1:
        # The median of three, as the nearest place may be another antenna on the same roof.
        distances, _ = KDTree(points).query(points, k=min(4, places.height))
        radius = WEDGE_REACH * np.median(distances[:, 1:], axis=1)
        radius = np.clip(radius, np.median(radius) / 8, np.median(radius) * 4)
    # Sectors that would hide one another share the wedge, or the disc where they have no azimuth.
    alike, azimuth = ["x", "y", "azimuth_deg"], pl.col("azimuth_deg")
    whole = pl.when(azimuth.is_null()).then(360).otherwise(WEDGE_DEG)
    width = whole / pl.len().over(alike)
    return sectors.join(
        places.with_columns(radius=radius), on=["x", "y"], maintain_order="left"
    ).with_columns(
        radius=pl.when(azimuth.is_null()).then(0.7 * pl.col("radius")).otherwise("radius"),
        width_deg=width,
        drawn_azimuth_deg=azimuth.fill_null(0)
        - whole / 2
        + width * (pl.int_range(pl.len()).over(alike) + 0.5),
    )


def _axis(title: str, coordinates: pl.Series, margin: float) -> dict[str, Any]:
    values = coordinates.to_numpy()
    low, high = np.quantile(values, [0.05, 0.95], method="nearest")
    slack = OUTLIER_WIDTHS * max(high - low, margin)
    values = values[(values >= low - slack) & (values <= high + slack)]
    extent = [float(values.min() - margin), float(values.max() + margin)]
    return {"title": {"text": title}, "range": extent, "showgrid": True}
