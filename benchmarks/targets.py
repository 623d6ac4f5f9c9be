"""Prints each speed target beside its measured figure. It takes about half an hour on two quiet cores.

python -m benchmarks.targets [--rows large short public overhead scale] [--seeds 3] [--seconds 10]
"""

import argparse
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks import overhead, scale
from benchmarks.contenders import unpack_release
from benchmarks.public import SOURCES, skip_without_shared
from benchmarks.races import Races

ROWS = ["large", "short", "public", "overhead", "scale"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--rows", nargs="+", choices=ROWS, default=ROWS)
    parser.add_argument("--seeds", type=int, help="by default 1 for large, 5 for short and 2 for public")
    parser.add_argument("--seconds", type=float, default=60, help="per run on a public network")
    parser.add_argument("--networks", nargs="+", choices=list(SOURCES), default=list(SOURCES))
    parser.add_argument("--sectors", type=int, default=10_000, help="of the large network")
    parser.add_argument(
        "--large-seconds", nargs="+", type=float, default=[6, 20], help="the release gets five times these"
    )
    arguments = parser.parse_args()
    if {"short", "public", "overhead"} & set(arguments.rows):
        skip_without_shared()

    def seeds(usual: int) -> range:
        return range(1, (arguments.seeds or usual) + 1)

    with TemporaryDirectory() as scratch:
        races = Races(unpack_release(Path(scratch, "release")), Path(scratch))
        # These are generators, so only the chosen ones run.
        measures = {
            "large": races.large(arguments.sectors, arguments.large_seconds, seeds(1)),
            "short": races.short(seeds(5)),
            "public": races.public(arguments.networks, arguments.seconds, seeds(2)),
            "overhead": overhead.rows(),
            "scale": scale.rows(),
        }
        rows = [row for name in arguments.rows for row in measures[name]]
    print("\n| | Measured | Target | Met |\n|---|---|---|---|")
    for name, measured, target, is_met in rows:
        print(f"| {name} | {measured} | {target} | {'yes' if is_met else 'no'} |")


if __name__ == "__main__":
    main()
