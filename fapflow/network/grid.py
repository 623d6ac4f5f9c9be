"""x and y under a `crs`. They become latitude and longitude, so nothing else need know of projections."""

import re

import numpy as np
import polars as pl

from fapflow.arrays import Flags, Floats
from fapflow.findings import Finding, Findings, Severity
from fapflow.network.units import METRES_PER_FOOT
from fapflow.radio.crs import Crs, crs_of
from fapflow.radio.places import DEGREES, GRID, METRES_PER_DEGREE, has_both, positions_of
from fapflow.settings import Settings
from fapflow.settings.file import SETTINGS_FILE
from fapflow.tables.headers import spelling_key
from fapflow.tables.reading import Claim
from fapflow.tables.table import Table

# In degrees of arc outside a system's area. Countries stretch one zone well past its edge: Berlin is in 32.
_AT_EDGE_DEG, _FAR_DEG = 0.5, 6
# More than an antenna's offset from its site, or than a datum that was shifted roughly.
_SAME_PLACE_M = 300
_SWAP = (
    'x is the easting and y the northing: put "{x}" = "y" and "{y}" = "x" under [columns] in network.toml.'
)


def with_degrees_from_grid(rows: pl.DataFrame, table: Table, crs: Crs, findings: Findings) -> pl.DataFrame:
    """`rows`, the typed `table`, with no x and y. A row's own latitude and longitude win over them."""
    is_zero = (pl.col("x") == 0) & (pl.col("y") == 0)
    shown = rows.filter(is_zero, ~has_both(DEGREES)).select("row", "sector_id")
    message, remedy = "a position of 0, 0 is taken as none", "Give the sector's position."
    findings.add("warning", "zero_position", table.file, shown, message, remedy, "x")
    rows = rows.with_columns(pl.when(has_both(GRID) & ~is_zero).then(pl.col(GRID).cast(pl.Float64)))
    if rows["x"].count():
        _check_headers(table, crs, findings)
        x, y = (_in_own_unit(rows[name].to_numpy(), table, name, crs) for name in GRID)
        longitude, latitude = crs.to_degrees(x, y)
        is_used = rows.select(has_both(GRID) & ~has_both(DEGREES)).to_series()
        _check_area(rows.filter(is_used), x[is_used], y[is_used], table, crs, findings)
        _check_agreement(rows, longitude, latitude, is_used.any(), table, crs, findings)
        rows = rows.with_columns(
            pl.Series(name, values).fill_nan(None).round(9).zip_with(is_used, rows[name])
            for name, values in zip(DEGREES, (longitude, latitude), strict=True)
        )
        for name in GRID:
            column = table.reading.column(name)
            column.note = ", ".join(filter(None, [column.note, f"in {crs.name}"]))
    return rows.with_columns(pl.lit(None, pl.Float64).alias(name) for name in GRID)


def with_true_azimuths(sectors: pl.DataFrame, settings: Settings) -> pl.DataFrame:
    if not settings.crs or settings.north != "grid":
        return sectors
    positions = positions_of(sectors, on_globe=True)
    turn = pl.Series(crs_of(settings.crs).grid_north_deg(positions.x, positions.y)).fill_nan(0)
    return sectors.with_columns(((pl.col("azimuth_deg") + turn) % 360).round(3))


def warn_of_idle_settings(tables: list[Table], settings: Settings, findings: Findings) -> None:
    if settings.north and not settings.crs:
        message, remedy = "north has no effect without a crs", "Name the grid with crs, or delete north."
        findings.append(Finding("warning", "unused_north", SETTINGS_FILE, message, remedy))
    if settings.crs and tables and settings.north != "grid" and not any("x" in table for table in tables):
        message = "crs is for x and y, which no table has: latitude and longitude are read as WGS 84"
        remedy = "Delete crs. Or, if they are in that system, call the longitude x and the latitude y."
        findings.append(Finding("warning", "unused_crs", SETTINGS_FILE, message, remedy))


def warn_of_mixed_positions(sectors: pl.DataFrame, file: str, findings: Findings) -> None:
    """With no crs, nothing says where a row in x and y is among rows in degrees."""
    positions = positions_of(sectors)
    unused = GRID if positions.in_degrees else DEGREES
    lost = sectors.filter(has_both(unused), ~positions.is_placed).select("sector_id", *unused)
    message = (
        f"some sectors are in degrees and some in x and y, so those with only {' and '.join(unused)} "
        "have no position"
    )
    remedy = 'Say what x and y are in, such as crs = "EPSG:25832" in network.toml.'
    findings.add("warning", "mixed_positions", file, lost, message, remedy, unused[0])


def _unit(table: Table, name: str) -> str:
    # `X m` is a spelling, and not a name with a unit.
    is_metres = spelling_key(table.header(name)) in ("xm", "ym")
    return "m" if is_metres else spelling_key(table.reading.column(name).unit)


def _is_length(unit: str) -> bool:
    return bool(re.fullmatch("k?m|(kilo)?met(re|er)s?|ft|feet", unit))


def _in_own_unit(values: Floats, table: Table, name: str, crs: Crs) -> Floats:
    """Values under a header with a unit are metres by now. Any others are in the system's unit."""
    unit = _unit(table, name)
    if crs.is_geographic or not _is_length(unit):
        return values
    # `ft` is the system's own foot: a survey foot is two millionths longer, which is metres out there.
    is_own_foot = unit in ("ft", "feet") and "foot" in crs.unit
    return values / (METRES_PER_FOOT if is_own_foot else crs.unit_m)


