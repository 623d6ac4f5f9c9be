"""What the page holds for the map: wedges, channels and interferers. templates/map.js draws them."""

import math
from typing import Any

import numpy as np
import polars as pl

from fapflow.arrays import Floats
from fapflow.model.sector_channels import sector_channels
from fapflow.radio.places import METRES_PER_DEGREE, positions_of
from fapflow.radio.wedges import wedges_of
from fapflow.report.assessment import Assessment
from fapflow.report.blocks import MapPlan, SectorMap
from fapflow.report.interferers import MOST_PER_SECTOR, TracedQos, strongest_links
from fapflow.report.quality_classes import CLASS_COLOURS, CLASS_LIMITS, CLASS_NAMES
from fapflow.report.wording import counted

# A sector this many times the network's width away is taken for a mistyped position.
OUTLIER_WIDTHS = 5
# For this plan. The live one gets half as many.
MAX_LINKS = 400_000

_CLASSES = [
    # No share reaches 2. Sectors that are not on air have no share, and no limit.
    {"name": name, "colour": colour, "limit": limit}
    for name, colour, limit in zip(
        (*CLASS_NAMES, "not on air"), (*CLASS_COLOURS, "#ffffff"), (*CLASS_LIMITS, 2, None), strict=True
    )
]


def sector_map(assessment: Assessment) -> SectorMap | str:
    """The map, or the reason why there is none."""
    sectors, qos = assessment.network.sectors, assessment.qos
    positions = positions_of(sectors)
    if not positions.is_placed.any():
        return "There is no map: the sectors table gives no positions."
    assert isinstance(qos, TracedQos)
    shown = [("This plan", "", qos.clashes, MAX_LINKS)]
    shown += [("Live plan", "previous_", qos.previous_clashes, MAX_LINKS // 2)] if assessment.live else []
    plans, bands, depths = [], [], []
    for name, age, clashes, room in shown:
        channels = sector_channels(sectors, assessment.evaluation.plan, age)
        found = strongest_links(clashes, sectors.height, room)
        share = qos.sectors[f"{age}below_threshold"].cast(pl.Float64).round(5)
        plans.append(
            MapPlan(name, channels.drop("band").with_columns(*found.sectors, share=share), found.links)
        )
        bands.append(channels["band"])
        depths.append(found.depth)

    wedges, stretch, unit_m = wedges_of(sectors, positions, bands[0]), 1.0, 1.0
    if positions.in_degrees:
        stretch = 1 / max(math.cos(math.radians(np.median(wedges["y"]))), 0.01)
        wedges, unit_m = wedges.with_columns(x=_in_one_piece(wedges["x"].to_numpy())), METRES_PER_DEGREE
    x_title, y_title = ("Longitude (°)", "Latitude (°)") if positions.in_degrees else ("x (m)", "y (m)")
    reach = float(wedges["radius_m"].to_numpy().max()) / unit_m
    layout = {
        "xaxis": _axis(x_title, wedges["x"], stretch * reach),
        "yaxis": _axis(y_title, wedges["y"], reach) | {"scaleanchor": "x", "scaleratio": stretch},
        "modebar": {"orientation": "v"},
        # Fixed, with room for a legend of two lines, so that picking does not move the map.
        "margin": {"r": 34, "t": 56},
        "legend": {"itemclick": False, "itemdoubleclick": False},
    }
    drawn = wedges.select(
        "sector",
        pl.col("x", "y").round(6) if positions.in_degrees else pl.col("x", "y").round_sig_figs(9),
        azimuth_deg=pl.col("bearing_deg").round(1),
        width_deg=pl.col("width_deg").round_sig_figs(3),
        radius=(pl.col("radius_m") / unit_m).round_sig_figs(3),
        inner=(pl.col("inner_m") / pl.col("radius_m")).round(3),
    )
    rows = sectors.select(id="sector_id", sector=pl.int_range(pl.len()))
    rows = rows.join(drawn, on="sector", how="left", maintain_order="left").drop("sector")
    return SectorMap(
        "Sector map", rows, plans, _CLASSES, layout, positions.in_degrees, _note(rows), _cut(depths)
    )


def _note(rows: pl.DataFrame) -> str:
    notes = [
        "Coloured by the share of traffic below the threshold. Click a sector for its interferers. "
        "Drag to zoom; double-click to go back."
    ]
    if (rows["width_deg"] == 360).any():
        notes.append("A circle is an omni, or has no azimuth.")
    if unplaced := rows["x"].null_count():
        notes.append(f"Left out for want of a position: {counted(unplaced, 'sector')}.")
    return " ".join(notes)


def _cut(depths: list[int]) -> str:
    if min(depths) == MOST_PER_SECTOR:
        return ""
    live = f", and {depths[1]} in the live plan" if depths[-1] != depths[0] else ""
    return (
        f"To stay small, this page holds each sector's {counted(depths[0], 'strongest interferer')}{live}. "
        "fapflow matrix writes every pair."
    )


def _in_one_piece(longitudes: Floats) -> Floats:
    """A network across the antimeridian runs on past 180°, in place of lying at both ends of the map."""
    eastwards = longitudes % 360
    return eastwards if np.ptp(longitudes) > 180 and eastwards.std() < longitudes.std() / 2 else longitudes


def _axis(title: str, coordinates: pl.Series, margin: float) -> dict[str, Any]:
    values = coordinates.to_numpy()
    low, high = np.quantile(values, [0.05, 0.95], method="nearest")
    slack = OUTLIER_WIDTHS * max(high - low, margin)
    values = values[(values >= low - slack) & (values <= high + slack)]
    extent = [float(values.min() - margin), float(values.max() + margin)]
    return {"title": {"text": title}, "range": extent, "showgrid": True}
