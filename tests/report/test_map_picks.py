"""Picking a sector or a channel on the map, and its scale bar."""

import math

import polars as pl
import pytest
from pytest import approx

from fapflow import evaluate
from fapflow.model.prepared import Prepared
from fapflow.network.build import build_network
from fapflow.report import sector_map as sector_map_module
from fapflow.report.assessment import assess
from fapflow.report.sector_map import sector_map
from tests.browser import card, table_rows
from tests.report.networks import HOSTILE_IDS, plan_of, qos_report, ring

MAP = "Sector map"


def town():
    """A suffers from B on 17, from C beside it, and from D, which has no position. E hops over 17."""
    hops = {"ma_list": [None] * 5 + ["17, 30, 117"], "hsn": [None] * 5 + [3], "maio": [None] * 5 + [0]}
    trxs = pl.DataFrame({"sector_id": list("ABCDEE"), "current_channel": [17, 17, 18, 17, 5, 30]} | hops)
    places = {"x": [0, 1000, 0, None, 1000], "y": [0, 0, 1000, None, 1000], "azimuth_deg": [90] * 5}
    pairs = pl.DataFrame(
        {
            "victim": "A",
            "interferer": list("BCD"),
            "co_probability": [0.6, 0.9, 0.1],
            "adjacent_probability": 0.3,
        }
    )
    settings = {"channels": "1-124", "prediction": {"enabled": False}}
    return build_network(trxs, pairs, pl.DataFrame({"sector_id": list("ABCDE")} | places), settings=settings)


def test_a_small_page_holds_the_strongest_interferers_and_says_so(monkeypatch):
    network = town()
    assessment = assess(Prepared(network), evaluate(network))
    whole = sector_map(assessment)
    assert whole.plans[0].links.rows() == [(1, 0, 600), (2, 1, 300), (3, 0, 100)] and not whole.cut
    monkeypatch.setattr(sector_map_module, "MAX_LINKS", 2)
    cut = sector_map(assessment)
    assert cut.plans[0].links.rows() == [(1, 0, 600), (2, 1, 300)]
    assert cut.plans[0].sectors.select("total", "held").row(0) == (3, 2)
    assert "each sector's 2 strongest interferers" in cut.cut


def on_plot(page, script):
    return card(page, MAP).locator(".plot").evaluate(f"plot => {script}")


def lines(page):
    """The kind, the dash and the far end of each line."""
    traces = on_plot(page, "plot.data.filter(trace => trace.line?.dash && !trace.showlegend)")
    return [(t["name"], t["line"]["dash"] == "solid", round(t["x"][-1]), round(t["y"][-1])) for t in traces]


def click_at(page, x, y):
    (left, right), (bottom, top) = on_plot(page, "[plot.layout.xaxis.range, plot.layout.yaxis.range]")
    area = card(page, MAP).locator(".nsewdrag")
    box = area.bounding_box()
    area.click(
        position={
            "x": box["width"] * (x - left) / (right - left),
            "y": box["height"] * (top - y) / (top - bottom),
        },
        force=True,
    )


def find(page, text):
    search = card(page, MAP).get_by_label("Find a sector")
    search.fill(text)
    search.press("Enter")


