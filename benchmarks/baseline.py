"""Runs fapflow and the C++ baseline at the same time, on a core each, and prints the ratios.

python -m benchmarks.baseline [--seconds 60] [--seeds 3] [--networks Denver K ...]
"""

import argparse
import os
import subprocess
import sys
from pathlib import Path
from statistics import geometric_mean, mean
from tempfile import TemporaryDirectory

import polars as pl

from benchmarks.public import SHARED, SOURCES, independent_score, load, skip_without_shared
from fapflow import Network, solve
from fapflow.solvers.compile import ensure_compiled


def race(network: Network, seconds: float, seed: int, cores: list[int]) -> list[tuple[float, int]]:
    """fapflow's score and the baseline's. The two change cores with each seed."""
    with TemporaryDirectory() as scratch:
        theirs = Path(scratch, "plan.csv")
        command = [
            sys.executable,
            "-B",
            SHARED / "baseline/run.py",
            SOURCES[network.name],
            seconds,
            seed,
            theirs,
        ]
        # A new process or thread inherits this thread's cores.
        os.sched_setaffinity(0, {cores[seed % len(cores)]})
        with subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL) as baseline:
            if len(cores) == 1:
                baseline.wait()
            os.sched_setaffinity(0, {cores[(seed + 1) % len(cores)]})
            ours = solve(network, time_limit=seconds, seed=seed, workers=1).plan
        return [
            independent_score(network.name, plan) for plan in (ours, pl.read_csv(theirs, infer_schema=False))
        ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--networks", nargs="+", choices=list(SOURCES), default=list(SOURCES))
    arguments = parser.parse_args()
    skip_without_shared()
    ensure_compiled("anneal")
    cores, ratios = sorted(os.sched_getaffinity(0)), []
    print("| Network | fapflow | Mean | Baseline | Mean | Ratio | Broken rules |\n" + "|---" * 7 + "|")
    for name in arguments.networks:
        network = load(name)
        runs = [race(network, arguments.seconds, seed, cores) for seed in range(1, arguments.seeds + 1)]
        sides = list(zip(*runs, strict=True))
        ours, theirs = ([interference for interference, _ in side] for side in sides)
        ratios.append(mean(ours) / mean(theirs))
        cells = [f"{' · '.join(f'{v:,.5g}' for v in side)} | {mean(side):,.5g}" for side in (ours, theirs)]
        broken = " / ".join(str(sum(violations for _, violations in side)) for side in sides)
        print(f"| {name} | {' | '.join(cells)} | {ratios[-1]:.3f} | {broken} |", flush=True)
    print(f"Geometric mean of the ratios: {geometric_mean(ratios):.3f}")


if __name__ == "__main__":
    main()
