"""Each sector's outline in longitude and latitude, as KML and GeoJSON both want it."""

from itertools import pairwise

import numpy as np
import polars as pl

from fapflow.arrays import Floats
from fapflow.radio.places import METRES_PER_DEGREE

# About a centimetre, so that a sliver of a small wedge keeps its shape.
_DECIMALS = 7
_ARC_STEPS, _CIRCLE_STEPS = 6, 24
# At a pole, east is every way.
_LAST_LATITUDE = 89.9


def outlines(wedges: pl.DataFrame, point: str, between: str) -> pl.Series:
    """For each row of `wedges_of`, its rings as text: closed, and counterclockwise.

    There is one, or two where it is cut at the antimeridian. `point` is a format for longitude and latitude.
    """
    wedges = wedges.with_row_index("shape")
    is_circle = pl.col("width_deg") >= 360
    parts = []
    for rows, is_round in (wedges.filter(is_circle), True), (wedges.filter(~is_circle), False):
        rings, shapes = _rings(rows, is_round), rows["shape"].to_numpy()
        crosses = np.abs(rings[:, :, 0]).max(axis=1) > 180
        parts.append(_texts(shapes[~crosses], rings[~crosses], point, between))
        for shape, ring in zip(shapes[crosses], rings[crosses], strict=True):
            parts += [_texts(shape[None], half[None], point, between) for half in _halves(ring)]
    return pl.concat(parts).group_by("shape").agg("ring").sort("shape")["ring"]


def _rings(rows: pl.DataFrame, is_round: bool) -> Floats:
    """[shape, point, longitude and latitude]"""
    longitude, latitude, radius, bearing, width = (
        rows[name].to_numpy()[:, None] for name in ("x", "y", "radius_m", "bearing_deg", "width_deg")
    )
    latitude = latitude.clip(-_LAST_LATITUDE, _LAST_LATITUDE)
    # Bearings grow clockwise, so they are walked backwards.
    along = np.linspace(0.5, -0.5, _CIRCLE_STEPS if is_round else _ARC_STEPS + 1, endpoint=not is_round)
    bearings, reach = np.radians(bearing + width * along), radius / METRES_PER_DEGREE
    east, north = reach * np.sin(bearings) / np.cos(np.radians(latitude)), reach * np.cos(bearings)
    offsets = np.stack([east, north], axis=2)
    if not is_round:
        offsets = np.pad(offsets, [(0, 0), (1, 0), (0, 0)])
    points = np.stack([longitude, latitude], axis=2) + offsets
    return np.concatenate([points, points[:, :1]], axis=1).round(_DECIMALS)


def _halves(ring: Floats) -> list[Floats]:
    """The parts of a convex ring on either side of the antimeridian (RFC 7946, 3.1.9)."""
    edge = np.copysign(180, ring[0, 0])
    halves = []
    for is_beyond in False, True:
        side, kept = np.sign(edge) * (1 if is_beyond else -1), []
        for start, end in pairwise(ring):
            here, there = side * (start[0] - edge), side * (end[0] - edge)
            if here >= 0:
                kept.append(start)
            if here * there < 0:
                kept.append(np.array([edge, start[1] + (end[1] - start[1]) * here / (here - there)]))
        # A wedge may only touch the line with its tip.
        if any(longitude != edge for longitude, _ in kept):
            halves.append((np.array([*kept, kept[0]]) - [2 * edge * is_beyond, 0]).round(_DECIMALS))
    return halves


def _texts(shapes: np.ndarray, rings: Floats, point: str, between: str) -> pl.DataFrame:
    # As decimals, so that a place near Greenwich is not written as 1e-5.
    points = pl.DataFrame(rings.reshape(-1, 2), ["x", "y"], orient="row").cast(pl.Decimal(10, _DECIMALS))
    text = points.select(pl.format(point, "x", "y")).to_series()
    joined = text.reshape((len(shapes), rings.shape[1])).arr.join(between) if len(shapes) else text
    return pl.DataFrame({"shape": pl.Series(shapes, dtype=pl.UInt32), "ring": joined})
