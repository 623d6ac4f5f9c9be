"""Why a run failed, read from what Dagster recorded."""

import re
from collections.abc import Sequence
from contextlib import suppress

import dagster as dg

from fapflow_assets.runs import NO_ROOM_TAG

# As the system, polars and SQLite say it. By the time that it is recorded, an error is only text.
_NO_ROOM = re.compile(r"No space left on device|quota exceeded|disk is full|disk I/O error", re.I)
_FAILURES = {dg.DagsterEventType.STEP_FAILURE, dg.DagsterEventType.RUN_FAILURE}


def events(
    instance: dg.DagsterInstance, run: dg.DagsterRun, kinds: set[dg.DagsterEventType]
) -> Sequence[dg.DagsterEvent]:
    # A full disk may have damaged this run's log, with any of the storage's errors. The others still count.
    with suppress(Exception):
        return [entry.get_dagster_event() for entry in instance.all_logs(run.run_id, kinds)]
    return []


def ran_out_of_room(instance: dg.DagsterInstance, run: dg.DagsterRun) -> bool:
    if run.status != dg.DagsterRunStatus.FAILURE:
        return False
    errors = (getattr(event.event_specific_data, "error", None) for event in events(instance, run, _FAILURES))
    return NO_ROOM_TAG in run.tags or any(error and _NO_ROOM.search(error.to_string()) for error in errors)


def was_cut_short(instance: dg.DagsterInstance, run: dg.DagsterRun) -> bool:
    """A failed check is an answer, and so is a cancellation. A kill or a full disk is none."""
    if run.status != dg.DagsterRunStatus.FAILURE:
        return False
    if run.tags.get("dagster/failure_reason") == "STEP_FAILURE":
        return ran_out_of_room(instance, run)
    return not events(instance, run, {dg.DagsterEventType.RUN_CANCELING})
