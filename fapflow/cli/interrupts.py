"""Ctrl-C, `kill` and a closed terminal as requests to finish early."""

import logging
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from fapflow.cli.background import awaited, in_background
from fapflow.cli.console import drop_lost_output

log = logging.getLogger(__name__)

# Wrappers such as `timeout` deliver one signal twice, and that must not throw the work away.
_REPEAT_SECONDS = 1
# Windows has no SIGHUP, and only Windows has SIGBREAK.
_HANG_UP = getattr(signal, "SIGHUP", None)
_LIKE_CTRL_C = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]

T = TypeVar("T")


@contextmanager
def _on_request_to_stop(finish_early: Callable[[], None]) -> Iterator[None]:
    """The first signal calls `finish_early`. A later one gives the work up, unless it is a hang-up."""
    asked_at: float | None = None

    def handle(number: int, frame: object) -> None:
        nonlocal asked_at
        drop_lost_output()
        if number == _HANG_UP:
            # The shell and the kernel each send one, and the second may come while the results are written.
            previous[number] = lambda *_: None
        if asked_at is None:
            asked_at = time.monotonic()
            finish_early()
        elif number != _HANG_UP and time.monotonic() - asked_at > _REPEAT_SECONDS:
            raise KeyboardInterrupt

    # `nohup` asks for the work to go on, by having the signal ignored.
    heeded = [number for number in _LIKE_CTRL_C if signal.getsignal(number) != signal.SIG_IGN]
    previous: dict[int, Any] = {number: signal.getsignal(number) for number in [signal.SIGINT, *heeded]}
    try:
        for number in previous:
            signal.signal(number, handle)
        yield
    finally:
        drop_lost_output()
        for number, handler in previous.items():
            signal.signal(number, handler)


@contextmanager
def interruptible() -> Iterator[None]:
    """For work that keeps what it has on KeyboardInterrupt: every request to stop raises that."""

    def interrupt() -> None:
        raise KeyboardInterrupt

    with _on_request_to_stop(interrupt):
        yield


def run_stoppable(work: Callable[[], T], stop: threading.Event) -> T:
    """Run `work`. The first request to stop sets `stop` and lets it finish; a later one gives it up.

    It runs in a thread because Dagster, on the main thread, takes the signals for itself and fails the run.
    """

    def finish_early() -> None:
        stop.set()
        log.warning("Stopping with the best plan so far. Ctrl-C again gives it up.")

    with _on_request_to_stop(finish_early):
        return awaited(in_background(work))
