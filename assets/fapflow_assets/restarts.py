"""Starts a run again that was killed or met a full disk, with the settings that it had."""

import time
from collections.abc import Mapping, Sequence

import dagster as dg

from fapflow_assets.endings import ran_out_of_room, was_cut_short
from fapflow_assets.jobs import REPLAN, job_of
from fapflow_assets.runs import (
    ATTEMPT_TAG,
    INPUT_HASH_TAG,
    NETWORK_TAG,
    NIGHTLY_TAG,
    NO_ROOM_TAG,
    RESTART_TAG,
    SCHEDULED_TAG,
)

# For runs that keep dying, as they do when they run out of memory.
ATTEMPTS = 3
# A run may need more room than there is, and nothing says how much. It is never given up for that.
SECONDS_BETWEEN_TRIES_FOR_ROOM = 600


def is_due_again(instance: dg.DagsterInstance, record: dg.RunRecord, attempt: int) -> bool:
    """For a run that was cut short at its `attempt`th try."""
    if attempt < ATTEMPTS:
        return True
    has_rested = abs(time.time() - _ended_at(record)) >= SECONDS_BETWEEN_TRIES_FOR_ROOM
    return has_rested and ran_out_of_room(instance, record.dagster_run)


def restart_requests(
    context: dg.SensorEvaluationContext, key: str, records: Sequence[dg.RunRecord]
) -> list[dg.RunRequest]:
    """For the network's manual and nightly runs among `records`, which `runs_of_network` gives."""
    requests = []
    for index, record in enumerate(records):
        run = record.dagster_run
        # A re-execution inherits the tag, but is a person's fresh try.
        tried = "" if run.parent_run_id else run.tags.get(ATTEMPT_TAG, "")
        attempt = int(tried) if tried.isdecimal() else 1
        if (
            not _follows_the_input(run)
            and not any(_takes_over(later, record) for later in records[:index])
            and was_cut_short(context.instance, run)
            and is_due_again(context.instance, record, attempt)
        ):
            requests += _request(context, key, run, attempt + 1)
    return requests


def is_restarting(records: Sequence[dg.RunRecord]) -> bool:
    """Whether a restarted manual run will plan the input that it finds. A nightly one may wait for hours."""
    return any(
        job_of(run) == REPLAN
        and not run.is_finished
        and RESTART_TAG in run.tags
        and not {NIGHTLY_TAG, INPUT_HASH_TAG} & run.tags.keys()
        for run in (record.dagster_run for record in records)
    )


def _follows_the_input(run: dg.DagsterRun) -> bool:
    """The sensor repeats its own runs by itself, for as long as their input is the newest."""
    is_sensors = "dagster/sensor_name" in run.tags or SCHEDULED_TAG in run.tags
    return is_sensors and not run.parent_run_id and not {RESTART_TAG, NIGHTLY_TAG} & run.tags.keys()


def _takes_over(later: dg.RunRecord, record: dg.RunRecord) -> bool:
    """A restart of this run does, and so does a run of its job that was launched after it had ended."""
    run, other = record.dagster_run, later.dagster_run
    if RESTART_TAG in other.tags and not other.parent_run_id:
        return other.tags[RESTART_TAG] == run.run_id
    if job_of(other) != job_of(run) or later.create_timestamp.timestamp() < int(_ended_at(record)):
        return False
    # At start-up, a missed nightly run may be queued before the sensor has seen what the stop killed.
    return other.is_finished or SCHEDULED_TAG not in other.tags or SCHEDULED_TAG in run.tags


def _ended_at(record: dg.RunRecord) -> float:
    return record.end_time or record.update_timestamp.timestamp()


def _request(
    context: dg.SensorEvaluationContext, key: str, run: dg.DagsterRun, attempt: int
) -> list[dg.RunRequest]:
    assert context.repository_def
    job = context.repository_def.get_job(str(job_of(run)))
    # A run from the Assets page has a job of Dagster's own, with more assets and settings than ours.
    config, ops = dict(run.run_config), run.run_config.get("ops")
    if isinstance(ops, Mapping):
        config["ops"] = {name: op for name, op in ops.items() if job.has_node_named(name)}
    try:
        dg.validate_run_config(job, config)
    except dg.DagsterInvalidConfigError:
        # One bad request would fail the tick, for every network.
        context.log.warning("Run %s is not started again: its settings are no longer valid.", run.run_id)
        return []
    chosen = run.asset_selection
    assets = None if chosen is None else sorted(chosen & set(job.asset_layer.executable_asset_keys))
    # A run of checks alone must not come back as one that publishes a plan.
    if assets == []:
        return []
    checks = run.asset_check_selection
    tags = {
        name: value
        for name, value in run.tags.items()
        if not name.startswith(("dagster/", ".dagster/"))
        and name not in (NETWORK_TAG, INPUT_HASH_TAG, NO_ROOM_TAG)
    }
    request = dg.RunRequest(
        f"restart:{run.run_id}",
        config,
        tags | {RESTART_TAG: run.run_id, ATTEMPT_TAG: str(attempt)},
        job.name,
        asset_selection=assets,
        asset_check_keys=None if checks is None else list(checks),
        partition_key=key,
    )
    return [request]
