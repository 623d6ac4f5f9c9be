"""The operator's guide, step by step, in a real browser."""

import json

import polars as pl
import pytest

from fapflow import evaluate, read_network
from tests.browser import card, chromium, open_report, table_rows
from tests.pipeline import contents
from tests.ui import fetch, running_ui, wait_for
from tests.weeks import City

pytestmark = pytest.mark.server


def download(page, name):
    with page.expect_download() as started:
        page.get_by_role("link", name=name, exact=True).first.click()
    return started.value.path()


def wait_for_text(page, url, text):
    def shows():
        page.goto(url)
        return text in page.inner_text("body")

    wait_for(shows, 600)


def launch_accept(page, settings):
    page.get_by_role("link", name="Accept a plan").click()
    page.locator(".CodeMirror", has_text="late_reports").wait_for()
    page.get_by_placeholder("Partition", exact=True).click()
    page.get_by_text("city", exact=True).click()
    page.get_by_text("partition: city").wait_for()
    page.locator(".CodeMirror", has_text="late_reports").click()
    page.keyboard.press("Control+A")
    page.keyboard.insert_text(json.dumps({"ops": {"accept_plan": {"config": settings}}}))
    page.get_by_role("button", name="Launch Run").click()
    page.wait_for_url("**/runs/**")


def test_two_weeks(tmp_path, fapflow_home):
    city = City(tmp_path / "networks/city")
    settings = city.folder / "network.toml"
    settings.write_text(settings.read_text().replace("time_limit = 10", "time_limit = 1"))
    users_files = contents(city.folder)
    with chromium() as browser, running_ui(city.folder.parent, fapflow_home, FAPFLOW_SETTLE_SECONDS=0) as ui:
        page = browser.new_page(viewport={"width": 1600, "height": 1000})
        page.set_default_timeout(120_000)
        start = f"{ui.download_url}/"

        # Week 1: the reports are there, and a plan is published without being asked for.
        wait_for_text(page, start, "Deployable")
        changes, plan = (
            pl.read_csv(download(page, "changes.csv")),
            pl.read_parquet(download(page, "plan.parquet")),
        )
        with open_report(browser, f"{start}city/plans/0001/report.html") as report:
            batches = table_rows(report, "Batches")
            assert card(report, "Gain against changes").locator(".point").count() == len(batches) + 1
        assert len(batches) > 1 and int(batches[0][1]) == changes.filter(batch=1).height

        # Its first batch goes on air, and is accepted.
        launch_accept(page, {"version": 1, "batch": 1})
        wait_for_text(page, start, f"Version 1, batch 1 of {len(batches)}, accepted on")
        assert city.is_live(plan, 1)
        assert users_files.items() <= contents(city.folder).items()

        # Week 2: new reports arrive beside the old ones.
        city.report("week2.part", plan, 1).rename(city.folder / "measurements/week2.csv")

        def checked_version():
            summary = json.loads(fetch(f"{start}city/plans/latest/summary.json"))
            return summary["outcome"] and summary

        summary = wait_for(checked_version, 600)
        page.goto(start)
        following = pl.read_parquet(download(page, "plan.parquet"))
        with open_report(browser, f"{start}city/plans/{summary['version']:04d}/report.html") as report:
            assert "Measured after" in card(report, "Before and after").inner_text()
            assert "The last roll-out took the measured bad traffic from" in report.inner_text("body")

    on_air = city.tables_under(plan, 1)
    assert following["previous_channel"].to_list() == on_air["trxs"]["current_channel"].to_list()
    assert following.filter(role="BCCH")["previous_bsic"].to_list() == on_air["sectors"]["bsic"].to_list()
    assert evaluate(read_network(city.folder), following).deployable
    outcome = summary["outcome"]
    assert outcome["forecast_after"] == pytest.approx(changes["below_threshold_after_batch"][0])
    assert outcome["measured_after"] < outcome["measured_before"]
    assert summary["measurements"]["unresolved_share"] == 0
