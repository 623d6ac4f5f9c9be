"""Times what comes on top of the search: help, the first run's compiling, and `plan` on Denver.

python -m benchmarks.overhead
"""

from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.command import fapflow
from benchmarks.public import SOURCES, skip_without_shared

LIMIT = 5


def main() -> None:
    skip_without_shared()
    print(f"--help: {median(fapflow('--help').seconds for _ in range(5)):.2f} s")
    with TemporaryDirectory() as scratch:
        network, cache = Path(scratch, "Denver"), {"NUMBA_CACHE_DIR": str(Path(scratch, "kernels"))}
        fapflow("import", SOURCES["Denver"], "--out", network)
        plan = "plan", network, "--out", Path(scratch, "out"), "--time-limit", LIMIT
        for name in "first", "second", "third", "fourth":
            run = fapflow(*plan, environment=cache)
            print(f"{name} plan: {run.seconds - LIMIT:.1f} s beyond the limit, {run.gigabytes:.2f} GB")


if __name__ == "__main__":
    main()
