"""The shape that stands for a sector on a map: a wedge along its azimuth, or a circle for an omni."""

import numpy as np
import polars as pl
from scipy.spatial import KDTree

from fapflow.arrays import Floats, Int64s
from fapflow.radio.places import OMNI_FROM_DEG, Positions, in_space

WEDGE_DEG = 80
# Of the distance to the masts nearby.
WEDGE_REACH = 0.4
LONE_RADIUS_M = 300.0

_NARROWEST_DEG, _WIDEST_DEG = 20, 120
# Antennas this close are on one roof, unless all coordinates are so small that they cannot be metres.
_ROOF_M, _LEAST_NETWORK_M = 30, 1000
# An omni's part of the radius: alone on its mast, and among wedges.
_OMNI_ALONE, _OMNI_AMONG = 0.7, 0.35


def wedges_of(
    sectors: pl.DataFrame, positions: Positions, band: pl.Series, most_m: float = np.inf
) -> pl.DataFrame:
    """A row per placed sector: sector (its row), x, y, bearing_deg, width_deg, radius_m, inner_m.

    On one mast, a lower `band` reaches further, and omnis are innermost, each with a radius of its own.
    `inner_m` is the radius of the next smaller shapes there. Sectors that are still alike share a wedge.
    """
    placed = np.flatnonzero(positions.is_placed)
    mast, radius = _masts(in_space(positions)[0][placed])
    beamwidth, azimuth = pl.col("beamwidth_deg"), pl.col("azimuth_deg")
    is_omni = azimuth.is_null()
    rows = sectors.select(
        pl.when(beamwidth.fill_null(0) < OMNI_FROM_DEG).then(azimuth % 360).alias("azimuth_deg"),
        beamwidth.fill_null(WEDGE_DEG).clip(_NARROWEST_DEG, _WIDEST_DEG),
        band=band.fill_null(0),
        x=positions.x,
        y=positions.y,
    )[placed].with_columns(sector=placed, mast=mast, reach=radius.clip(max=most_m))
    # Rings count from the mast outwards, and apart for omnis and for wedges.
    order = (
        pl.when(is_omni).then(pl.col("sector")).otherwise(0) - pl.col("band").cast(pl.Int64) * sectors.height
    )
    rows = rows.with_columns(is_omni=is_omni, order=order).sort(
        "mast", "is_omni", "order", "azimuth_deg", "sector"
    )
    rows = rows.with_columns(
        kind=pl.struct("mast", "is_omni").rle_id(),
        ring=pl.struct("mast", "is_omni", "order").rle_id(),
        alike=pl.struct("mast", "is_omni", "order", "azimuth_deg").rle_id(),
    )
    ring, place = pl.col("ring").cast(pl.Int64), pl.int_range(pl.len()).over("alike")
    first_ring, count = ring.min().over("kind"), pl.len().over("alike")
    has_omni, has_wedge = pl.col("is_omni").any().over("mast"), ~pl.col("is_omni").all().over("mast")
    split = pl.when(has_omni).then(pl.when(has_wedge).then(_OMNI_AMONG).otherwise(_OMNI_ALONE)).otherwise(0)
    low, high = pl.when("is_omni").then(0).otherwise(split), pl.when("is_omni").then(split).otherwise(1)
    step = (high - low) / (ring.max().over("kind") - first_ring + 1)
    inner = low + step * (ring - first_ring)
    rows = rows.with_columns(
        inner_m=pl.col("reach") * inner,
        radius_m=pl.col("reach") * (inner + step),
        whole=pl.when("is_omni")
        .then(360)
        .otherwise(pl.min_horizontal(beamwidth.min().over("alike"), _room(rows))),
    )
    width = pl.col("whole") / count
    bearing = azimuth.fill_null(0) - pl.col("whole") / 2 + width * (place + 0.5)
    return rows.select("sector", "x", "y", "radius_m", "inner_m", bearing_deg=bearing, width_deg=width).sort(
        "sector"
    )


def _room(rows: pl.DataFrame) -> pl.Series:
    """The angle to the nearest other azimuth in each row's ring, so that six sectors fit on a mast."""
    azimuth, ring = pl.col("azimuth_deg"), pl.col("ring")
    after = pl.when(ring == ring.shift(-1)).then(azimuth.shift(-1)).otherwise(azimuth.min().over(ring) + 360)
    before = pl.when(ring == ring.shift()).then(azimuth.shift()).otherwise(azimuth.max().over(ring) - 360)
    directions = rows.select("ring", "alike", azimuth).filter(pl.col("alike").is_first_distinct())
    room = directions.select(pl.min_horizontal(after - azimuth, azimuth - before).clip(_NARROWEST_DEG / 2))
    return room.to_series().gather(rows["alike"])


def _masts(points: Floats) -> tuple[Int64s, Floats]:
    """For each point, a number for its mast, and how far shapes may reach from there."""
    numbers = pl.DataFrame(points).select(pl.struct(pl.all()).rank("dense")).to_series().to_numpy() - 1
    places = np.empty((numbers.max() + 1, 3))
    places[numbers] = points
    roof = np.arange(len(places))
    if np.abs(places).max() > _LEAST_NETWORK_M:
        near = KDTree(places).query(places, range(1, 10), distance_upper_bound=_ROOF_M)[1]
        roof = near.min(axis=1)
        roof = roof[roof]
    masts, mast = np.unique(roof, return_inverse=True)
    radius = np.full(1, LONE_RADIUS_M)
    if len(masts) > 1:
        # The median of three, as the nearest may be a small cell across the street.
        distances, _ = KDTree(places[masts]).query(places[masts], k=min(4, len(masts)))
        radius = WEDGE_REACH * np.median(distances[:, 1:], axis=1)
        radius = np.clip(radius, np.median(radius) / 8, np.median(radius) * 4)
    return mast[numbers], radius[mast[numbers]]
