"""Runs that were cut short. The sensor's own are in test_sensors.py."""

import errno
import os

import dagster as dg
import pytest

from fapflow.rollout.proposal import Proposal
from fapflow_assets import restarts, room
from fapflow_assets.folders import content_hash
from fapflow_assets.runs import INPUT_HASH_TAG, NETWORK_TAG, NIGHTLY_TAG, SCHEDULED_TAG

SETTINGS = {"ops": {"plan": {"config": {"iterations": 20, "seed": 7}}}}


@pytest.fixture
def instance(emptied_instance):
    return emptied_instance


@pytest.fixture
def planned(pipeline):
    """A pipeline whose input the sensor has dealt with."""
    [request] = pipeline.settle()
    assert SCHEDULED_TAG in request.tags
    pipeline.instance.report_run_canceled(newest(pipeline))
    return pipeline


def newest(pipeline):
    return pipeline.instance.get_runs(limit=1)[0]


def launch(pipeline, job="replan", config=SETTINGS, tags=None, **options):
    tags = {"dagster/partition": "town"} | (tags or {})
    return pipeline.instance.add_run(dg.DagsterRun(job, run_config=config, tags=tags, **options))


def kill(pipeline, run=None):
    pipeline.instance.report_run_failed(run or newest(pipeline))


def read_input(pipeline):
    return {NETWORK_TAG: "town", INPUT_HASH_TAG: content_hash(pipeline.folder)}


def test_a_manual_run_is_restarted_twice_with_its_own_settings(planned):
    launch(planned, tags={"ticket": "12"} | read_input(planned))
    for _ in range(2):
        kill(planned)
        [request] = planned.settle()
        assert (request.job_name, request.run_config, request.tags["ticket"]) == ("replan", SETTINGS, "12")
        assert SCHEDULED_TAG not in request.tags
    kill(planned)
    assert not planned.settle()


def test_a_restart_plans_new_input_in_place_of_the_sensor(pipeline):
    kill(pipeline, launch(pipeline, tags=read_input(pipeline)))
    assert [request.run_config for request in pipeline.settle()] == [SETTINGS]


def test_each_of_several_killed_runs_is_restarted(planned):
    nightly = {NIGHTLY_TAG: "true", SCHEDULED_TAG: "true"}
    for run in [launch(planned, "compare", {}), launch(planned, "refarm", {}), launch(planned, tags=nightly)]:
        kill(planned, run)
    requests = {request.job_name: request for request in planned.settle()}
    assert requests.keys() == {"compare", "refarm", "replan"}
    assert requests["replan"].tags.items() >= nightly.items()


def test_a_run_from_the_assets_page_keeps_its_assets(planned):
    assets = {dg.AssetKey("sector_matrix"), dg.AssetKey("frequency_plan")}
    config = {"ops": SETTINGS["ops"] | {"comparison": {"config": {"seeds": 2}}}}
    launch(planned, "__ASSET_JOB", config, asset_selection=assets | {dg.AssetKey("comparison")})
    kill(planned)
    [request] = planned.settle()
    assert (request.job_name, set(request.asset_selection), request.run_config) == (
        "replan",
        assets,
        SETTINGS,
    )


def test_a_run_of_checks_alone_does_not_become_a_plan(planned):
    kill(planned, launch(planned, "__ASSET_JOB", {}, asset_selection=set()))
    assert not planned.settle()


def test_a_run_that_was_being_terminated_or_was_launched_anew_is_left(planned):
    planned.instance.report_run_canceling(launch(planned))
    kill(planned)
    assert not planned.settle()
    kill(planned, launch(planned))
    launch(planned)
    assert not planned.settle()


def test_settings_that_are_no_longer_valid_do_not_stop_the_sensor(pipeline):
    kill(pipeline, launch(pipeline, config={"ops": {"plan": {"config": {"colour": "red"}}}}))
    assert [SCHEDULED_TAG in request.tags for request in pipeline.settle()] == [True]


def test_an_accept_is_not_restarted_and_has_not_dealt_with_the_input(pipeline):
    kill(pipeline, launch(pipeline, "accept", {}))
    launch(pipeline, "accept", {}, read_input(pipeline))
    assert [SCHEDULED_TAG in request.tags for request in pipeline.settle()] == [True]


def test_no_run_is_requested_while_the_disk_is_full(pipeline, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(room, "ROOM_BYTES", 2**62)
        assert not pipeline.settle()
    assert len(pipeline.settle()) == 1


@pytest.mark.slow
def test_input_whose_plan_finds_no_room_is_never_given_up(pipeline, monkeypatch):
    def no_room(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(Proposal, "write", no_room)
    pipeline.tick()
    for _ in range(restarts.ATTEMPTS):
        [request] = pipeline.tick()
        assert not pipeline.plan(tags=request.tags).success
    assert not pipeline.tick()
    monkeypatch.setattr(restarts, "SECONDS_BETWEEN_TRIES_FOR_ROOM", 0)
    assert len(pipeline.tick()) == 1
