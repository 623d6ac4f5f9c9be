"""KML and GeoJSON, read back with the standard library's parsers."""

import json
from html.parser import HTMLParser
from itertools import pairwise
from xml.etree import ElementTree

import polars as pl
import pytest
from pyproj import Geod
from pytest import approx
from typer.testing import CliRunner

from fapflow import InputError, evaluate
from fapflow.cli.main import app
from fapflow.exchange.exporting import export_plan, export_unattended
from fapflow.network.build import build_network
from tests.report.networks import HOSTILE_IDS, plan_of, ring

EARTH = Geod(ellps="WGS84")
PAIR = {"latitude": [60, 60], "longitude": [10, 10.02], "azimuth_deg": [90, None]}


def exported(tmp_path, format, network, plan=None):
    [path] = export_plan(network, evaluate(network, plan), format, tmp_path / f"plan.{format}")
    return json.loads(path.read_bytes()) if format == "geojson" else ElementTree.parse(path)


def shapes(tmp_path, format, network):
    """Each sector's rings, in the order in which they are drawn."""
    found = exported(tmp_path, format, network)
    if format == "kml":
        return {
            mark.findtext("{*}name"): [
                [[float(part) for part in point.split(",")] for point in points.text.split()]
                for points in mark.iterfind(".//{*}coordinates")
            ]
            for mark in found.iterfind(".//{*}Placemark")
        }
    return {
        feature["properties"]["sector_id"]: geometry["coordinates"]
        if (geometry := feature["geometry"])["type"] == "Polygon"
        else [outer for [outer] in geometry["coordinates"]]
        for feature in found["features"]
    }


def area(points):
    """Above 0 for a ring that runs counterclockwise."""
    assert points[0] == points[-1] and len(points) >= 4
    (left, low) = points[0]
    return sum((x - left) * (v - low) - (u - left) * (y - low) for (x, y), (u, v) in pairwise(points)) / 2


def bearing_and_metres(origin, point):
    return EARTH.inv(*origin, *point)[::2]


both_formats = pytest.mark.parametrize("format", ["kml", "geojson"])


@both_formats
def test_a_wedge_points_along_its_azimuth_and_an_omni_is_a_circle(tmp_path, format):
    found = shapes(tmp_path, format, ring("AB", sectors=PAIR | {"beamwidth_deg": [60, None]}))
    [wedge], [circle] = found["A"], found["B"]
    assert wedge[0] == [10, 60] and area(wedge) > 0 and area(circle) > 0
    bearings, metres = zip(*(bearing_and_metres(wedge[0], point) for point in wedge[1:-1]), strict=True)
    assert (bearings[0], bearings[-1]) == approx((120, 60), abs=0.2)
    assert metres == approx([0.4 * 1116] * 7, rel=0.01)
    assert [bearing_and_metres((10.02, 60), point)[1] for point in circle] == approx([312] * 25, rel=0.01)


@both_formats
def test_sectors_and_bands_on_one_mast_all_show(tmp_path, format):
    places = {"latitude": [50] * 5, "longitude": [8] * 5, "azimuth_deg": [0, 0, 0, None, None]}
    live = (600, 605, 1, 5, 10, 15, 20, 25, 30, 35)
    found = shapes(tmp_path, format, ring("ABCDE", live, places, channels="1-40, 600-610"))
    reach = {name: bearing_and_metres((8, 50), points[1])[1] for name, [points] in found.items()}
    assert reach["B"] == approx(reach["C"], rel=0.01)
    assert reach["B"] > 1.2 * reach["A"] > 1.5 * reach["E"] > 2 * reach["D"]
    assert max(x for x, _ in found["B"][0]) <= 8 <= min(x for x, _ in found["C"][0])
    assert list(found).index("B") < list(found).index("A") and list(found).index("E") < list(found).index("D")


@both_formats
@pytest.mark.parametrize(
    ("longitude", "azimuth", "parts"), [(179.999, 90, 2), (-179.999, None, 2), (180, 90, 1), (180, 0, 2)]
)
def test_a_shape_is_cut_at_the_antimeridian(tmp_path, format, longitude, azimuth, parts):
    def rings_at(longitude):
        places = {"latitude": [-17, -17.02], "longitude": [longitude] * 2, "azimuth_deg": [azimuth, 0]}
        return shapes(tmp_path, format, ring("AB", sectors=places))["A"]

    rings = rings_at(longitude)
    assert len(rings) == parts
    for points in rings:
        assert (
            area(points) > 0
            and len({x > 0 for x, _ in points}) == 1
            and all(abs(x) <= 180 for x, _ in points)
        )
    assert sum(map(area, rings)) == approx(area(rings_at(100)[0]), rel=1e-3)


