"""One search from start to end: frames to arrays, the solver, and back to channels."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import polars as pl

from fapflow.model.prepared import Prepared
from fapflow.planning.encoding import encode
from fapflow.solvers.budget import Budget, Progress
from fapflow.solvers.by_name import run_solver
from fapflow.solvers.compile import ensure_compiled
from fapflow.solvers.kernel.loads import score
from fapflow.solvers.kernel.local_search import complete
from fapflow.solvers.runners.threads import Runner
from fapflow.solvers.search import Search

_REPORT_SECONDS = 0.2
_TRACE = {"seconds": pl.Float64, "iteration": pl.Int64, "interference": pl.Float64, "violations": pl.Int64}


@dataclass(frozen=True)
class Found:
    channels: pl.Series
    seconds: float
    iterations: int
    trace: pl.DataFrame
    interrupted: bool


def run_search(
    prepared: Prepared,
    start: pl.Series,
    budget: Budget,
    runner: Runner,
    stop: threading.Event,
    on_progress: Callable[[Progress], None] | None,
    lists: pl.Series | None = None,
) -> Found:
    """The best channels found from `start`, which may have gaps, under the network's `[plan]` settings.

    `lists` take the place of the TRXs' channel lists.
    """
    network = prepared.network
    settings = network.settings.plan
    if network.trxs["locked"].all():
        return Found(network.trxs["current_channel"], 0.0, 0, pl.DataFrame(schema=_TRACE), False)
    ensure_compiled(settings.solver)
    # A cluster's workers compile before the clock starts, too.
    list(runner.run(_compile, settings.solver, range(runner.slots)))
    encoding = encode(
        prepared,
        settings.change_cost,
        settings.max_changes is not None,
        lists,
        with_suffered=settings.solver == "ea",
    )
    problem, unit = encoding.problem, encoding.guide.unit
    trace: list[tuple[float, int, float, int]] = []
    reported_at = -math.inf

    def report(search: Search, is_last: bool = False) -> None:
        nonlocal reported_at
        violations, cost, changes = search.best_score
        best = (cost - changes * problem.change_cost) * unit + encoding.locked_interference, violations
        if is_last or not (search.is_stand_in or (trace and trace[-1][2:] == best)):
            trace.append((search.seconds, search.iterations, *best))
        if on_progress and (is_last or search.seconds - reported_at >= _REPORT_SECONDS):
            reported_at = search.seconds
            on_progress(Progress(search.fraction, search.seconds, search.iterations, *best))

    slots = first = complete(problem, encoding.slots(start))
    if settings.max_changes is not None and score(problem, first).changes > settings.max_changes:
        slots = complete(problem, encoding.slots(network.trxs["current_channel"]))
    random = np.random.default_rng(settings.seed)
    search = Search(problem, slots, budget, runner, random, settings.max_changes, stop, report)
    interrupted = False
    try:
        if slots is not first:
            search.offer(first)
        options = dict(getattr(network.settings, settings.solver, {}))
        run_solver(settings.solver, search, options, encoding.guide, start.count() > 0)
    except KeyboardInterrupt:
        interrupted = True
    seconds = search.seconds
    report(search, is_last=True)
    return Found(
        channels=encoding.channels(network, search.best),
        seconds=seconds,
        iterations=search.iterations,
        trace=pl.DataFrame(trace, _TRACE, orient="row"),
        interrupted=interrupted or stop.is_set(),
    )


def _compile(solver: str, _: int) -> None:
    ensure_compiled(solver)
