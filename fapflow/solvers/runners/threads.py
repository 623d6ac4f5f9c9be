"""Runs tasks on local threads. A task's code is the same here and on a cluster."""

import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from contextlib import suppress
from typing import Any, TypeVar

Shared = TypeVar("Shared")
Argument = TypeVar("Argument")
Outcome = TypeVar("Outcome")

# Waits are cut into slices: a signal that lands on another thread does not wake the waiting one.
POLL_SECONDS = 0.1

_running = threading.local()


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def task_stop() -> threading.Event:
    """Inside a task: the event that is set once nobody waits for its outcome."""
    return _running.stop


def call_task(
    task: Callable[[Any, Any], Outcome], shared: Any, argument: Any, stop: threading.Event
) -> Outcome:
    _running.stop = stop
    return task(shared, argument)


class Runner:
    """Runs tasks on `slots` threads."""

    # How long a solver's task should last, so that handing it out costs little.
    task_seconds = 0.1

    def __init__(self, slots: int) -> None:
        self.slots = slots
        self.stop = threading.Event()
        self._threads = ThreadPoolExecutor(slots, "fapflow")
        self._unclaimed: list[int] | None = None

    def keep_to_cores(self) -> None:
        """From its next task on, each thread keeps to a core of its own, if there is exactly one for each.

        A search's threads wake each other often, and some schedulers then keep them all on one core.
        """
        if self._unclaimed is None:
            is_full = hasattr(os, "sched_setaffinity") and self.slots == available_cores()
            self._unclaimed = list(os.sched_getaffinity(0)) if is_full else []

    def _call(
        self, task: Callable[[Shared, Argument], Outcome], shared: Shared, argument: Argument
    ) -> Outcome:
        if self._unclaimed and not hasattr(_running, "core"):
            _running.core = self._unclaimed.pop()
            # A container may forbid it, or have lost the core since.
            with suppress(OSError):
                os.sched_setaffinity(0, {_running.core})
        return call_task(task, shared, argument, self.stop)

    def run(
        self, task: Callable[[Shared, Argument], Outcome], shared: Shared, arguments: Iterable[Argument]
    ) -> Iterator[tuple[int, Outcome]]:
        """Call the module-level `task` once per argument. Yields (index, outcome) as they finish."""
        pending = {
            self._threads.submit(self._call, task, shared, argument): index
            for index, argument in enumerate(arguments)
        }
        while pending:
            for future in wait(pending, POLL_SECONDS, FIRST_COMPLETED).done:
                yield pending.pop(future), future.result()

    def close(self) -> None:
        self.stop.set()
        self._threads.shutdown(cancel_futures=True)


class RunnerError(Exception):
    """A runner cannot start: a code, the cause and the remedy."""
