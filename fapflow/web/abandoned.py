"""Closes runs whose process is gone. Each would hold a slot of the queue for ever."""

import logging
import time
from contextlib import suppress

import dagster as dg
import psutil

from fapflow.web.instance import CODE_LOCATION
from fapflow_assets.endings import events
from fapflow_assets.runs import NO_ROOM_TAG

_Status = dg.DagsterRunStatus
_UNDER_WAY = [_Status.NOT_STARTED, _Status.STARTING, _Status.STARTED, _Status.CANCELING]
# For a run that has no process yet: it may be on its way into the queue, or out of it.
_SECONDS_TO_START = 60
# Dagster notices most deaths itself, and knows the exit code.
_SECONDS_FOR_DAGSTER = 3

log = logging.getLogger(__name__)


def close_all_runs(instance: dg.DagsterInstance, disk_was_full: bool = False) -> None:
    """Call when no code server is up."""
    for run in _runs_under_way(instance):
        _close(instance, run, "`fapflow ui` stopped during this run.", disk_was_full)


class RunWatch:
    """On a full disk a run cannot record its end, and Dagster's own watch dies when it tries to."""

    def __init__(self, instance: dg.DagsterInstance, code_server: int) -> None:
        self._instance, self._code_server = instance, code_server
        self._pids: dict[str, int | None] = {}
        self._missed_since: dict[str, float] = {}
        self._met_full_disk: set[str] = set()

    def sweep(self, disk_was_full: bool) -> None:
        """`disk_was_full` is about the time since the last sweep."""
        runs, now = _runs_under_way(self._instance), time.monotonic()
        self._pids = {run.run_id: self._pids.get(run.run_id) or self._pid_of(run) for run in runs}
        self._met_full_disk = self._pids.keys() & (self._pids if disk_was_full else self._met_full_disk)
        living = self._run_processes()
        # A process that has not yet said which run it is may be that of any run without one.
        if living - set(self._pids.values()):
            living.add(None)
        missed = [run for run in runs if self._pids[run.run_id] not in living]
        self._missed_since = {run.run_id: self._missed_since.get(run.run_id, now) for run in missed}
        for run in missed:
            patience = _SECONDS_FOR_DAGSTER if self._pids[run.run_id] else _SECONDS_TO_START
            if now - self._missed_since[run.run_id] >= patience:
                _close(self._instance, run, "This run's process is gone.", run.run_id in self._met_full_disk)

    def _pid_of(self, run: dg.DagsterRun) -> int | None:
        for event in events(self._instance, run, {dg.DagsterEventType.ENGINE_EVENT}):
            if pid := event.engine_event_data.metadata.get("pid"):
                return int(str(pid.value))
        return None

    def _run_processes(self) -> set[int | None]:
        pids: set[int | None] = set()
        for child in psutil.Process(self._code_server).children():
            with suppress(psutil.NoSuchProcess):
                # The code server's other child is multiprocessing's resource tracker.
                if child.status() != psutil.STATUS_ZOMBIE and "--multiprocessing-fork" in child.cmdline():
                    pids.add(child.pid)
        return pids


def _runs_under_way(instance: dg.DagsterInstance) -> list[dg.DagsterRun]:
    """Only those that our code server runs."""
    if not isinstance(instance.run_launcher, dg.DefaultRunLauncher):
        return []
    runs = instance.get_runs(dg.RunsFilter(statuses=_UNDER_WAY))
    return [r for r in runs if r.remote_job_origin and r.remote_job_origin.location_name == CODE_LOCATION]


def _close(instance: dg.DagsterInstance, seen: dg.DagsterRun, cause: str, disk_was_full: bool) -> None:
    run = instance.get_run_by_id(seen.run_id)
    if run is None or run.status != seen.status:
        return
    if disk_was_full:
        instance.add_run_tags(run.run_id, {NO_ROOM_TAG: "true"})
        cause += " The disk was full."
    log.warning("Closing run %s. %s", run.run_id, cause)
    # A failed run is started again, which whoever terminated this one does not want.
    is_cancelled = run.status == _Status.CANCELING
    try:
        (instance.report_run_canceled if is_cancelled else instance.report_run_failed)(run, cause)
    # A full disk may have damaged the run's own log, with any of the storage's errors.
    except Exception:
        kind = dg.DagsterEventType.RUN_CANCELED if is_cancelled else dg.DagsterEventType.RUN_FAILURE
        instance.handle_run_event(run.run_id, dg.DagsterEvent(kind.value, run.job_name, message=cause))
