"""Positions as planners write them: degrees, minutes and seconds, hemispheres, and degrees under X and Y."""

import re

import polars as pl

from fapflow.findings import Finding, Findings
from fapflow.network.units import DEGREES
from fapflow.radio.crs import crs_of
from fapflow.tables.cells import as_numbers, as_text, has_value
from fapflow.tables.headers import spelling_key
from fapflow.tables.table import Table

_HEMISPHERES = {"latitude": "NS", "longitude": "EW"}
_NUMBER = r"([0-9]{1,3}(?:[.,][0-9]+)?)"
_ANGLE = re.compile(
    rf"""{_NUMBER}(?:\s*[°º˚d:\s-]\s*(?:{_NUMBER}(?:\s*['′’m:\s-]\s*(?:{_NUMBER}\s*(?:["″”]|''|′′|’’)?)?)?)?)?"""
)
_PACKED = re.compile(r"([0-9]{2,3})([0-9]{2})([0-9]{2}(?:[.,][0-9]+)?)")
# No network with several sites is smaller than this, in metres, or wider than that, in degrees.
_LEAST_SPAN_M, _MOST_SPAN_DEG = 100, 40


def parse_degrees(text: str, hemispheres: str, is_packed: bool = False) -> float | None:
    """Decimal degrees from text like `50°56'15"N`, `N50-56-15.0` or `6.96 W`. None if it is no such angle."""
    # In 50d56m15s the last letter is not south.
    text = re.sub(r"(m\s*[0-9.,]+)s", r"\1", text.strip())
    found = re.fullmatch(r"(?is)([NSEW+−-]?)\s*(.*?)\s*([NSEW]?)", text[:60])
    if not found or len(text) > 60 or (found[1] and found[3]):
        return None
    side = (found[1] or found[3]).upper()
    if side.isalpha() and side not in hemispheres:
        return None
    angle = _ANGLE.fullmatch(found[2]) or ((is_packed or side.isalpha()) and _PACKED.fullmatch(found[2]))
    if not angle:
        return None
    parts = [float(part.replace(",", ".")) for part in angle.groups() if part]
    if any(part >= 60 for part in parts[1:]) or any(part % 1 for part in parts[:-1]):
        return None
    degrees = sum(part / 60**place for place, part in enumerate(parts))
    return round(-degrees if side in ("S", "W", "-", "−") else degrees, 10)


def as_degrees(cells: pl.Series, hemispheres: str) -> pl.Series:
    numbers = as_numbers(cells)
    if numbers.null_count() == cells.null_count():
        return numbers
    text = as_text(cells)
    odd = {
        cell: parse_degrees(cell, hemispheres)
        for cell in text.filter(numbers.is_null()).drop_nulls().unique()
    }
    return numbers.fill_null(text.replace_strict(odd, default=None, return_dtype=pl.Float64))


def with_plain_positions(table: Table, findings: Findings, crs: str | None = None) -> Table:
    """`table` with decimal degrees. A cell that cannot be read keeps its text, for validation to name it."""
    has_grid = "x" in table and "y" in table
    if has_grid and crs and crs_of(crs).is_geographic:
        table = _longitude_under_x(table, findings)
    elif has_grid and "latitude" not in table and "longitude" not in table:
        table = _degrees_under_x_and_y(table, not crs, findings)
    for name in _HEMISPHERES:
        if name in table:
            table = _in_decimal_degrees(table, name, _HEMISPHERES[name], findings)
    return _without_zeros(table, findings) if "latitude" in table and "longitude" in table else table


def _in_decimal_degrees(table: Table, name: str, hemispheres: str, findings: Findings) -> Table:
    cells, unit = table.rows[name], spelling_key(table.reading.column(name).unit)
    text, numbers, degrees = as_text(cells), as_numbers(cells), as_degrees(cells, hemispheres)
    if unit == "dms":
        packed = {cell: parse_degrees(cell, hemispheres, True) for cell in text.drop_nulls().unique()}
        degrees = text.replace_strict(packed, default=None, return_dtype=pl.Float64)
        rows = table.rows.filter(numbers.abs().is_between(0, 180, "right")).select("row", name)
        message = "the header says DMS, so 50.5615 may be decimal or 50°56'15\""
        remedy = "Write such values as 50 56 15, or take DMS out of the header."
        findings.add("error", "ambiguous_number", table.file, rows, message, remedy, name)
    elif re.fullmatch("(deg)?([sw]|south|west)", unit):
        degrees = (-degrees.abs()).zip_with(numbers.is_not_null(), degrees)
    elif degrees.null_count() == numbers.null_count():
        return table
    return table.with_values(name, degrees.cast(pl.String).fill_null(text), "converted to decimal degrees")


