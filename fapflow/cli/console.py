"""Keeps a command going where its output cannot take a character, or has gone away."""

import io
import os
import select
import sys
from typing import Any, TextIO


def escape_unprintable() -> None:
    """Windows gives redirected output a code page, which may lack a letter of a sector's name."""
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors == "strict":
        sys.stdout.reconfigure(errors="backslashreplace")


def drop_lost_output() -> None:
    """Discard what is printed from now on to a terminal that was closed, or a pipe that nobody reads."""
    if not hasattr(select, "poll"):
        return
    outputs = select.poll()
    for descriptor in 1, 2:
        outputs.register(descriptor, select.POLLOUT)
    for descriptor, state in outputs.poll(0):
        if state & (select.POLLHUP | select.POLLERR):
            nowhere = os.open(os.devnull, os.O_WRONLY)
            os.dup2(nowhere, descriptor)
            os.close(nowhere)


class Expendable:
    """A stream for progress, whose loss must not end the work."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        try:
            self._stream.write(text)
            self._stream.flush()
        except OSError:
            drop_lost_output()
        return len(text)

    def flush(self) -> None:
        self.write("")

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)
