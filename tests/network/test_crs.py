"""x and y under a crs, and the one way in which positions are read."""

import subprocess
import sys

import numpy as np
import polars as pl
import pytest
from pyproj import Geod, Transformer, network
from pytest import approx

from fapflow import InputError
from fapflow.network.build import build_network
from fapflow.radio.places import Places, metres_of, positions_of

COLOGNE, NEW_YORK = (6.96, 50.94), (-73.99, 40.75)


def built(columns, **settings):
    count = len(next(iter(columns.values())))
    sectors = pl.DataFrame({"sector_id": list("ABCDEF"[:count])} | columns, strict=False)
    return build_network(sectors.with_columns(trx_count=1), None, settings={"channels": "1-9"} | settings)


def refusal(columns, **settings):
    with pytest.raises(InputError) as caught:
        built(columns, **settings)
    return str(caught.value)


def codes(found):
    return [finding.code for finding in found.findings]


def grid(crs, place, names="xy", factor=1):
    """`place`, and the spot 1 km east of it."""
    longitude, latitude, _ = Geod(ellps="WGS84").fwd(*place, 90, 1000)
    to_grid = Transformer.from_crs(4326, crs, always_xy=True)
    both = to_grid.transform([place[0], longitude], [place[1], latitude])
    return {name: [value * factor for value in values] for name, values in zip(names, both, strict=True)}


def first_place(found):
    return found.sectors.select("longitude", "latitude").row(0)


def test_a_surveyed_point_comes_out_where_it_is():
    # On a zone's middle meridian, a northing is 0.9996 of the arc from the equator: 4,984,944 m to 45°.
    found = built({"x": [500_000], "y": [4_984_944.4 * 0.9996]}, crs="EPSG:32632")
    assert first_place(found) == approx((9, 45), abs=1e-5)


@pytest.mark.parametrize(
    ("crs", "place"),
    [
        (25832, COLOGNE),
        (3857, COLOGNE),
        (31466, COLOGNE),
        (2263, NEW_YORK),
        (4230, COLOGNE),
        (3460, (179.995, -16.8)),
    ],
    ids=["UTM", "Web Mercator", "northing first", "feet", "degrees of ED50", "antimeridian"],
)
def test_a_kilometre_is_one_in_any_crs(crs, place):
    found = built(grid(crs, place), crs=crs)
    points = metres_of(found.sectors)[0]
    assert np.linalg.norm(points[1] - points[0]) == approx(1000, rel=0.005)
    assert first_place(found) == approx(place, abs=1e-6)
    assert not found.findings


@pytest.mark.parametrize(
    ("crs", "place", "unit", "factor"),
    [
        (2263, NEW_YORK, "ft", 1),
        (2263, NEW_YORK, "m", 1200 / 3937),
        (25832, COLOGNE, "km", 0.001),
        (25832, COLOGNE, "ft", 1 / 0.3048),
    ],
)
def test_a_unit_in_the_header_is_applied_once(crs, place, unit, factor):
    found = built(grid(crs, place, [f"X ({unit})", f"Y ({unit})"], factor), crs=crs)
    assert first_place(found) == approx(place, abs=1e-6)


def test_degrees_under_a_geographic_crs_may_have_minutes_and_come_in_either_order():
    found = built({"x": ["50°30'N"], "y": ["6°45'E"]}, crs="epsg 4326")
    assert first_place(found) == approx((6.75, 50.5))


@pytest.mark.parametrize(
    ("columns", "crs", "told"),
    [
        (grid(31466, COLOGNE, "yx"), 31466, '"x" = "y"'),
        (grid(2263, NEW_YORK, factor=0.3048), 2263, "X (m)"),
        (grid(25832, COLOGNE), 4326, "not degrees"),
        (grid(25832, COLOGNE), 27700, "outside the area of OSGB36"),
        (grid(4326, COLOGNE), 3857, "look like degrees"),
        (grid(4326, COLOGNE), 25832, "look like degrees"),
        ({"x": [356e3, 357e3, 358e3], "y": [5645e3, 5645e3, 564.5e3]}, 25832, "row 3: sector_id='C'"),
        ({"x": [1e12], "y": [1e12]}, "+proj=utm +zone=32", "row 1"),
        (grid(25832, COLOGNE, ["X (EPSG:25833)", "Y (EPSG:25833)"]), 25832, "Correct the header"),
    ],
)
def test_positions_that_cannot_be_in_the_crs_are_refused(columns, crs, told):
    text = refusal(columns, crs=crs)
    assert "column x" in text and told in text


