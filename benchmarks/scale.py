"""Generates and plans networks of two sizes through the command line, with search time in proportion.

python -m benchmarks.scale [--sectors 3000 30000] [--seconds 60]
"""

import argparse
import json
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.command import beyond_search, fapflow
from fapflow import Network, evaluate, read_network
from fapflow.model.plan import plan_table
from fapflow.model.prepared import Prepared
from fapflow.planning.encoding import encode
from fapflow.solvers.compile import ensure_compiled
from fapflow.solvers.kernel.local_search import complete

NATIONAL_SECTORS, NATIONAL_LIMIT = 100_000, 30
MAX_SECONDS, MAX_GB = 30, 3


def greedy_interference(network: Network) -> float:
    """Each sector in turn, the most entangled first, takes its cheapest channels."""
    encoding = encode(Prepared(network))
    slots = complete(encoding.problem, np.full(encoding.trxs.height, -1, np.int32))
    return evaluate(network, plan_table(network, encoding.channels(network, slots))).interference


def measure_size(sectors: int, seconds: float) -> dict[str, str]:
    with TemporaryDirectory() as scratch:
        folder, out = Path(scratch, "network"), Path(scratch, "out")
        generated = fapflow("generate", "--sectors", sectors, "--seed", 1, "--out", folder)
        planned = fapflow("plan", folder, "--out", out, "--time-limit", seconds, "--seed", 1)
        summary, network = json.loads((out / "summary.json").read_text()), read_network(folder)
        return {
            "Sectors": f"{sectors:,}",
            "TRXs": f"{network.trxs.height:,}",
            "Pairs": f"{network.interference.height:,}",
            "Generating, s": f"{generated.seconds:.1f}",
            "Search, s": f"{summary['solve_seconds']:.1f}",
            "Outside the search, s": f"{planned.seconds - summary['solve_seconds']:.1f}",
            "Peak GB": f"{planned.gigabytes:.2f}",
            "Broken rules": str(summary["violations"] + summary["bsic_violations"]),
            "Gain over greedy": f"{1 - summary['interference'] / greedy_interference(network):.1%}",
            "Report MB": f"{(out / 'report.html').stat().st_size / 1e6:.1f}",
        }


def rows() -> Iterator[tuple[str, str, str, bool]]:
    """The name, the figure, its target and whether that is met, with prediction off."""
    ensure_compiled("anneal")
    with TemporaryDirectory() as folder:
        fapflow("generate", "--sectors", NATIONAL_SECTORS, "--seed", 1, "--out", folder)
        with Path(folder, "network.toml").open("a") as settings:
            settings.write("\n[prediction]\nenabled = false\n")
        seconds, gigabytes, _ = beyond_search(Path(folder), NATIONAL_LIMIT)
    name = f"{NATIONAL_SECTORS:,} sectors"
    yield f"{name} beyond the search", f"{seconds:.1f} s", f"{MAX_SECONDS} s", seconds <= MAX_SECONDS
    yield f"{name}, peak memory", f"{gigabytes:.2f} GB", f"{MAX_GB} GB", gigabytes <= MAX_GB


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--sectors", nargs="+", type=int, default=[3000, 30_000])
    parser.add_argument("--seconds", type=float, default=60, help="for the largest network")
    arguments = parser.parse_args()
    ensure_compiled("anneal")
    columns = [measure_size(n, arguments.seconds * n / max(arguments.sectors)) for n in arguments.sectors]
    for name in columns[0]:
        print(f"| {name} | {' | '.join(column[name] for column in columns)} |")


if __name__ == "__main__":
    main()