def _says_latitude_under_x(table: Table) -> bool:
    unit = spelling_key(table.reading.column("x").unit)
    return unit.startswith("lat") or as_text(table.rows["x"]).str.contains("[NS]").any()


def _longitude_under_x(table: Table, findings: Findings) -> Table:
    """Under a crs in degrees. They keep the names x and y, as their datum may not be WGS 84."""
    if _says_latitude_under_x(table):
        table = table.read_as("x", "latitude_first").read_as("y", "x").read_as("latitude_first", "y")
    return _in_decimal_degrees(_in_decimal_degrees(table, "x", "EW", findings), "y", "NS", findings)


def _degrees_under_x_and_y(table: Table, may_guess: bool, findings: Findings) -> Table:
    places = pl.DataFrame([as_degrees(table.rows[name], "NSEW").alias(name) for name in "xy"]).drop_nulls()
    places = places.filter(pl.all_horizontal(pl.all().is_finite()), pl.any_horizontal(pl.all() != 0)).unique()
    if places.is_empty():
        return table
    units = [spelling_key(table.reading.column(name).unit) for name in "xy"]
    span = max(places.select(pl.all().max() - pl.all().min()).row(0))
    most_x, most_y = places.select(pl.all().abs().max()).row(0)
    is_fine = places.select(pl.all_horizontal(((pl.all() * 10).round(6) % 1 != 0).mean() >= 0.5)).item()
    is_stated = any(re.fullmatch(f"{DEGREES}|lat.*|lon.*", unit) for unit in units)
    is_dms = as_numbers(table.rows["x"]).count() * 2 < has_value(table.rows["x"]).sum()
    in_range = max(most_x, most_y) <= 180 and min(most_x, most_y) <= 90
    # A drawing board has its origin in or near the network, which the globe's seldom is.
    is_likely = is_fine and span < min(_MOST_SPAN_DEG, max(most_x, most_y) / 2) and not any(units)
    if in_range and (is_stated or is_dms or (is_likely and may_guess)):
        is_swapped = most_y > 90 or _says_latitude_under_x(table)
        names = ["latitude", "longitude"] if is_swapped else ["longitude", "latitude"]
        if not (is_stated or is_dms):
            x, y = table.header("x"), table.header("y")
            message = f"{x} and {y} look like degrees, and are read as {names[0]} and {names[1]}"
            remedy = f"Call them that. If they are metres or kilometres, write {x} (m) or {x} (km)."
            findings.append(Finding("warning", "degrees_as_metres", table.file, message, remedy, "x"))
        return table.read_as("x", names[0], "in degrees").read_as("y", names[1], "in degrees")
    if may_guess and 0 < span < _LEAST_SPAN_M and (places["x"] % 1 != 0).any() and not any(units):
        message = f"x and y are read as metres, so the whole network spans {span:.3g} m"
        remedy = "If they are degrees, call them longitude and latitude. Or write X (km), or X (m)."
        findings.append(Finding("warning", "tiny_network", table.file, message, remedy, "x"))
    return table


def _without_zeros(table: Table, findings: Findings) -> Table:
    """Databases put 0, 0 where they know no position."""
    latitude, longitude = (as_numbers(table.rows[name]) for name in _HEMISPHERES)
    is_zero = ((latitude == 0) & (longitude == 0)).fill_null(False)
    if not is_zero.any() or ((latitude.abs() < 1) & (longitude.abs() < 1) & ~is_zero).any():
        return table
    rows = table.rows.filter(is_zero).select("row", "sector_id")
    message, remedy = "a position of 0, 0 is taken as none", "Give the sector's position."
    findings.add("warning", "zero_position", table.file, rows, message, remedy, "latitude")
    for name in _HEMISPHERES:
        table = table.with_values(name, as_text(table.rows[name]).set(is_zero, None))
    return table
