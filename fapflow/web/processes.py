"""Child processes that end together with this one, however it ends."""

import os
import signal
import subprocess
import sys
import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

_SECONDS_TO_STOP = 5


class ProcessGroup:
    """Python programs in a process group of their own, with all the processes that they start."""

    def __init__(self, folder: Path, environment: Mapping[str, str]) -> None:
        self._folder, self._environment = folder, environment
        self._children: dict[str, subprocess.Popen[bytes]] = {}
        # The group's leader kills the group once its input closes, which even `kill -9` of this process does.
        watchdog = ["/bin/sh", "-c", "trap '' TERM HUP; read line; kill -s KILL 0"]
        self._leader = subprocess.Popen(watchdog, stdin=subprocess.PIPE, process_group=0)

    def start(self, name: str, module: str, *arguments: object) -> int:
        """Returns the process id."""
        self._children[name] = subprocess.Popen(
            [sys.executable, "-m", module, *map(str, arguments)],
            cwd=self._folder,
            env=self._environment,
            stdin=subprocess.DEVNULL,
            stdout=sys.__stderr__,
            process_group=self._leader.pid,
        )
        return self._children[name].pid

    def ended(self) -> str | None:
        """Says which child has ended, if one has."""
        for name, child in self._children.items():
            if child.poll() is not None:
                return f"{name} ended with status {child.returncode}"
        return None

    def close(self) -> None:
        """Asks all to stop, and kills those that do not."""
        os.killpg(self._leader.pid, signal.SIGTERM)
        deadline = time.monotonic() + _SECONDS_TO_STOP
        for child in self._children.values():
            with suppress(subprocess.TimeoutExpired):
                child.wait(deadline - time.monotonic())
        os.killpg(self._leader.pid, signal.SIGKILL)
        self._leader.communicate()
        for child in self._children.values():
            child.wait()
