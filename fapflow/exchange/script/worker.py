"""Renders in a process of its own, because Jinja's sandbox bounds neither time nor memory.

The request comes as JSON on stdin, and the scripts or the finding go as JSON to stdout.
"""

import _thread
import json
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

from fapflow.exchange.script.rendering import RUNAWAY_REMEDY, Runaway, render
from fapflow.findings import Finding, InputError, input_error

# Of the processor, so that a busy machine refuses no template.
MAX_SECONDS = 5.0
MAX_MEMORY_BYTES = 2**29
# On top of those, so that a large network refuses none either.
_SECONDS_PER_REQUEST_BYTE = 1e-6
_MEMORY_PER_REQUEST_BYTE = 20
# For the timer, whose error names the line, before the process is ended from outside.
_GRACE_SECONDS = 2
_POLL_SECONDS = 0.02


def render_bounded(source: str, file: str, variables: list[dict[str, Any]]) -> list[str]:
    """A script for each set of variables. Raises InputError."""
    request = json.dumps({"source": source, "file": file, "variables": variables})
    seconds = MAX_SECONDS + _SECONDS_PER_REQUEST_BYTE * len(request)
    memory = MAX_MEMORY_BYTES + _MEMORY_PER_REQUEST_BYTE * len(request)
    # The child runs this very code, wherever it was imported from and whatever the working folder holds.
    root = Path(__file__).resolve().parents[3]
    command, pipe = [sys.executable, "-m", __name__, str(seconds), str(memory)], subprocess.PIPE
    was_stopped = False
    with (
        subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe, cwd=root) as child,
        ThreadPoolExecutor(1) as thread,
    ):
        talk = thread.submit(child.communicate, request.encode())
        while wait([talk], _POLL_SECONDS).not_done:
            was_stopped |= _stop_if_over(child.pid, seconds + _GRACE_SECONDS, memory)
    output, errors = talk.result()
    if was_stopped or child.returncode < 0 or b"MemoryError" in errors:
        message = "the template takes too much time or memory, and was stopped"
        raise input_error("bad_template", file, message, RUNAWAY_REMEDY)
    if child.returncode:
        raise RuntimeError(f"the template's process failed:\n{errors.decode(errors='replace')}")
    answer = json.loads(output)
    if "finding" in answer:
        raise InputError(Finding(**answer["finding"] | {"rows": ()}))
    return answer["scripts"]


def _stop_if_over(pid: int, seconds: float, memory: int) -> bool:
    """For systems whose kernel sets no such limits: Windows, and for memory macOS."""
    try:
        import psutil
    except ImportError:
        # It is built per system. Without it, the child's own limits remain.
        return False
    with suppress(psutil.Error):
        child = psutil.Process(pid)
        # In a virtual environment on Windows, the child is a launcher, and Python is its child.
        for process in child, *child.children():
            if sum(process.cpu_times()[:2]) > seconds or process.memory_info().rss > memory:
                process.kill()
                return True
    return False


def _start_timer(seconds: float) -> None:
    def stop(*_: object) -> None:
        raise Runaway(f"the template still runs after {seconds:.0f} s")

    def watch(deadline: float) -> None:
        while time.process_time() < deadline:
            time.sleep(_POLL_SECONDS)
        _thread.interrupt_main(signal.SIGTERM)

    if hasattr(signal, "setitimer"):
        signal.signal(signal.SIGPROF, stop)
        signal.setitimer(signal.ITIMER_PROF, seconds)
    else:
        signal.signal(signal.SIGTERM, stop)
        threading.Thread(target=watch, args=[time.process_time() + seconds], daemon=True).start()


def _stop_timer() -> None:
    signal.signal(getattr(signal, "SIGPROF", signal.SIGTERM), signal.SIG_IGN)


def _limit(seconds: float, memory: int) -> None:
    """The timer cannot interrupt one long operation. The kernel can, even once the parent has gone."""
    try:
        import resource
    except ImportError:
        return
    for kind, most in (resource.RLIMIT_CPU, int(seconds) + _GRACE_SECONDS), (resource.RLIMIT_AS, memory):
        # A lower limit may be in force already, and macOS has none on memory.
        with suppress(ValueError, OSError):
            resource.setrlimit(kind, (most, most))


def _main(seconds: float, memory: int) -> None:
    request = json.loads(sys.stdin.read())
    _limit(seconds, memory)
    _start_timer(seconds)
    answer: dict[str, Any]
    try:
        answer = {
            "scripts": [render(request["source"], request["file"], one) for one in request["variables"]]
        }
    except InputError as error:
        answer = {"finding": asdict(error.findings[0])}
    _stop_timer()
    sys.stdout.write(json.dumps(answer))


if __name__ == "__main__":
    _main(float(sys.argv[1]), int(sys.argv[2]))