def test_properties_tell_the_channels_the_changes_and_the_quality(tmp_path):
    network = ring("AB", sectors=PAIR | {"bsic": [39, 12]})
    plan = network.trxs.select("trx_id", channel=pl.Series([1, 5, 1, 9]), bsic=pl.Series([39, 39, 13, 13]))
    collection = exported(tmp_path, "geojson", network, plan)
    kept, changed = (feature["properties"] for feature in collection["features"])
    expected = {"bcch": 1, "tchs": "9", "previous_tchs": "5", "bsic": 13, "ncc": 1, "bcc": 5, "band": 900}
    assert changed.items() >= (expected | {"previous_bsic": 12, "main_interferers": "A"}).items()
    assert (kept["change"], changed["change"]) == ("none", "channel, bsic")
    assert (changed["below_threshold"], changed["previous_below_threshold"]) == approx((0.05, 0.1))
    assert collection["deployable"] and "crs" not in collection

    mark = exported(tmp_path, "kml", network, plan).findall(".//{*}Placemark")[1]
    data = {value.get("name"): value.text for value in mark.iterfind(".//{*}SimpleData")}
    assert data == {name: str(value) for name, value in changed.items() if value is not None}
    assert "TCHs: 9 (live: 5)" in mark.findtext("{*}description")


def test_a_hopping_sector_has_its_list(tmp_path):
    trxs = pl.DataFrame(
        {"sector_id": list("AAAB"), "current_channel": [1, 10, 14, 3], "latitude": 50.0, "longitude": 8.0}
        | {
            "ma_list": [None, "10, 14, 18", "10, 14, 18", None],
            "hsn": [None, 7, 7, None],
            "maio": [None, 0, 1, None],
        }
    )
    features = exported(tmp_path, "geojson", build_network(trxs, None, settings={"channels": "1-20"}))[
        "features"
    ]
    found = {feature["properties"]["sector_id"]: feature["properties"] for feature in features}
    expected = {"hopping": "synthesised", "ma_list": "10, 14, 18", "hsn": 7, "maios": "0, 1", "tchs": None}
    assert found["A"].items() >= expected.items() and found["B"]["hopping"] == "none"


class Balloon(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.texts = set(), []
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)

    def handle_data(self, data):
        self.texts.append(data)


def test_users_text_stays_text(tmp_path):
    ids = [*HOSTILE_IDS, "]]>", "$[site_id]", 'a"\\{}ü', "a\x01b"]
    network = ring(
        ids, sectors={"latitude": [50 + n / 100 for n in range(len(ids))], "longitude": [8] * len(ids)}
    )
    assert set(shapes(tmp_path, "geojson", network)) == set(ids)
    marks = exported(tmp_path, "kml", network).findall(".//{*}Placemark")
    assert {mark.findtext("{*}name") for mark in marks} == {*ids[:-1], "a\ufffdb"}
    for mark in marks:
        html = mark.findtext("{*}description")
        assert Balloon(html).tags == {"b", "br"} and "$[" not in html
        assert Balloon(html).texts[0] == mark.findtext("{*}name")


@both_formats
def test_a_sector_with_no_position_is_named_and_left_out(tmp_path, caplog, format):
    places = {"latitude": [50, None, 0, None], "longitude": [8, None, 0, None], "site_id": list("SSTU")}
    assert set(shapes(tmp_path, format, ring(sectors=places))) == {"A", "B"}
    assert "left out: 'C', 'D'." in caplog.text


@both_formats
def test_a_plan_that_breaks_rules_is_marked(tmp_path, format):
    network = ring("AB", sectors=PAIR)
    exported(tmp_path, format, network, plan_of(network, 1, 1, 5, 9))
    assert "NOT DEPLOYABLE" in (tmp_path / f"plan.{format}").read_text(encoding="utf-8")


def test_with_no_positions_there_is_no_map(tmp_path):
    with pytest.raises(InputError, match="no sector has a position"):
        exported(tmp_path, "kml", ring())


@pytest.mark.parametrize("settings", [{}, {"crs": 25832}])
def test_maps_are_published_where_positions_allow(tmp_path, settings):
    network = ring("AB", sectors={"x": [500e3, 501e3], "y": [5645e3] * 2}, **settings)
    export_unattended(network, evaluate(network), tmp_path)
    assert [(tmp_path / name).exists() for name in ("plan.kml", "plan.geojson")] == [bool(settings)] * 2


def test_the_command_asks_for_a_crs_and_then_writes_the_map(tmp_path, caplog):
    folder = tmp_path / "town"
    folder.mkdir()
    (folder / "trxs.csv").write_text("Cell,BCCH,x,y,Azimuth\nA,1,500000,5645000,0\nB,5,501000,5645000,90\n")
    (folder / "network.toml").write_text('channels = "1-9"\n')
    (tmp_path / "plan.csv").write_text("trx_id,channel\nA-0,1\nB-0,7\n")
    arguments = ["export", str(folder), str(tmp_path / "plan.csv"), "--out", str(tmp_path / "plan.geojson")]
    refused = CliRunner().invoke(app, arguments)
    assert refused.exit_code and 'crs = "EPSG:25832"' in f"{refused.output}{refused.exception}{caplog.text}"
    assert not (tmp_path / "plan.geojson").exists()

    (folder / "network.toml").write_text('channels = "1-9"\ncrs = "EPSG:25832"\n')
    assert CliRunner().invoke(app, arguments).exit_code == 0
    features = json.loads((tmp_path / "plan.geojson").read_bytes())["features"]
    assert min(feature["properties"]["longitude"] for feature in features) == approx(9)
