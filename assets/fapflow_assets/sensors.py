"""Replanning: when a network's input changes, and every night."""

import json
import os
import time
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from itertools import takewhile
from pathlib import Path
from typing import Any

import dagster as dg

from fapflow.findings import InputError
from fapflow_assets.endings import was_cut_short
from fapflow_assets.folders import content_hash, fingerprint, network_folders
from fapflow_assets.jobs import REPLAN, job_of, runs_of_network
from fapflow_assets.resources import PARTITIONS
from fapflow_assets.restarts import ATTEMPTS, is_due_again, is_restarting, restart_requests
from fapflow_assets.room import has_room
from fapflow_assets.runs import INPUT_HASH_TAG, NETWORK_TAG, NIGHTLY_TAG, SCHEDULED_TAG
from fapflow_schemas.version import FORMAT_VERSION

SECONDS_BETWEEN_TICKS = 5
# Dagster ends a tick after 60 s. What is left over waits for the next one.
HASHING_SECONDS_PER_TICK = 20
_RUNS_TO_LOOK_AT = 10


@dataclass
class _Watch:
    """What the sensor last saw of a folder. Losing it costs one more hash, and starts no run."""

    fingerprint: str
    since: float
    content: str | None = None


def input_sensor(
    jobs: Sequence[Any], networks_dir: Path, home: Path, settle_seconds: float
) -> dg.SensorDefinition:
    @dg.sensor(
        jobs=jobs,
        minimum_interval_seconds=SECONDS_BETWEEN_TICKS,
        default_status=dg.DefaultSensorStatus.RUNNING,
        description="Keeps a partition for each network folder, replans one whose content has changed, "
        "and starts a killed run again.",
    )
    def input_changed(context: dg.SensorEvaluationContext) -> dg.SensorResult | dg.SkipReason:
        if not networks_dir.is_dir():
            return dg.SkipReason(f"There is no folder {networks_dir}.")
        if not has_room(home):
            return dg.SkipReason(f"There is no room in {home}. Planning goes on once there is.")
        folders, started = network_folders(networks_dir), time.time()
        seen = json.loads(context.cursor or "{}").get("networks", {})
        watches = {key: _Watch(**seen[key]) for key in folders if key in seen}
        requests = []
        for key, folder in folders.items():
            try:
                marks = fingerprint(folder)
                watch = watches.get(key)
                if watch is None or watch.fingerprint != marks:
                    watches[key] = _Watch(marks, time.time())
                    continue
                is_settled = abs(started - watch.since) >= settle_seconds
                if is_settled and time.time() - started < HASHING_SECONDS_PER_TICK:
                    requests += _requests(context, key, folder, watch)
            except (InputError, OSError) as error:
                context.log.warning("%s", f"Cannot read {folder}: {error}")
        known = set(context.instance.get_dynamic_partitions(str(PARTITIONS.name)))
        new, gone = sorted(folders.keys() - known), sorted(known - folders.keys())
        cursor = {"format_version": FORMAT_VERSION, "networks": {k: asdict(w) for k, w in watches.items()}}
        return dg.SensorResult(
            run_requests=requests,
            dynamic_partitions_requests=[
                *([PARTITIONS.build_add_request(new)] if new else []),
                *([PARTITIONS.build_delete_request(gone)] if gone else []),
            ],
            cursor=json.dumps(cursor),
        )

    return input_changed


def _requests(
    context: dg.SensorEvaluationContext, key: str, folder: Path, watch: _Watch
) -> list[dg.RunRequest]:
    """For a folder that has settled: restarts, and a run unless the last one has dealt with this content."""
    recent = runs_of_network(context.instance, key)
    restarts = restart_requests(context, key, recent)
    if is_restarting(recent) or any(request.job_name == REPLAN for request in restarts):
        return restarts
    return [*restarts, *_replanning(context.instance, key, folder, watch)]


def _replanning(instance: dg.DagsterInstance, key: str, folder: Path, watch: _Watch) -> list[dg.RunRequest]:
    tagged = instance.get_run_records(dg.RunsFilter(tags={NETWORK_TAG: key}), limit=_RUNS_TO_LOOK_AT)
    records = [record for record in tagged if job_of(record.dagster_run) == REPLAN][:ATTEMPTS]
    if watch.content and _has_dealt_with(instance, records, watch.content):
        return []
    content = watch.content = content_hash(folder)
    if _has_dealt_with(instance, records, content) or fingerprint(folder) != watch.fingerprint:
        return []
    # Dagster never repeats a run key. With the last run in it, content that changes back is planned anew.
    run_key = f"{key}:{content}:{tagged[0].dagster_run.run_id if tagged else 'first'}"
    tags = {NETWORK_TAG: key, INPUT_HASH_TAG: content, SCHEDULED_TAG: "true"}
    return [dg.RunRequest(run_key, tags=tags, job_name=REPLAN, partition_key=key)]


def _has_dealt_with(instance: dg.DagsterInstance, records: Sequence[dg.RunRecord], content: str) -> bool:
    attempts = list(takewhile(lambda record: record.dagster_run.tags.get(INPUT_HASH_TAG) == content, records))
    if not all(was_cut_short(instance, record.dagster_run) for record in attempts):
        return True
    return bool(attempts) and not is_due_again(instance, attempts[0], len(attempts))


def nightly_schedule(job: Any, networks_dir: Path) -> dg.ScheduleDefinition:
    @dg.schedule(
        job=job,
        cron_schedule=os.environ.get("FAPFLOW_NIGHTLY_CRON") or "0 2 * * *",
        execution_timezone=os.environ.get("FAPFLOW_TIMEZONE") or "UTC",
        default_status=dg.DefaultScheduleStatus.RUNNING,
        description="Replans each network with the nightly_time_limit of its network.toml.",
    )
    def nightly(context: dg.ScheduleEvaluationContext) -> Iterator[dg.RunRequest]:
        folders = network_folders(networks_dir) if networks_dir.is_dir() else {}
        for key in sorted(folders.keys() & context.instance.get_dynamic_partitions(str(PARTITIONS.name))):
            yield dg.RunRequest(key, partition_key=key, tags={NIGHTLY_TAG: "true", SCHEDULED_TAG: "true"})

    return nightly
