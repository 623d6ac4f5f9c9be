"""What benchmarks race, each in a process of its own: this checkout, the release and the baseline."""

import io
import os
import subprocess
import sys
import tarfile
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl

from benchmarks.public import SHARED

ROOT = Path(__file__).parent.parent
RELEASE = "13cf50a"

_PLAN = """
import logging, sys, fapflow
logging.disable(logging.WARNING)
folder, seconds, seed, workers, file = sys.argv[1:]
network = fapflow.read_network(folder)
fapflow.solve(network, time_limit=float(seconds), seed=int(seed), workers=int(workers)).plan.write_csv(file)
"""


@dataclass(frozen=True)
class Tree:
    """A copy of fapflow's sources."""

    root: Path

    def python(self, *arguments: object) -> None:
        paths = os.pathsep.join(str(self.root / folder) for folder in ("", "assets", "schemas"))
        _run(*arguments, cwd=self.root, env=os.environ | {"PYTHONPATH": paths})

    def plan(self, folder: Path, seconds: float, seed: int, workers: int = 1) -> pl.DataFrame:
        with TemporaryDirectory() as scratch:
            self.python("-c", _PLAN, folder, seconds, seed, workers, file := Path(scratch, "plan.csv"))
            return pl.read_csv(file, infer_schema=False)


def unpack_release(folder: Path) -> Tree:
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=False)
    if archive.returncode:
        sys.exit(f"The release {RELEASE} is not in this clone's history: {archive.stderr.decode()}")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return Tree(folder)


def baseline_plan(source: Path, seconds: float, seed: int) -> pl.DataFrame:
    """The plan of the C++ annealer, which is tuned for each public network."""
    with TemporaryDirectory() as scratch:
        _run("-B", SHARED / "baseline/run.py", source, seconds, seed, file := Path(scratch, "plan.csv"))
        return pl.read_csv(file, infer_schema=False)


def _run(*arguments: object, cwd: Path | None = None, env: dict[str, str] | None = None) -> None:
    command = [sys.executable, *map(str, arguments)]
    done = subprocess.run(command, cwd=cwd, env=env, capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(f"Failed: {' '.join(command)}\n{done.stdout}{done.stderr}")