@pytest.mark.parametrize("crs", ["UTM", "EPSG:99999", "EPSG:4978", "EPSG:5703", "", True, "+proj=nothing"])
def test_a_crs_that_is_no_map_of_the_earth_is_refused(crs):
    assert "network.toml: crs is" in refusal({"x": [1], "y": [2]}, crs=crs)


def test_a_zone_that_is_stretched_past_its_edge_gets_a_warning_only():
    assert codes(built(grid(32632, (13.4, 52.5)), crs=32632)) == ["outside_crs"]


def test_a_grid_whose_x_is_the_northing_asks_which_column_is_which():
    assert codes(built(grid(2180, (21, 52.2)), crs=2180)) == ["axis_order"]
    assert not built(grid(2180, (21, 52.2), ["Easting", "Northing"]), crs=2180).findings


def test_rows_in_degrees_and_rows_in_x_and_y_need_a_crs_to_be_one_map():
    x, y = grid(25832, COLOGNE).values()
    columns = {
        "x": [None, x[1], 0],
        "y": [None, y[1], 0],
        "lon": [6.96, None, None],
        "lat": [50.94, None, None],
    }
    found = built(columns, crs=25832)
    assert found.sectors["longitude"].to_list() == [6.96, approx(6.9742, abs=1e-4), None]
    assert "zero_position" in codes(found) and "mixed_positions" not in codes(found)
    assert "mixed_positions" in codes(built(columns))


def test_rows_with_both_positions_show_a_wrong_zone():
    columns = grid(25832, COLOGNE) | {"longitude": [6.96, None], "latitude": [50.94, None]}
    assert not built(columns, crs=25832).findings
    assert "not where the row's latitude" in refusal(columns, crs=25833)


def test_a_crs_with_no_x_and_y_is_not_silently_idle():
    assert codes(built({"latitude": [50.0], "longitude": [7.0]}, crs=4230)) == ["unused_crs"]
    assert codes(built({"latitude": [50.0], "longitude": [7.0]}, north="grid")) == ["unused_north"]


@pytest.mark.parametrize(
    ("crs", "place", "meridian"), [(25832, COLOGNE, 9), (31466, COLOGNE, 6), (2053, (28.1, -26.2), 29)]
)
def test_azimuths_are_from_true_north_unless_they_are_said_to_be_from_the_grids(crs, place, meridian):
    columns = grid(crs, place) | {"azimuth_deg": [90, None]}
    assert built(columns, crs=crs).sectors["azimuth_deg"].to_list() == [90, None]
    convergence = (place[0] - meridian) * np.sin(np.radians(place[1]))
    turned = built(columns, crs=crs, north="grid").sectors["azimuth_deg"]
    assert turned.to_list() == [approx(90 + convergence, abs=0.01), None]


def test_proj_stays_offline_and_a_programs_own_choice_is_put_back(monkeypatch):
    columns, seen = grid(25832, COLOGNE), set()
    # No transformation runs here, so nothing could be fetched even if this test fails.
    monkeypatch.setattr(
        Transformer, "transform", lambda _, x, y, **__: seen.add(network.is_network_enabled()) or (x, y)
    )
    network.set_network_enabled(True)
    try:
        refusal(columns, crs=25832)
        assert seen == {False} and network.is_network_enabled()
    finally:
        network.set_network_enabled(False)


@pytest.mark.slow
def test_a_network_with_no_crs_does_not_load_pyproj():
    code = "import fapflow, sys; fapflow.read_network('data/demo'); sys.exit('pyproj' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_a_sector_with_no_position_or_half_of_one_stands_at_its_site_for_every_use():
    sectors = built({"site_id": list("SSST"), "x": [7, 100, None, 400], "y": [None, 200, None, 200]}).sectors
    assert positions_of(sectors).x.tolist() == [100, 100, 100, 400]
    [(nearest, metres)] = Places(sectors, pl.Series([1, 2, 3, 3])).nearest(pl.Series([0]), pl.Series([3]), 1)
    assert (nearest.item(), metres.item()) == (2, 0)
