"""What the downloads page says of each network, after real runs."""

import html
import re
import shutil
import socket
from contextlib import contextmanager

import dagster as dg
import pytest

from fapflow.rollout import accepting
from fapflow.rollout.history import PLANS, History
from fapflow.web.downloads import serving_downloads
from fapflow.web.overview import Sources
from fapflow_assets import room
from tests.browser import card, chromium, open_report
from tests.conftest import ROOT
from tests.pipeline import (
    BAD_TABLE,
    Pipeline,
    interference_text,
    write_impossible_network,
    write_tiny_network,
)
from tests.ui import fetch

UI = "http://127.0.0.1:1"
FRESH = ("good", "The proposal is from the newest input")
STALE = ("bad", "The proposal is older than the input")
NO_PROPOSAL = ("neutral", "There is no proposal yet")


@pytest.fixture
def pipeline(tmp_path):
    with dg.DagsterInstance.ephemeral(settings={"telemetry": {"enabled": False}}) as instance:
        yield Pipeline(tmp_path, instance)


@contextmanager
def serving(history, sources):
    with socket.create_server(("127.0.0.1", 0)) as listener, serving_downloads(history, listener, sources):
        yield f"http://127.0.0.1:{listener.getsockname()[1]}/"


@pytest.fixture
def url(pipeline):
    with serving(pipeline.history, Sources(pipeline.networks, pipeline.instance, UI)) as url:
        yield url


def notices(url):
    return re.findall(r'class="notice (\w+)">\s*<h3>(.*)</h3>', html.unescape(fetch(url).decode()))


def text(url):
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", fetch(url).decode())).split())


def add_run(pipeline, job="replan", **options):
    return pipeline.instance.add_run(dg.DagsterRun(job, tags={"dagster/partition": "town"}, **options))


@pytest.mark.slow
def test_from_nothing_to_a_proposal_and_on_to_refused_input(pipeline, url):
    assert notices(url) == notices(f"{url}town/") == [NO_PROPOSAL]
    assert "No plan has been accepted" in text(url)

    pipeline.plan(max_changes=2)
    summary = pipeline.history.latest("town").summary()
    gain = 1 - summary["total_interference"] / summary["live_total_interference"]
    assert notices(url) == [FRESH]
    assert f"Interference −{gain:.1%} from" in text(url) and "Changes 2 TRXs" in text(url)

    (pipeline.folder / "interference.csv").write_text(BAD_TABLE)
    assert notices(url) == [STALE]
    result = pipeline.plan()
    [finding] = result.failure_data_for_node("read_tables").user_failure_data.metadata["findings"].value
    assert notices(url) == [("bad", "The newest input was refused"), STALE]
    assert all(part in text(url) for part in ["interference.csv, column std_db", "row 3", finding["remedy"]])
    assert f'href="{UI}/runs/{result.run_id}"' in fetch(url).decode()

    (pipeline.folder / "interference.csv").write_text(interference_text())
    assert notices(url) == [FRESH]


@pytest.mark.slow
def test_an_accepted_batch_is_on_air_and_the_proposal_is_then_behind(pipeline, url):
    pipeline.plan(change_cost=0.01)
    version = pipeline.history.latest("town")
    first, *_, last = version.summary()["batches"]
    assert f"{last['total_changes']} −" in text(url) and f"{first['below_threshold']:.2%} 2 " in text(url)
    accepting.accept(pipeline.folder, version.folder / "plan.parquet", 1)
    assert f"On air Version 1, batch 1 of {last['batch']}, accepted on" in text(url)
    assert "Version 1, on air up to batch 1." in text(url)
    assert notices(url) == [STALE]


def test_a_plan_that_breaks_rules_leads_to_its_report(pipeline, url):
    write_impossible_network(pipeline.folder)
    pipeline.plan()
    assert notices(url) == [("bad", "The last search found no plan that keeps the rules"), NO_PROPOSAL]
    assert 'not-deployable/0001/report.html">Open the report' in fetch(url).decode()


def test_a_bad_setting_is_not_blamed_on_the_input(pipeline, url):
    pipeline.plan(seed=-1)
    assert notices(url)[0] == ("bad", "The last run's settings were refused")


def test_runs_that_wait_go_and_are_cut_short(pipeline, url):
    add_run(pipeline, "accept")
    run = add_run(pipeline)
    assert notices(url) == [("neutral", "A planning run is queued"), NO_PROPOSAL]
    pipeline.instance.report_run_failed(run)
    assert notices(url)[0] == ("bad", "The last run was killed")
    run = add_run(pipeline, status=dg.DagsterRunStatus.STARTED)
    assert notices(url)[0] == ("neutral", "A planning run is going")
    pipeline.instance.report_run_canceled(run)
    assert notices(url)[0] == ("bad", "The last run was terminated")


def publish(pipeline, **summary):
    return pipeline.history.publish("town", PLANS, lambda folder: None, {"deployable": True} | summary)


def test_batches_are_listed(pipeline, url):
    figures = [(1, 3, 3, 6.0, 0.02), (2, 4, 7, 5.0, 0.015)]
    keys = "batch", "changes", "total_changes", "interference", "below_threshold"
    publish(pipeline, live_interference=10, batches=[dict(zip(keys, row, strict=True)) for row in figures])
    assert "1 3 3 −40.0% 2.00% 2 4 7 −50.0% 1.50%" in text(url)


def test_what_is_not_known_is_not_good_news(pipeline, url, monkeypatch):
    (publish(pipeline).folder / "summary.json").unlink()
    assert notices(url) == [("bad", "It is not known which input the proposal is from")]
    assert "Changes not recorded" in text(url)
    (pipeline.folder / "fapflow-accepted/0002").mkdir(parents=True)
    assert ("bad", "It is not known which plan is on air") in notices(url)
    assert "On air Not known." in text(url)
    with serving(pipeline.history, Sources(pipeline.networks)) as other:
        assert ("bad", "It is not known whether a run is going or has failed") in notices(other)
    shutil.rmtree(pipeline.folder)
    monkeypatch.setattr(room, "ROOM_BYTES", 2**62)
    assert notices(url) == [("bad", "The disk is full"), ("bad", "The network's folder is gone")]


def test_a_version_of_the_first_release_has_its_figures(pipeline):
    release = ROOT / "tests/released/13cf50a"
    with serving(History(release / "home"), Sources(release / "networks", pipeline.instance)) as url:
        assert notices(url) == [FRESH] and "Changes 10 TRXs" in text(url)


@pytest.mark.server
def test_names_and_findings_stay_text_in_a_browser(pipeline, url):
    name = "<b>a?#%20"
    folder = write_tiny_network(pipeline.networks / name)
    (folder / "interference.csv").write_text(BAD_TABLE.replace("-4", "<img src=x>"))
    pipeline.plan(key=name.replace("%", "%25"))
    with chromium() as browser, open_report(browser, url) as page:
        assert page.locator("h2").all_inner_texts() == [name, "town"]
        assert "<img src=x>" in page.locator(".finding").inner_text()
        assert card(page, "On air").count() == 2
        assert not page.locator("b, img, form, button").count()