@pytest.mark.server
def test_a_picked_sector_shows_its_interferers_and_a_picked_channel_its_users(opened):
    network = town()
    with opened(qos_report(network, evaluate(network)), viewport={"width": 1280, "height": 1400}) as page:
        the_map = card(page, MAP)
        # Near the wedge's tip, and far from its middle.
        click_at(page, 50, 0)
        the_map.locator("tbody").wait_for()
        assert table_rows(page, MAP) == [
            ["B", "co-channel", "60%", "17"],
            ["C", "adjacent", "30%", "17"],
            ["D (no position)", "co-channel", "10%", "17"],
        ]
        assert lines(page) == [("Co-channel", True, 1260, 0), ("Adjacent", False, 260, 1000)]
        assert on_plot(page, "plot.data.flatMap(trace => trace.text ?? [])") == ["60%", "30%"]

        # Neither a drag, nor the double click that undoes it, picks anew.
        box = the_map.locator(".nsewdrag").bounding_box()
        page.mouse.move(box["x"] + 5, box["y"] + 5)
        page.mouse.down()
        page.mouse.move(box["x"] + 0.3 * box["width"], box["y"] + 0.4 * box["height"], steps=5)
        page.mouse.up()
        the_map.get_by_text("1 of 4 sectors in view").wait_for()
        page.mouse.dblclick(box["x"] + 10, box["y"] + 10)
        the_map.get_by_text("4 of 4 sectors in view").wait_for()
        assert len(lines(page)) == 2

        the_map.get_by_role("button", name="B", exact=True).click()
        assert "Nothing interferes with it" in the_map.inner_text() and not lines(page)
        find(page, "nobody")
        assert "No sector has that id" in the_map.inner_text()
        find(page, "")

        the_map.get_by_label("Channel shown").select_option("17")
        assert the_map.locator(".picked p").all_inner_texts() == [
            "Channel 17 · 4 sectors",
            "BCCH (3): A B D (no position)",
            "In its MA list (1): E",
        ]
        dots = on_plot(page, "plot.data.filter(trace => trace.hovertext?.length)")
        assert {t["name"]: len(t["x"]) for t in dots} == {
            "BCCH": 2,
            "In its MA list": 1,
            "On an adjacent channel": 1,
        }
        the_map.get_by_role("button", name="Clear").click()
        assert not the_map.locator(".picked").inner_text()


@pytest.mark.server
def test_the_lines_follow_the_plan_shown_and_ids_stay_text(opened):
    count = len(HOSTILE_IDS)
    network = ring(HOSTILE_IDS, sectors={"x": [100 * n for n in range(count)], "y": [0] * count})
    plan = plan_of(network, *[1, 5, 2, 9] * (count // 2), 20, 25)
    with opened(qos_report(network, evaluate(network, plan))) as page:
        find(page, HOSTILE_IDS[2])
        assert table_rows(page, MAP) == [[HOSTILE_IDS[3], "adjacent", "100%", "1"]]
        card(page, MAP).get_by_label("Plan shown").select_option("Live plan")
        assert table_rows(page, MAP) == [[HOSTILE_IDS[3], "co-channel", "100%", "1, 5"]]
        assert lines(page) == [("Co-channel", True, 300, 0)]


@pytest.mark.server
def test_the_scale_bar_is_true_at_every_zoom_and_latitude(opened):
    places = {"latitude": [40, 40, 70, 70], "longitude": [10, 10.02, 10, 10.02]}
    network = ring(sectors=places)

    def bar(page):
        """Its label in metres, and what its pixels span east to west and would north to south."""
        the_map = card(page, MAP)
        (left, right), (bottom, top) = on_plot(page, "[plot.layout.xaxis.range, plot.layout.yaxis.range]")
        area = the_map.locator(".nsewdrag").bounding_box()
        pixels = the_map.locator(".shapelayer path").evaluate("path => path.getBBox().width")
        number, unit = the_map.locator(".annotation-text").text_content().replace(",", "").split()
        across = (right - left) * math.cos(math.radians((bottom + top) / 2)) / area["width"]
        spans = [111_195 * pixels * degrees for degrees in (across, (top - bottom) / area["height"])]
        assert spans == approx([float(number) * {"m": 1, "km": 1000}[unit]] * 2, rel=0.02)
        return round(spans[0])

    with opened(qos_report(network, evaluate(network))) as page:
        lengths = [bar(page)]
        for ranges in (
            "[9.9, 10.1], 'yaxis.range': [69.97, 70.03]",
            "[9.99, 10.01], 'yaxis.range': [39.99, 40.01]",
        ):
            on_plot(page, f"Plotly.relayout(plot, {{'xaxis.range': {ranges}}}).then(() => null)")
            page.evaluate("new Promise(requestAnimationFrame)")
            lengths.append(bar(page))
        card(page, MAP).locator("[data-title='Zoom in']").click(click_count=2)
        lengths.append(bar(page))
        assert lengths == sorted(set(lengths), reverse=True)
