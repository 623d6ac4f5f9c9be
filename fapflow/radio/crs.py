"""A coordinate reference system of x and y, and the way from it to latitude and longitude in WGS 84."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache

import numpy as np

from fapflow.arrays import Floats

# PROJ would also take a name, and settle for any system whose name is somewhat like it.
_CODE, _DEFINITION = r"[A-Za-z_]+::?[\w.]+(\+[0-9]+)?", r"(?s).*\bproj=.*|[A-Z_]+\s*\[.*"
_WGS_84 = "EPSG:4326"
_COMPASS = {"east": 1, "north": 1j, "west": -1, "south": -1j}
_STEP_DEG = 1e-4


@contextmanager
def _offline() -> Iterator[None]:
    """PROJ_NETWORK=ON would fetch datum grids. The calling program's own setting is put back."""
    # Imported here, as it is slow to load and few networks have a crs.
    from pyproj import network

    was_enabled = network.is_network_enabled()
    network.set_network_enabled(False)
    try:
        with warnings.catch_warnings(action="ignore", category=FutureWarning):
            yield
    finally:
        network.set_network_enabled(was_enabled)


class Crs:
    """x is the easting or the longitude, whatever order the system's authority gives its axes."""

    def __init__(self, text: str) -> None:
        """Raises ValueError with the cause."""
        import pyproj

        if not re.fullmatch(f"(?:{_CODE})", text) and not re.fullmatch(_DEFINITION, text):
            raise ValueError('it should be a code such as "EPSG:25832", a PROJ string or WKT')
        try:
            with _offline():
                crs = pyproj.CRS(text).to_2d()
                if not (crs.is_projected or crs.is_geographic):
                    raise ValueError(f"that is a {crs.type_name}, and it should be a map's or a globe's")
                self._transformer = pyproj.Transformer.from_crs(crs, _WGS_84, always_xy=True)
        except pyproj.exceptions.ProjError:
            raise ValueError('it should be a known system on the Earth, such as "EPSG:25832"') from None
        first = crs.axis_info[0]
        self.name = "the crs" if crs.name == "unknown" else crs.name
        self.code = text.upper().replace("::", ":") if re.fullmatch(_CODE, text) else None
        self.is_geographic = crs.is_geographic
        self.unit = first.unit_name
        # Metres to a unit of a projected system.
        self.unit_m = first.unit_conversion_factor
        # As in Gauss-Krüger, whose surveyors call the northing X.
        self.x_is_northing = crs.is_projected and (first.abbrev.upper(), first.direction) == ("X", "north")
        # West, south, east and north, in degrees. A PROJ string has none.
        self.area = crs.area_of_use.bounds if crs.area_of_use else None
        self._axes = [axis.direction for axis in (self._transformer.source_crs or crs).axis_info]

    def to_degrees(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """Longitude and latitude: NaN for a point that is nowhere on the Earth."""
        with _offline():
            longitude, latitude = np.array(self._transformer.transform(x.tolist(), y.tolist()))
        is_sound = np.isfinite(longitude) & (np.abs(latitude) <= 90)
        if self.is_geographic:
            is_sound &= np.abs(x) <= 360
        else:
            # Far from its origin, a projection's formulas still give an answer, but not one that leads back.
            back = self._to_grid(longitude, latitude)
            is_sound &= np.hypot(back[0] - x, back[1] - y) * self.unit_m < 1000
        longitude, latitude = np.where(is_sound, [longitude, latitude], np.nan)
        return np.where(np.abs(longitude) > 180, (longitude + 180) % 360 - 180, longitude), latitude

    def degrees_outside(self, longitude: Floats, latitude: Floats) -> Floats:
        """How far each point is from the area that the system is for, in degrees of arc. NaN is infinite."""
        west, south, east, north = self.area or (-180, -90, 180, 90)
        # An area across the antimeridian has its east below its west.
        width, along = (east - west) % 360 or 360, (longitude - west) % 360
        aside = np.minimum(along - width, 360 - along).clip(0) * np.cos(np.radians(latitude))
        beyond = np.maximum(south - latitude, latitude - north).clip(0)
        return np.nan_to_num(np.hypot(aside, beyond), nan=np.inf)

    def grid_north_deg(self, longitude: Floats, latitude: Floats) -> Floats:
        """The true bearing of the grid's north at each point."""
        south, north = (self._to_grid(longitude, latitude + step) for step in (-_STEP_DEG, _STEP_DEG))
        # Some grids count west and south. Near a pole, both axes point the same way.
        one, other = (_COMPASS.get(direction, 0) for direction in self._axes[:2])
        if not (one * other).imag:
            one, other = 1, 1j
        with np.errstate(invalid="ignore"):
            true_north = (north[0] - south[0]) * one + (north[1] - south[1]) * other
        return -np.degrees(np.arctan2(true_north.real, true_north.imag))

    def _to_grid(self, longitude: Floats, latitude: Floats) -> Floats:
        with _offline():
            return np.array(
                self._transformer.transform(longitude.tolist(), latitude.tolist(), direction="INVERSE")
            )


@lru_cache(maxsize=8)
def crs_of(text: str) -> Crs:
    return Crs(text)
