"""Works through long arrays in blocks, which stay in the processor's cache and can take a core each."""

from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

import polars as pl

# numpy takes the interpreter's lock between its steps, so more threads would only wait for it.
_MOST_THREADS = 4

T = TypeVar("T")


def in_blocks(work: Callable[[slice], T], count: int, size: int) -> Iterator[T]:
    """The result of `work` for each slice of `size` out of `count`, in order. There is at least one."""
    if count <= size:
        yield work(slice(0, count))
        return
    threads = min(pl.thread_pool_size(), _MOST_THREADS)
    pending: deque[Future[T]] = deque()
    with ThreadPoolExecutor(threads) as pool:
        for start in range(0, count, size):
            pending.append(pool.submit(work, slice(start, min(start + size, count))))
            # Results must not pile up ahead of a slow reader.
            if len(pending) > 2 * threads:
                yield pending.popleft().result()
        for outcome in pending:
            yield outcome.result()
