import os
import shutil

import dagster as dg
import pytest

from fapflow_assets import sensors
from fapflow_assets.definitions import build_defs
from fapflow_assets.folders import network_folders, partition_key
from fapflow_assets.runs import NIGHTLY_TAG
from tests.pipeline import BAD_TABLE, interference_text, materialized, write_tiny_network


@pytest.fixture
def instance(emptied_instance):
    return emptied_instance


def keys(requests):
    return [request.partition_key for request in requests]


def test_partitions_follow_the_folders_and_each_network_is_planned_once(pipeline):
    write_tiny_network(pipeline.networks / "city")
    write_tiny_network(pipeline.networks / ".upload")
    (pipeline.networks / "notes").mkdir()
    assert keys(pipeline.settle()) == ["city", "town"]
    shutil.rmtree(pipeline.networks / "city")
    assert not pipeline.settle()
    assert pipeline.instance.get_dynamic_partitions("networks") == ["town"]


def test_only_content_counts(pipeline):
    pipeline.settle()
    table = pipeline.folder / "interference.csv"
    table.write_bytes(table.read_bytes())
    for name in "~$trxs.xlsx", ".~lock.trxs.csv#", "interference.csv.part", ".trxs.csv.swp", "notes.txt":
        (pipeline.folder / name).write_text("x")
    assert not pipeline.settle()
    pipeline.cursor = None
    assert not pipeline.settle()


def test_content_that_keeps_its_size_and_date_or_changes_back_is_planned(pipeline):
    table = pipeline.folder / "interference.csv"
    requests = []
    for mean_db in 10, 11, 10, 11:
        table.write_text(interference_text(mean_db))
        os.utime(table, (1e9, 1e9))
        requests += pipeline.settle()
    assert len({request.run_key for request in requests}) == 4


def test_a_growing_file_waits(pipeline):
    pipeline.settle()
    lines = interference_text(mean_db=3).splitlines(keepends=True)
    for count in range(2, len(lines) + 1, 3):
        (pipeline.folder / "interference.csv").write_text("".join(lines[:count]))
        assert not pipeline.tick()
    assert len(pipeline.tick()) == 1


def test_files_must_rest_for_the_settle_time(pipeline):
    pipeline.defs = build_defs(pipeline.networks, pipeline.history.home, settle_seconds=3600)
    assert not pipeline.settle()
    assert pipeline.instance.get_dynamic_partitions("networks") == ["town"]


def test_files_at_rest_are_not_read_again(pipeline, monkeypatch):
    pipeline.settle()
    monkeypatch.setattr(sensors, "content_hash", lambda folder: pytest.fail(f"{folder} was read"))
    assert not pipeline.settle()


def test_a_bad_network_holds_up_no_other(pipeline):
    (write_tiny_network(pipeline.networks / "bad") / "network.toml").write_bytes(b"\xff[")
    (write_tiny_network(pipeline.networks / "dangling") / "sectors.csv").symlink_to("nowhere")
    assert keys(pipeline.settle()) == ["bad", "dangling", "town"]


@pytest.mark.slow
def test_content_that_was_planned_by_hand_is_not_planned_again(pipeline):
    pipeline.plan()
    assert not pipeline.settle()


def test_a_run_leaves_content_that_changed_in_the_queue_to_the_sensor(pipeline):
    pipeline.tick()
    [request] = pipeline.tick()
    table = pipeline.folder / "interference.csv"
    table.write_text(interference_text()[:40])
    result = pipeline.plan(tags=request.tags)
    assert result.success and not materialized(result)
    table.write_text(interference_text())
    assert len(pipeline.settle()) == 1


def test_a_killed_run_is_tried_again_but_not_for_ever(pipeline):
    for _ in range(sensors.ATTEMPTS):
        assert len(pipeline.settle()) == 1
        pipeline.instance.report_run_failed(pipeline.instance.get_runs(limit=1)[0])
    assert not pipeline.settle()


def test_a_run_that_found_bad_input_is_not_tried_again(pipeline):
    (pipeline.folder / "interference.csv").write_text(BAD_TABLE)
    pipeline.tick()
    [request] = pipeline.tick()
    assert not pipeline.plan(tags=request.tags).success
    assert not pipeline.settle()


@pytest.mark.slow
def test_any_folder_name_is_a_partition_and_has_working_links(pipeline):
    name = "Süd... [a|b], 100%\t#?"
    write_tiny_network(pipeline.networks / name)
    key, _ = keys(pipeline.settle())
    link = materialized(pipeline.plan(key=key))["frequency_plan"]["plan.csv"]
    assert link.endswith("/S%C3%BCd...%20%5Ba%7Cb%5D%2C%20100%25%09%23%3F/plans/0001/plan.csv")
    assert pipeline.history.networks() == [name]
    assert partition_key(key) != key


def test_the_networks_folder_may_be_one_network(pipeline):
    assert network_folders(pipeline.folder) == {"town": pipeline.folder}


def test_the_schedule_asks_for_a_nightly_run_of_each_network(pipeline):
    write_tiny_network(pipeline.networks / "city")
    pipeline.tick()
    schedule = pipeline.defs.resolve_schedule_def("nightly")
    context = dg.build_schedule_context(pipeline.instance, repository_def=pipeline.defs.get_repository_def())
    requests = schedule.evaluate_tick(context).run_requests
    assert keys(requests) == ["city", "town"]
    assert all(NIGHTLY_TAG in request.tags for request in requests)
    assert schedule.default_status == dg.DefaultScheduleStatus.RUNNING
