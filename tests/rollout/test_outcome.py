import json

import polars as pl
import pytest

from fapflow.rollout.accepting import accept
from tests.browser import card, open_report

pytestmark = pytest.mark.slow


def evaluated(city, cli, *options):
    return json.loads(cli("evaluate", city.folder, "--json", *options).stdout)


def spoil(path, sector):
    rxqual = pl.when(sector_id=sector).then(7).otherwise("rxqual")
    pl.read_csv(path).with_columns(rxqual=rxqual).write_csv(path)


def test_the_forecast_stands_beside_what_was_measured(city, plan, cli):
    forecast = evaluated(city, cli, plan)
    assert forecast["accepted"] is None and forecast["outcome"] is None
    accept(city.folder, plan, 1)
    accept(city.folder, plan)
    waiting = evaluated(city, cli)
    assert "plan.parquet" in waiting["accepted"] and waiting["outcome"] is None

    spoil(city.report("new.csv", plan), "S03A")
    outcome = evaluated(city, cli)["outcome"]
    assert outcome["forecast_before"] == pytest.approx(forecast["live"]["below_threshold"])
    assert outcome["forecast_after"] == pytest.approx(forecast["below_threshold"], rel=0.4)
    assert outcome["measured_before"] == pytest.approx(forecast["measured_below_threshold"], rel=0.1)
    worst = outcome["worse"][0]
    assert (worst["sector_id"], worst["after"], outcome["compared"]) == ("S03A", 1, 36)
    assert len(outcome["worse"]) < 6


def test_a_roll_out_that_did_harm_is_in_the_verdict(city, first_plan, plan, cli):
    accept(city.folder, plan)
    path = city.report("new.csv", plan)
    assert "made things worse" not in cli("evaluate", city.folder).stdout
    for sector in first_plan["sector_id"].unique(maintain_order=True)[:9]:
        spoil(path, sector)
    assert "made things worse" in cli("evaluate", city.folder).stdout


def test_sectors_that_send_no_more_reports_are_no_gain(city, plan, cli):
    spoil(city.folder / "measurements/reports.csv", "S03A")
    accept(city.folder, plan)
    path = city.report("new.csv", plan)
    pl.read_csv(path).filter(pl.col("sector_id") != "S03A").write_csv(path)
    outcome = evaluated(city, cli)["outcome"]
    assert outcome["compared"] == 35
    assert outcome["measured_before"] < 0.06


def test_without_rxqual_the_page_says_that_nothing_was_measured(city, plan, cli, browser, tmp_path):
    accept(city.folder, plan)
    city.report("new.csv", plan, without=["rxqual"])
    outcome = evaluated(city, cli, "--report", tmp_path / "report.html")["outcome"]
    assert (outcome["measured_after"], outcome["is_by_rxqual"]) == (None, False)
    with open_report(browser, tmp_path / "report.html") as page:
        assert "no reports with RXQUAL" in card(page, "Before and after").inner_text()
        assert "these are forecasts" in card(page, "Sectors that got worse").inner_text()