def _check_headers(table: Table, crs: Crs, findings: Findings) -> None:
    for name in GRID:
        unit, header = _unit(table, name), table.header(name)
        code = re.fullmatch("epsg([0-9]+)", unit)
        is_other = code and crs.code and crs.code != f"EPSG:{code[1]}"
        if is_other or (crs.is_geographic and _is_length(unit)):
            message = f"{header!r} cannot be in {crs.name}, which crs names"
            remedy = "Correct the header, or crs in network.toml."
            findings.append(Finding("error", "wrong_crs", table.file, message, remedy, name))
            return


def _fits(crs: Crs, x: Floats, y: Floats) -> bool:
    """Whether most of the points are in the system's area. A thousand tell."""
    step = 1 + len(x) // 1000
    return bool(np.mean(crs.degrees_outside(*crs.to_degrees(x[::step], y[::step])) <= _AT_EDGE_DEG) > 0.5)


def _check_area(rows: pl.DataFrame, x: Floats, y: Floats, table: Table, crs: Crs, findings: Findings) -> None:
    if rows.is_empty():
        return
    longitude, latitude = crs.to_degrees(x, y)
    outside = crs.degrees_outside(longitude, latitude)
    shown = rows.select(
        "row", "sector_id", *GRID, latitude=pl.Series(latitude), longitude=pl.Series(longitude)
    ).with_columns(pl.col(DEGREES).fill_nan(None).round(2))
    headers = {name: table.header(name) for name in GRID}
    is_astray = bool(np.mean(outside > _AT_EDGE_DEG) >= 0.5)
    slip = _likely_slip(x, y, headers, crs, is_astray)
    is_wrong: Flags = outside > (_AT_EDGE_DEG if slip and is_astray else _FAR_DEG)
    if slip and not is_astray:
        is_wrong[:] = True
    area = " ({1:g} to {3:g} north, {0:g} to {2:g} east)".format(*crs.area) if crs.area else ""
    message = f"a position is outside the area of {crs.name}{area}"
    if is_wrong.any():
        remedy = "Check crs in network.toml, and the columns' unit." if is_astray else "Correct its x and y."
        message = message if is_astray or not slip else f"x and y are unlikely to be in {crs.name}"
        findings.add("error", "wrong_crs", table.file, shown.filter(is_wrong), message, slip or remedy, "x")
    elif is_astray:
        remedy = "If the sectors are not at this latitude and longitude, correct crs in network.toml."
        findings.add(
            "warning", "outside_crs", table.file, shown.filter(outside > _AT_EDGE_DEG), message, remedy, "x"
        )
    elif crs.x_is_northing and _are_bare(table) and _fits(crs, y, x):
        message = f"{headers['x']} is read as the easting, although {crs.name} calls its northing X"
        remedy = "If that is right, call the columns Easting and Northing. If not, " + _SWAP.format(**headers)
        findings.add("warning", "axis_order", table.file, shown.head(1), message, remedy, "x")


def _are_bare(table: Table) -> bool:
    """Whether only their letters say which of the two columns is which."""
    column = table.reading.column("x")
    return column.claim != Claim.MAPPED and not re.search("(?i)east|rechts", column.header)


def _likely_slip(x: Floats, y: Floats, headers: dict[str, str], crs: Crs, is_astray: bool) -> str | None:
    """The remedy, if the values are plainly something else than the system's x and y."""
    # Degrees pass for a spot at the grid's origin, which may well be in its area.
    is_tiny = max(np.ptp(x), np.ptp(y)) < 40 and max(np.abs(x).max(), np.abs(y).max()) <= 180
    if is_tiny and not crs.is_geographic and (is_astray or (x % 1).any()):
        return "They look like degrees: call them longitude and latitude, or delete crs in network.toml."
    if not is_astray:
        return None
    if _fits(crs, y, x):
        return "They fit the other way round. " + _SWAP.format(**headers)
    if crs.is_geographic:
        return 'They are not degrees. Give crs in network.toml the code of their grid, such as "EPSG:25832".'
    if crs.area and crs.unit_m != 1 and _fits(crs, x / crs.unit_m, y / crs.unit_m):
        return f"Its unit is the {crs.unit}, and they fit as metres: call them X (m) and Y (m)."
    return None


def _check_agreement(
    rows: pl.DataFrame,
    longitude: Floats,
    latitude: Floats,
    is_needed: bool,
    table: Table,
    crs: Crs,
    findings: Findings,
) -> None:
    """Rows that have both kinds of position show a wrong zone, which no area does."""
    east = ((pl.col("longitude") - pl.Series(longitude) + 180) % 360 - 180) * pl.col(
        "latitude"
    ).radians().cos()
    apart_m = METRES_PER_DEGREE * (east**2 + (pl.col("latitude") - pl.Series(latitude)) ** 2).sqrt()
    both = rows.with_columns(apart_m=apart_m.round()).filter(has_both(GRID), has_both(DEGREES))
    shown = both.filter(pl.col("apart_m") > _SAME_PLACE_M).select("row", "sector_id", "apart_m")
    severity: Severity = "error" if is_needed and 2 * shown.height > both.height else "warning"
    message = f"x and y in {crs.name} are not where the row's latitude and longitude are"
    remedy = "Correct the row, or crs in network.toml. Where a row has both, latitude and longitude count."
    findings.add(severity, "positions_disagree", table.file, shown, message, remedy, "x")
