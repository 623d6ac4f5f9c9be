"""Times the derivation of an interference table from generated raw reports, and from a tenth of them.

python -m benchmarks.measurements [--rows 20000000] [--format csv parquet meas_json]
"""

import argparse
import json
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.command import fapflow, measure

SECTORS = 3000
# Of six at most: a mobile cannot decode all its neighbours.
ROWS_PER_REPORT = 4.1
MAX_SECONDS, MAX_GB = 60, 2
# The time for meas_json over that for a CSV table of the same reports.
MAX_JSON_RATIO = 2

_READ = "import json, sys, fapflow; print(json.dumps(fapflow.read_network(sys.argv[1]).measured.summary))"


def derive(rows: int, report_format: str) -> tuple[float, float]:
    """The seconds and the peak GB of a fresh process that reads a network with about `rows` report rows."""
    with TemporaryDirectory() as folder:
        per_sector = max(1, round(rows / ROWS_PER_REPORT / SECTORS))
        options = f"--sectors {SECTORS} --reports {report_format} --reports-per-sector {per_sector}".split()
        fapflow("generate", "--out", folder, *options)
        megabytes = sum(path.stat().st_size for path in Path(folder, "measurements").iterdir()) / 1e6
        seconds, gigabytes, output = measure("-c", _READ, folder)
    summary = json.loads(output)
    sizes = f"{summary['rows']:>12,} {megabytes:>8,.0f} {summary['pairs']:>9,}"
    print(f"{sizes} {seconds:>8.1f} {gigabytes:>8.2f}", flush=True)
    return seconds, gigabytes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--rows", type=int, default=20_000_000)
    parser.add_argument(
        "--format", nargs="+", choices=["csv", "parquet", "meas_json"], default=["csv", "meas_json"]
    )
    arguments = parser.parse_args()
    taken, misses = {}, []
    for name in arguments.format:
        print(f"{name}\n{'rows':>12} {'file MB':>8} {'pairs':>9} {'seconds':>8} {'peak GB':>8}")
        # The fewest reports that can be generated show what starting and reading the other tables cost.
        fixed, _ = derive(0, name)
        tenth, _ = derive(arguments.rows // 10, name)
        taken[name], gigabytes = derive(arguments.rows, name)
        share, beyond = tenth / taken[name], (tenth - fixed) / (taken[name] - fixed)
        print(f"A tenth of the rows takes {share:.0%} of the time, or {beyond:.0%} less the fixed cost.")
        if taken[name] > MAX_SECONDS or gigabytes > MAX_GB:
            misses.append(f"{name} is over the target of {MAX_SECONDS} s and {MAX_GB} GB.")
    if {"csv", "meas_json"} <= set(taken):
        ratio = taken["meas_json"] / taken["csv"]
        print(f"meas_json takes {ratio:.2f} times as long as CSV.")
        if ratio > MAX_JSON_RATIO:
            misses.append(f"meas_json is over the target of {MAX_JSON_RATIO} times.")
    if misses:
        sys.exit("\n".join(misses))


if __name__ == "__main__":
    main()
