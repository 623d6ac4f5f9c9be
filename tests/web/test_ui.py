import re
import shutil
import signal
import socket

import dagster as dg
import polars as pl
import psutil
import pytest

from fapflow import InputError, evaluate, read_network
from fapflow.web import supervisor
from fapflow.web.instance import open_instance
from tests.browser import chromium, open_report
from tests.conftest import ROOT
from tests.ui import fetch, free_ports, running_ui, starting_ui, wait_for

pytestmark = pytest.mark.server

RUNS = "{ runsOrError { ... on Runs { results { status } } } }"


def demo_in(folder, time_limit):
    demo = shutil.copytree(ROOT / "data/demo", folder / "networks/demo")
    settings = (demo / "network.toml").read_text().partition("[plan]")[0]
    (demo / "network.toml").write_text(f"{settings}[plan]\ntime_limit = {time_limit}\n")
    return demo


def statuses(ui):
    return [run["status"] for run in ui.graphql(RUNS)["runsOrError"]["results"]]


def descendants(ui):
    return psutil.Process(ui.process.pid).children(recursive=True)


def have_ended(processes):
    def has_ended(process):
        try:
            return process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return wait_for(lambda: all(map(has_ended, processes)), 10)


def test_a_plan_made_in_the_browser_downloads_through_its_links(tmp_path, fapflow_home):
    demo = demo_in(tmp_path, time_limit=1)
    with (
        chromium() as browser,
        running_ui(demo.parent, fapflow_home, FAPFLOW_SETTLE_SECONDS=3600) as ui,
        open_instance(fapflow_home / "dagster") as instance,
    ):
        wait_for(lambda: instance.get_dynamic_partitions("networks"))
        page = browser.new_page(viewport={"width": 1600, "height": 1000})
        page.set_default_timeout(120_000)
        outside = []
        # A pattern and not a function, which would hold every request while this test sleeps.
        elsewhere = re.compile(r"^https?://(?!127\.0\.0\.1:)")
        page.route(elsewhere, lambda route: (outside.append(route.request.url), route.abort()))
        page.goto(f"{ui.url}/locations/fapflow/jobs/replan")
        page.get_by_role("button", name="Materialize all").click()
        page.get_by_role("button", name="All", exact=True).click()
        page.get_by_role("button", name="Launch 1 run").click()
        wait_for(lambda: statuses(ui))
        # The page's animations would take the processor from the run.
        page.goto("about:blank")
        wait_for(lambda: {"SUCCESS", "FAILURE"} & set(statuses(ui)), 400)
        assert statuses(ui) == ["SUCCESS"]

        page.goto(f"{ui.url}/assets/frequency_plan")
        with page.expect_download() as download:
            page.locator("a[href$='/plan.parquet']").first.click()
        evaluation = evaluate(read_network(demo), pl.read_parquet(download.value.path()))
        assert evaluation.deployable
        assert evaluation.interference < evaluate(read_network(demo)).interference

        page.goto(f"{ui.url}/assets/qos_report")
        link = page.locator("a[href$='/report.html']").first.get_attribute("href")
        page.close()
        with open_report(browser, link) as report:
            assert report.locator("figure").count() >= 4
        assert b"demo/plans/0001/changes.csv" in fetch(ui.download_url)
        assert f'href="{ui.url}/runs"' in fetch(ui.download_url).decode()
        assert outside == []

        children = descendants(ui)
        ui.process.send_signal(signal.SIGTERM)
        assert ui.process.wait(60) == 0
        assert have_ended(children)


def test_ctrl_c_ends_every_server_and_the_running_run(tmp_path, fapflow_home, cli_process):
    demo = demo_in(tmp_path, time_limit=3600)
    with running_ui(demo, fapflow_home, FAPFLOW_SETTLE_SECONDS=0) as ui:
        second = cli_process("ui", demo, *ports(*free_ports(2)))
        assert (second.returncode, "another `fapflow ui`" in second.stderr) == (2, True)
        wait_for(lambda: statuses(ui) == ["STARTED"])
        children = descendants(ui)
        listening = [
            link.laddr.ip for child in children for link in child.net_connections() if not link.raddr
        ]
        assert set(listening) == {"127.0.0.1"}
        ui.process.send_signal(signal.SIGINT)
        assert ui.process.wait(60) == 0
        assert have_ended(children)
    with open_instance(fapflow_home / "dagster") as instance:
        assert [run.status for run in instance.get_runs()] == [dg.DagsterRunStatus.FAILURE]


@pytest.mark.parametrize("victim", ["a child", "the command"])
def test_nothing_outlives_a_kill(tmp_path, fapflow_home, victim):
    with starting_ui(tmp_path, fapflow_home) as ui:
        wait_for(lambda: any("grpc" in child.cmdline() for child in descendants(ui)))
        children = descendants(ui)
        if victim == "a child":
            next(child for child in children if "grpc" in child.cmdline()).kill()
            assert ui.process.wait(60) == 1
            assert "The code server ended" in ui.log()
        else:
            ui.process.kill()
        assert have_ended(children)


def ports(port, download_port):
    return "--port", port, "--download-port", download_port


@pytest.mark.parametrize("option", ["--port", "--download-port"])
def test_a_busy_port_is_named(cli_process, tmp_path, fapflow_home, option):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        port = busy.getsockname()[1]
        done = cli_process("ui", tmp_path, *ports(*free_ports(2)), option, port)
    assert done.returncode == 2
    assert f"127.0.0.1:{port}" in done.stderr
    assert f"another {option}." in done.stderr
    assert not list(fapflow_home.iterdir())


@pytest.mark.parametrize(
    ("options", "link"),
    [
        ("--public-url https://plans.example.org/downloads", "https://plans.example.org"),
        ("--public-url https://files.example.org/", "http://127.0.0.1:3000"),
        ("--public-url https://example.org/files --ui-url https://ui.example.org", "https://ui.example.org"),
    ],
)
def test_the_link_to_the_ui_follows_the_proxy(cli, tmp_path, monkeypatch, options, link):
    monkeypatch.setattr(supervisor, "serve", lambda *given: print(given[-1]) or True)
    assert cli("ui", tmp_path, *options.split()).stdout == f"{link}\n"


def test_a_new_instance_is_quiet_and_limits_its_runs(tmp_path):
    with open_instance(tmp_path) as instance:
        assert not instance.telemetry_enabled
        assert not instance.nux_enabled
        assert instance.get_concurrency_config().run_queue_config.max_concurrent_runs == 2


def test_a_users_own_settings_are_kept_and_checked(tmp_path):
    own = "telemetry: {enabled: false}\nconcurrency: {runs: {max_concurrent_runs: 7}}\n"
    (tmp_path / "dagster.yaml").write_text(own)
    with open_instance(tmp_path) as instance:
        assert instance.get_concurrency_config().run_queue_config.max_concurrent_runs == 7
    (tmp_path / "dagster.yaml").write_text(own + "colour: red\n")
    with pytest.raises(InputError, match="colour"):
        open_instance(tmp_path)
