"""Work on a thread that does not hold the command back when it ends."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

T = TypeVar("T")


def in_background(work: Callable[[], T]) -> Future[T]:
    outcome: Future[T] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return outcome


def awaited(outcome: Future[T]) -> T:
    # In slices: a signal that lands on another thread does not wake this one.
    while wait([outcome], timeout=0.1).not_done:
        pass
    return outcome.result()
