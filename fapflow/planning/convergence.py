"""Whether a longer search would find a better plan."""

import polars as pl

# The end of a search is this last share of it, and it was still gaining if its cost fell by the second.
_END, _GAIN = 0.25, 0.002
# A cooling gains up to its end however long it is. With fewer sweeps, twice the time still gains 1% or more.
_ENOUGH_SWEEPS = 10_000


def was_still_gaining(trace: pl.DataFrame, solver: str, iterations: int, workers: int) -> bool:
    """`trace` is as in `Result`."""
    if trace.is_empty() or (solver == "anneal" and iterations * workers >= _ENOUGH_SWEEPS):
        return False
    earlier = trace.filter(pl.col("iteration") <= (1 - _END) * iterations)
    then, last = (earlier if earlier.height else trace.head(1)).row(-1, named=True), trace.row(-1, named=True)
    return bool(
        last["violations"] < then["violations"]
        or 0 < last["interference"] < (1 - _GAIN) * then["interference"]
    )
