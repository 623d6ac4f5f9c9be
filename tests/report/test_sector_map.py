import polars as pl
import pytest
from pytest import approx

from fapflow import evaluate
from fapflow.model.prepared import Prepared
from fapflow.report.assessment import assess
from fapflow.report.sector_map import sector_map
from tests.browser import card, launch, open_report
from tests.report.networks import plan_of, qos_report, ring


def map_of(ids="ABCD", live=(1, 5), **columns):
    network = ring(ids, live, sectors=columns)
    return sector_map(assess(Prepared(network), evaluate(network)))


def test_with_no_positions_the_report_says_why_there_is_no_map():
    assert "no positions" in map_of(azimuth_deg=[0, 90, 180, 270])


def test_sectors_with_no_position_are_counted():
    found = map_of(x=[0, 100, None, None], y=[0, 0, None, None])
    assert found.sectors.drop_nulls("x")["id"].to_list() == ["A", "B"]
    assert "2 sectors" in found.note


@pytest.mark.parametrize(("columns", "ratio"), [(("x", "y"), 1), (("longitude", "latitude"), 2)])
def test_a_degree_of_longitude_shrinks_with_the_latitude(columns, ratio):
    found = map_of(**dict(zip(columns, [[10, 10.1, 10, 10.1], [59.9, 60, 60, 60.1]], strict=True)))
    assert found.layout["yaxis"]["scaleratio"] == approx(ratio)


@pytest.mark.parametrize(
    ("azimuths", "live", "wedges"),
    [
        ([None, None], (1, 5), [(0, 360, 0), (0, 360, 0.5)]),
        ([120, 120], (1, 5), [(100, 40, 0), (140, 40, 0)]),
        ([350, 40], (1, 5), [(350, 50, 0), (40, 50, 0)]),
        ([120, 120], (1, 5, 600, 605), [(120, 80, 0.5), (120, 80, 0)]),
        ([120, None], (1, 5), [(120, 80, 0.35), (0, 360, 0)]),
    ],
    ids=["omnis", "alike", "close azimuths", "two bands", "an omni and a wedge"],
)
def test_sectors_in_one_place_do_not_hide_one_another(azimuths, live, wedges):
    found = map_of("AB", live, x=[5, 5], y=[5, 5], azimuth_deg=azimuths)
    assert found.sectors.select("azimuth_deg", "width_deg", "inner").rows() == wedges


def test_antennas_apart_on_one_roof_get_the_size_of_a_mast():
    found = map_of(
        "ABCDEF", x=[5000, 5002, 5004, 5006, 5008, 6000], y=[0] * 6, azimuth_deg=[0, 72, 144, 216, 288, 0]
    )
    assert found.sectors["radius"].to_list() == approx([400] * 6, rel=0.01)


def test_a_network_across_the_antimeridian_is_in_one_piece():
    found = map_of("AB", latitude=[-17, -17], longitude=[179.99, -179.99])
    assert found.sectors["x"].to_list() == [179.99, 180.01]


def test_a_mistyped_position_does_not_shrink_the_rest_to_a_dot():
    found = map_of(
        map(str, range(30)), latitude=[0, *(50 + n / 100 for n in range(29))], longitude=[0] + [8] * 29
    )
    assert found.layout["yaxis"]["range"] == approx([50, 50.28], abs=0.05)


def drawn(page, mode):
    """The points of the map's visible traces with this mode, by class."""
    traces = card(page, "Sector map").locator(".plot").evaluate("plot => plot.data")
    wanted = (trace for trace in traces if trace["mode"] == mode and not trace["showlegend"] and trace["x"])
    return {
        trace.get("name"): pl.DataFrame({"x": trace["x"], "y": trace["y"]}, strict=False).drop_nulls()
        for trace in wanted
    }


def test_wedges_point_along_the_azimuth_in_the_colour_of_either_plan(opened):
    network = ring("AB", sectors={"x": [0, 100], "y": [0, 0], "azimuth_deg": [90, 0]})
    with opened(qos_report(network, evaluate(network, plan_of(network, 1, 5, 10, 15)))) as page:
        tips = drawn(page, "markers")["under 1%"]
        assert tips["x"].to_list() == approx([26, 100])
        assert tips["y"].to_list() == approx([0, 26], abs=1e-6)
        card(page, "Sector map").get_by_label("Plan shown").select_option("Live plan")
        assert list(drawn(page, "lines")) == ["10–20%"]


@pytest.mark.parametrize("flags", [[], ["--disable-3d-apis"]], ids=["default", "no WebGL"])
def test_a_large_map_shows_dots_until_a_search_zooms_in(browser, tmp_path, flags):
    side = range(40)
    places = {"x": [x for x in side for _ in side] * 2, "y": [y for _ in side for y in side] * 2}
    network = ring(
        (f"S{n}" for n in range(3200)), sectors=places | {"azimuth_deg": [0] * 1600 + [180] * 1600}
    )
    path = tmp_path / "report.html"
    path.write_text(qos_report(network, evaluate(network)), encoding="utf-8")
    with launch(browser.browser_type, flags) as flagged, open_report(flagged, path) as page:
        uses_webgl = page.locator(".map canvas").count() > 0
        assert not (flags and uses_webgl)
        assert drawn(page, "markers")["10–20%"].height == (3200 if uses_webgl else 1600)
        assert not drawn(page, "lines")
        search = card(page, "Sector map").get_by_label("Find a sector")
        search.fill("s820")
        search.press("Enter")
        page.wait_for_function("!document.querySelector('.map output').textContent.includes('Zoom in')")
        assert (20, 20) in drawn(page, "lines")[None].rows()
