"""Ctrl-C as a request to finish early."""

import logging
import signal
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

log = logging.getLogger(__name__)

# Wrappers such as `timeout` deliver one Ctrl-C twice, and that must not throw the work away.
_REPEAT_SECONDS = 1

T = TypeVar("T")


def run_stoppable(work: Callable[[], T], stop: threading.Event) -> T:
    """Run `work`. The first Ctrl-C sets `stop` and lets it finish; a later one gives it up.

    It runs in a thread because Dagster, on the main thread, takes Ctrl-C for itself and fails the run.
    """
    outcome: Future[T] = Future()
    asked_at = 0.0

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    def interrupt(*_: object) -> None:
        nonlocal asked_at
        if not stop.is_set():
            asked_at = time.monotonic()
            stop.set()
            log.warning("Stopping with the best plan so far. Ctrl-C again gives it up.")
        elif time.monotonic() - asked_at > _REPEAT_SECONDS:
            raise KeyboardInterrupt

    previous = signal.signal(signal.SIGINT, interrupt)
    try:
        threading.Thread(target=run, daemon=True).start()
        # In slices: a signal that lands on another thread does not wake this one.
        while wait([outcome], timeout=0.1).not_done:
            pass
    finally:
        signal.signal(signal.SIGINT, previous)
    return outcome.result()
