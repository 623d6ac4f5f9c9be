"""From a network to a finished plan: the search, the BSICs, and whether the change is worth making."""

import logging
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from fapflow.formats.findings import input_error
from fapflow.model.capacity import shortages
from fapflow.model.evaluation import Evaluation, evaluate
from fapflow.model.matrix import sector_matrix
from fapflow.model.plan import AnyPlan, as_plan, plan_table
from fapflow.network.network import Network
from fapflow.planning.bsic import assign_bsics
from fapflow.planning.options import check_budget, with_settings
from fapflow.solvers.budget import Budget, Progress
from fapflow.solvers.find import find_channels
from fapflow.solvers.parallel import open_runner

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Result:
    plan: pl.DataFrame = field(repr=False)
    evaluation: Evaluation
    solver: str
    seed: int
    workers: int
    solve_seconds: float
    iterations: int
    # The best plan over time, as the search reckons it: seconds, iteration, interference, violations.
    trace: pl.DataFrame = field(repr=False)
    interrupted: bool
    # No plan gained enough over the live one, so `plan` has the live channels.
    keep_current: bool
    # What the search charged for a change.
    change_cost: float = 0

    @property
    def rank(self) -> tuple[float, ...]:
        """Lower is better. Any broken rule outranks any interference."""
        found = self.evaluation
        cost = found.interference + self.change_cost * found.changes
        return found.violations, found.bsic_violations, cost, found.changes

    def summary(self) -> dict[str, Any]:
        """The figures, as JSON values."""
        run = ["solver", "seed", "workers", "solve_seconds", "iterations", "interrupted", "keep_current"]
        return self.evaluation.summary() | {name: getattr(self, name) for name in run}


def solve(
    network: Network,
    solver: str | None = None,
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    max_changes: int | None = None,
    change_cost: float | None = None,
    min_gain_percent: float | None = None,
    initial: AnyPlan = None,
    scheduler: str | None = None,
    matrix: pl.DataFrame | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Result:
    """Give every TRX a channel. What is left as None comes from `[plan]` in network.toml.

    `solver` is anneal, aco or ea. The search starts from the plan `initial`, or else from the live
    channels, and lasts `time_limit` seconds or `iterations`; only the latter is repeatable. It uses
    `workers` threads (all cores), or the Dask cluster at `scheduler`. Setting `stop`, like Ctrl-C, ends
    it with the best plan so far. `matrix` spares computing the sector matrix again.
    """
    check_budget(time_limit, iterations, workers)
    given = {
        "solver": solver,
        "time_limit": time_limit,
        "seed": seed,
        "max_changes": max_changes,
        "change_cost": change_cost,
        "min_gain_percent": min_gain_percent,
    }
    network = with_settings(network, plan={name: value for name, value in given.items() if value is not None})
    settings = network.settings.plan
    if settings.solver == "all":
        raise input_error("bad_setting", "", "solve runs one solver, not all", "Name anneal, aco or ea.")
    start = network.trxs["current_channel"] if initial is None else as_plan(network, initial)["channel"]
    for shortage in shortages(network):
        log.warning("%s", shortage)

    budget = Budget(iterations=iterations) if iterations else Budget(seconds=settings.time_limit)
    matrix = sector_matrix(network) if matrix is None else matrix
    with open_runner(workers, scheduler) as runner:
        found = find_channels(network, matrix, start, budget, runner, stop, on_progress)

    evaluation = _finished(network, found.channels)
    live = _live_plan_to_keep(network, evaluation)
    evaluation = live or evaluation
    return Result(
        plan=evaluation.plan,
        evaluation=evaluation,
        solver=settings.solver,
        seed=settings.seed,
        workers=runner.slots,
        solve_seconds=found.seconds,
        iterations=found.iterations,
        trace=found.trace,
        interrupted=found.interrupted,
        keep_current=live is not None,
        change_cost=settings.change_cost,
    )


def _finished(network: Network, channels: pl.Series) -> Evaluation:
    return evaluate(network, assign_bsics(network, plan_table(network, channels), network.settings.plan.seed))


def _live_plan_to_keep(network: Network, proposed: Evaluation) -> Evaluation | None:
    """The live plan, if it is whole, breaks no rule, and `proposed` gains too little over it."""
    channels, least_gain = network.trxs["current_channel"], network.settings.plan.min_gain_percent / 100
    if channels.has_nulls():
        return None
    live = evaluate(network)
    gain = live.interference - proposed.interference
    is_worth_it = gain > 0 and gain >= least_gain * live.interference
    if live.violations or (is_worth_it and (proposed.deployable or not live.deployable)):
        return None
    kept = _finished(network, channels)
    return kept if kept.deployable or not proposed.deployable else None
