"""Times what comes on top of the search: help, the first run's compiling, and `plan` on Denver.

python -m benchmarks.overhead
"""

from collections.abc import Iterator
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.command import beyond_search, fapflow, measure
from benchmarks.public import SOURCES, skip_without_shared

IMPORTS = "import dagster, numba, polars"
MAX_RATIO = 1.5
LIMIT, REPEATS = 2, 5


def _denver(scratch: str) -> Path:
    fapflow("import", SOURCES["Denver"], "--out", Path(scratch, "Denver"))
    return Path(scratch, "Denver")


def rows() -> Iterator[tuple[str, str, str, bool]]:
    """The name, the figure, its target and whether that is met."""
    with TemporaryDirectory() as scratch:
        network = _denver(scratch)
        # The first run may compile. The rest take turns with the imports, so that both see the same machine.
        beyond_search(network, LIMIT)
        pairs = [(beyond_search(network, LIMIT), measure("-c", IMPORTS)) for _ in range(REPEATS)]
    plan, imports = (median(run.seconds for run in runs) for runs in zip(*pairs, strict=True))
    figure = f"{plan:.2f} s, {plan / imports:.2f} times `{IMPORTS}`"
    yield (
        "`fapflow plan` on Denver beyond its search",
        figure,
        f"{MAX_RATIO} times",
        plan <= MAX_RATIO * imports,
    )


def main() -> None:
    skip_without_shared()
    print(f"--help: {median(fapflow('--help').seconds for _ in range(REPEATS)):.2f} s")
    with TemporaryDirectory() as scratch:
        network, cache = _denver(scratch), {"NUMBA_CACHE_DIR": str(Path(scratch, "kernels"))}
        for name in "first", "second":
            run = beyond_search(network, LIMIT, environment=cache)
            print(f"{name} plan: {run.seconds:.1f} s beyond the search, {run.gigabytes:.2f} GB")
    for name, figure, target, _ in rows():
        print(f"{name}: {figure} (target: {target})")


if __name__ == "__main__":
    main()
