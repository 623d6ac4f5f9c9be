"""Progress on stderr: a bar in a terminal, and an occasional line anywhere else."""

import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TextIO, cast

from fapflow.cli.console import Expendable

SECONDS_BETWEEN_LINES = 10

ShowProgress = Callable[[float, str], None]


@contextmanager
def progress_bar(title: str) -> Iterator[ShowProgress]:
    """Gives `show(fraction, text)`, which any thread may call. The bar disappears at the end."""
    if not sys.stderr.isatty():
        yield _line_printer(title)
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(bar_width=20),
        TaskProgressColumn(),
        TimeElapsedColumn(),
        TextColumn("{task.fields[text]}", markup=False),
    )
    console = Console(file=cast(TextIO, Expendable(sys.stderr)))
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(title, total=1, text="")
        # Rich has replaced sys.stderr with a stream that prints above the bar; the log must use it too.
        handlers = [h for h in logging.getLogger("fapflow").handlers if isinstance(h, logging.StreamHandler)]
        streams = [handler.setStream(sys.stderr) for handler in handlers]
        try:
            # A finished task stops its clock, and another search may follow.
            yield lambda fraction, text: bar.update(task, completed=min(fraction, 0.999), text=text)
        finally:
            for handler, stream in zip(handlers, streams, strict=True):
                handler.setStream(stream or handler.stream)


def _line_printer(title: str) -> ShowProgress:
    printed_at = time.monotonic()

    def show(fraction: float, text: str) -> None:
        nonlocal printed_at
        if time.monotonic() - printed_at >= SECONDS_BETWEEN_LINES:
            printed_at = time.monotonic()
            print(f"{title} {fraction:4.0%} {text}", file=Expendable(sys.stderr))

    return show
