"""Runs a program in a fresh process, and measures it."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple


class Measured(NamedTuple):
    seconds: float
    gigabytes: float
    output: str


def measure(*arguments: object, environment: dict[str, str] | None = None) -> Measured:
    """Runs Python with `arguments`. Exits if it fails."""
    command, started_at = [sys.executable, *map(str, arguments)], time.perf_counter()
    # An installed package has its bytecode, so the checkout must be allowed to keep its own.
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": ""} | (environment or {})
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as child:
        output = child.stdout.read() if child.stdout else ""
        # wait4, because it gives this child's own peak, apart from any other's.
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"Failed: {' '.join(command)}\n{output}")
    return Measured(time.perf_counter() - started_at, usage.ru_maxrss * 1024 / 1e9, output)


def fapflow(*arguments: object, environment: dict[str, str] | None = None) -> Measured:
    return measure("-m", "fapflow", *arguments, environment=environment)


def beyond_search(network: Path, limit: float, environment: dict[str, str] | None = None) -> Measured:
    """`fapflow plan` on two workers, less the seconds of its search."""
    with TemporaryDirectory() as out:
        options = "--out", out, "--time-limit", limit, "--workers", 2, "--seed", 1
        run = fapflow("plan", network, *options, environment=environment)
        searched = json.loads(Path(out, "summary.json").read_text())["solve_seconds"]
    return run._replace(seconds=run.seconds - searched)
