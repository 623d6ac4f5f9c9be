"""Where sectors stand, and which are nearest to a sector among those with a given BCCH or beacon.

Whatever uses positions takes them from `positions_of`, or in space from `metres_of`.
"""

import math
from dataclasses import dataclass

import numpy as np
import polars as pl

from fapflow.arrays import Flags, Floats

EARTH_RADIUS_M = 6_371_000.0
METRES_PER_DEGREE = math.radians(EARTH_RADIUS_M)
DEGREES, GRID = ("longitude", "latitude"), ("x", "y")
# An antenna that is this wide has no direction to speak of.
OMNI_FROM_DEG = 270
_MAX_COORDINATE_M = 2e7
# As a further coordinate, this puts different keys further apart than any two places.
_BETWEEN_KEYS_M = 1e9


@dataclass(frozen=True, eq=False)
class Positions:
    """Arrays over the rows of `Network.sectors`: NaN with no position."""

    # Longitude and latitude, or else metres east and north.
    x: Floats
    y: Floats
    in_degrees: bool

    @property
    def is_placed(self) -> Flags:
        return ~np.isnan(self.x)


def positions_of(sectors: pl.DataFrame, on_globe: bool = False) -> Positions:
    """A sector with no position, or half of one, stands where its site does.

    Of degrees and of x and y, the one that more sectors have counts. `on_globe` takes the degrees anyway.
    """
    degrees = _with_sites(sectors, DEGREES)
    if not on_globe:
        grid = _with_sites(sectors, GRID).select(pl.all().clip(-_MAX_COORDINATE_M, _MAX_COORDINATE_M))
        if grid["x"].count() >= degrees["latitude"].count():
            return Positions(grid["x"].to_numpy(), grid["y"].to_numpy(), in_degrees=False)
    return Positions(degrees["longitude"].to_numpy(), degrees["latitude"].to_numpy(), in_degrees=True)


def has_both(pair: tuple[str, str]) -> pl.Expr:
    return pl.all_horizontal(pl.col(pair).is_not_null())


def _with_sites(sectors: pl.DataFrame, pair: tuple[str, str]) -> pl.DataFrame:
    own = sectors.select("site_id", pl.when(has_both(pair)).then(pl.col(pair).cast(pl.Float64)))
    if 0 < own[pair[0]].count() < own.height:
        own = own.with_columns(pl.col(pair).fill_null(pl.col(pair).drop_nulls().first().over("site_id")))
    return own.select(pair)


def metres_of(sectors: pl.DataFrame) -> tuple[Floats, Floats, Floats]:
    """Each sector's point in space, and the directions of east and north there: three numbers each.

    A point is NaN with no position.
    """
    return in_space(positions_of(sectors))


def in_space(positions: Positions) -> tuple[Floats, Floats, Floats]:
    if positions.in_degrees:
        latitude, longitude = np.radians([positions.y, positions.x])
        up = np.column_stack(
            [np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)]
        )
        east = np.column_stack([-np.sin(longitude), np.cos(longitude), np.zeros_like(longitude)])
        points, north = EARTH_RADIUS_M * up, np.cross(up, east)
    else:
        points = np.column_stack([positions.x, positions.y, np.zeros_like(positions.x)])
        east, north = (np.broadcast_to(axis, points.shape) for axis in np.eye(3)[:2])
    points[~positions.is_placed] = np.nan
    return points, east, north


class Places:
    """Sectors are rows of `sectors`. One with no position or no key is never found."""

    def __init__(self, sectors: pl.DataFrame, keys: pl.Series) -> None:
        # Imported here, as it is slow to load and most networks have no raw reports.
        from scipy.spatial import KDTree

        self._metres = metres_of(sectors)[0]
        self.is_placed = pl.Series(~np.isnan(self._metres[:, 0]))
        self._sectors = (self.is_placed & keys.is_not_null()).arg_true().to_numpy()
        self._tree = KDTree(self._points(self._sectors, keys.gather(self._sectors).to_numpy()))

    def nearest(self, sectors: pl.Series, keys: pl.Series, count: int) -> list[tuple[pl.Series, pl.Series]]:
        """For each of `sectors`, the `count` nearest with its key, and how far in metres: null if none."""
        points = self._points(sectors.to_numpy(), keys.to_numpy())
        # A sector with no position looks from far outside every key.
        points = np.nan_to_num(points, nan=-_BETWEEN_KEYS_M)
        metres, found = self._tree.query(
            points, range(1, count + 1), distance_upper_bound=_BETWEEN_KEYS_M / 2
        )
        others = pl.Series(self._sectors, dtype=pl.Int32).extend_constant(None, 1)
        return [
            (others.gather(found[:, rank]), pl.Series(metres[:, rank]).replace(np.inf, None))
            for rank in range(count)
        ]

    def _points(self, sectors: np.ndarray, keys: np.ndarray) -> np.ndarray:
        return np.column_stack([self._metres[sectors], keys * _BETWEEN_KEYS_M])
