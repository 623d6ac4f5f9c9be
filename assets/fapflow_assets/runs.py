"""What every asset needs from its run: plain failures, a log, and a way to notice cancellation."""

import logging
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict

import dagster as dg

from fapflow.findings import InputError
from fapflow_assets.jobs import PARTITION_TAG

SECONDS_BETWEEN_LOGS = 5
SECONDS_BETWEEN_POLLS = 0.5

# The network that a run plans, and the input that it was asked to plan or has read.
NETWORK_TAG = "fapflow/network"
INPUT_HASH_TAG = "fapflow/input_hash"
NIGHTLY_TAG = "fapflow/nightly"
# On runs that the sensor or the schedule asked for, as opposed to a person.
SCHEDULED_TAG = "fapflow/scheduled"
# On a restart: the run that was cut short, and which try this is.
RESTART_TAG = "fapflow/restart_of"
ATTEMPT_TAG = "fapflow/attempt"
# On a run that could not record its own end, as the disk was full.
NO_ROOM_TAG = "fapflow/no_room"

# The key of an InputFailure's metadata, from which the downloads page reads them.
FINDINGS = "findings"
NO_NETWORK = "No network is chosen. Choose one under Partition in the launchpad, and launch again."


class InputFailure(dg.Failure):
    def __init__(self, error: InputError) -> None:
        findings = dg.MetadataValue.json([asdict(finding) for finding in error.findings])
        super().__init__(str(error), {FINDINGS: findings}, allow_retries=False)
        self.error = error


def network_key(context: dg.AssetExecutionContext | dg.OpExecutionContext) -> str:
    """The run's partition. The launchpad lets a run start without one."""
    if not context.has_partition_key:
        raise dg.Failure(NO_NETWORK, allow_retries=False)
    return context.partition_key


@contextmanager
def plain_if_no_network(run: dg.DagsterRun | None) -> Iterator[None]:
    """Around a run. Dagster prints a stack under every failure, and has no setting to leave it out."""
    if run is None or PARTITION_TAG in run.tags or hasattr(sys, "tracebacklimit"):
        yield
        return
    sys.tracebacklimit = 0
    try:
        yield
    finally:
        del sys.tracebacklimit


class _RunLog(logging.Handler):
    def __init__(self, context: dg.AssetExecutionContext | dg.OpExecutionContext) -> None:
        super().__init__()
        self.context = context

    def emit(self, record: logging.LogRecord) -> None:
        self.context.log.log(record.levelno, "%s", record.getMessage())


@contextmanager
def explained(of_op: dg.OpExecutionContext | None = None) -> Iterator[None]:
    """Bad input fails the step with its message, and the library's log goes to the run's."""
    context = of_op or dg.AssetExecutionContext.get()
    network_key(context)
    log, handler = logging.getLogger("fapflow"), _RunLog(context)
    log.setLevel(log.level or logging.INFO)
    log.addHandler(handler)
    try:
        yield
    except InputError as error:
        raise InputFailure(error) from None
    finally:
        log.removeHandler(handler)


def raise_if_cancelled(context: dg.AssetExecutionContext) -> None:
    """Dagster interrupts a cancelled run, but a forced termination only marks it, and lets it go on."""
    run = context.instance.get_run_by_id(context.run.run_id)
    if run is None or run.is_finished or run.status == dg.DagsterRunStatus.CANCELING:
        raise dg.DagsterExecutionInterruptedError("The run was cancelled.")


def progress_logger(context: dg.AssetExecutionContext) -> Callable[[float, str], None]:
    """Gives `show(fraction, text)`, which logs now and then, and raises once the run is cancelled."""
    next_poll = next_log = 0.0

    def show(fraction: float, text: str) -> None:
        nonlocal next_poll, next_log
        now = time.monotonic()
        if now >= next_poll:
            next_poll = now + SECONDS_BETWEEN_POLLS
            raise_if_cancelled(context)
        if now >= next_log:
            next_log = now + SECONDS_BETWEEN_LOGS
            context.log.info("%s", f"{fraction:.0%} {text}")

    return show


def is_materialize_all(context: dg.AssetExecutionContext) -> bool:
    """Whether a study was swept into a planning run. Studies take long, so they run only when singled out."""
    if dg.AssetKey("frequency_plan") not in context.job_def.asset_layer.selected_asset_keys:
        return False
    context.log.info("Skipped: this run makes a plan. Materialize this study by itself, or launch its job.")
    return True


def default_scheduler() -> str | None:
    return os.environ.get("FAPFLOW_SCHEDULER") or None
