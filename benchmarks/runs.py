"""Plans public networks with given limits, workers and caps, one run at a time.

python -m benchmarks.runs --seconds 120 --workers 2 [--seeds 3] [--networks Denver ...] [--caps 25 100]

With --caps, the live plan is the network's NAME.optimum.txt, which only Denver has.
"""

import argparse
from dataclasses import replace
from itertools import product
from statistics import mean

from benchmarks.public import SOURCES, independent_score, load, skip_without_shared
from fapflow import evaluate, solve


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--networks", nargs="+", choices=list(SOURCES), default=["Denver"])
    parser.add_argument("--seconds", nargs="+", type=float, default=[60])
    parser.add_argument("--workers", nargs="+", type=int, default=[1])
    parser.add_argument("--caps", nargs="+", type=int, default=[None])
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()
    skip_without_shared()
    print("| Network | Seconds | Workers | Cap | Runs | Mean | Changes | Broken rules |\n" + "|---" * 8 + "|")
    for name in arguments.networks:
        network = load(name)
        if arguments.caps != [None]:
            live = evaluate(network, SOURCES[name].with_name(f"{name}.optimum.txt")).plan["channel"]
            network = replace(network, trxs=network.trxs.with_columns(current_channel=live))
        for seconds, workers, cap in product(arguments.seconds, arguments.workers, arguments.caps):
            results = [
                solve(network, time_limit=seconds, workers=workers, max_changes=cap, seed=seed)
                for seed in range(1, arguments.seeds + 1)
            ]
            values, broken = zip(*(independent_score(name, result.plan) for result in results), strict=True)
            runs, changes = (
                " · ".join(f"{v:,.5g}" for v in values),
                max(r.evaluation.changes for r in results),
            )
            cells = name, f"{seconds:g}", workers, cap, runs, f"{mean(values):,.5g}", changes, sum(broken)
            print(f"| {' | '.join(map(str, cells))} |", flush=True)


if __name__ == "__main__":
    main()
