"""From a network to a finished plan: the search, the BSICs, and whether the change is worth making."""

import logging
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from fapflow.findings import input_error
from fapflow.model.bsic_audit import IS_WARNING, nccs_for_new_bsics
from fapflow.model.capacity import shortages
from fapflow.model.evaluation import Evaluation, evaluate_plan, live_evaluation
from fapflow.model.plan import live_plan, plan_table
from fapflow.model.prepared import Prepared
from fapflow.network.network import Network
from fapflow.planning.bcch_repair import without_bsic_conflicts
from fapflow.planning.bsics import assign_bsics
from fapflow.planning.caution import cautious_cost, has_doubt, is_sure, with_risk
from fapflow.planning.channels import find_channels
from fapflow.planning.convergence import was_still_gaining
from fapflow.planning.hopping.around_lists import around_lists
from fapflow.planning.hopping.search import find_hopping_plan, has_orders
from fapflow.planning.one_search import Found
from fapflow.planning.workers import open_runner
from fapflow.radio.channels import format_channels
from fapflow.radio.hopping import has_hopping
from fapflow.solvers.budget import Budget, Progress
from fapflow.solvers.runners.threads import Runner

log = logging.getLogger(__name__)

# The search for sure changes has this much less time, and each must gain this share of a TRX's average cost.
_SHORTER, _LEAST_GAIN = 5, 0.1
# It makes at most one in so many of the free search's changes: it is too short to rebuild a plan.
_FEWER = 4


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
    # The search's best plan gained no more than the doubt about the matrix, so this one has fewer changes.
    within_doubt: bool = False
    # The search ended while it was still gaining, so a longer one would find a better plan.
    still_gaining: bool = False

    @property
    def cost(self) -> float:
        """The interference, with the price of the changes."""
        return self.evaluation.total_interference + self.change_cost * self.evaluation.changes

    @property
    def rank(self) -> tuple[float, ...]:
        """Lower is better. Any broken rule outranks any interference."""
        found = self.evaluation
        return found.violations, found.bsic_violations, self.cost, found.changes

    def summary(self) -> dict[str, Any]:
        """The figures, as JSON values."""
        run = ["solver", "seed", "workers", "solve_seconds", "iterations", "interrupted", "keep_current"]
        run += ["within_doubt", "still_gaining"]
        return self.evaluation.summary() | {name: getattr(self, name) for name in run}


def solve(
    prepared: Prepared,
    *,
    iterations: int | None = None,
    workers: int | None = None,
    initial: pl.DataFrame | None = None,
    scheduler: str | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Result:
    """As `fapflow.solve`, under the network's `[plan]` settings. `initial` is a `plan_table`."""
    network = prepared.network
    settings = network.settings.plan
    if settings.solver == "all":
        raise input_error("bad_setting", "", "solve runs one solver, not all", "Name anneal, aco or ea.")
    for shortage in shortages(prepared):
        log.warning("%s", shortage)

    budget = Budget(iterations=iterations) if iterations else Budget(seconds=settings.time_limit)
    with open_runner(workers, scheduler) as runner:
        plan, found = _find_plan(prepared, initial, budget, runner, stop, on_progress)
        evaluation, is_doubtful = _finished(prepared, plan), False
        if initial is None and (safer := _safer_plan(prepared, evaluation, budget, runner, stop)):
            evaluation, is_doubtful = safer, True

    _warn_of_few_nccs(network, evaluation)
    live = _live_plan_to_keep(prepared, evaluation)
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
        within_doubt=is_doubtful,
        still_gaining=not (live or is_doubtful or found.interrupted)
        and was_still_gaining(found.trace, settings.solver, found.iterations, runner.slots),
    )


def _find_plan(
    prepared: Prepared,
    initial: pl.DataFrame | None,
    budget: Budget,
    runner: Runner,
    stop: threading.Event | None,
    on_progress: Callable[[Progress], None] | None = None,
) -> tuple[pl.DataFrame, Found]:
    network = prepared.network
    if has_hopping(network.trxs):
        return find_hopping_plan(prepared, initial, budget, runner, stop, on_progress)
    start = network.trxs["current_channel"] if initial is None else initial["channel"]
    found = find_channels(prepared, start, budget, runner, stop, on_progress)
    return plan_table(network, found.channels), found


def _finished(prepared: Prepared, plan: pl.DataFrame, may_retune: bool = True) -> Evaluation:
    network, seed = prepared.network, prepared.network.settings.plan.seed
    found = evaluate_plan(prepared, assign_bsics(prepared, plan, seed))
    if not (may_retune and found.bsic_violations) or network.settings.bsic.assign is False:
        return found
    mended = around_lists(without_bsic_conflicts, prepared, found.plan)
    if mended["channel"].equals(found.plan["channel"]):
        return found
    # Assigned afresh, BSICs also meet their lesser aims, but the search for them may fail again.
    plans = assign_bsics(prepared, mended, seed), mended
    return min((evaluate_plan(prepared, plan) for plan in plans), key=lambda plan: plan.bsic_violations)


def _warn_of_few_nccs(network: Network, proposed: Evaluation) -> None:
    nccs, conflicts = nccs_for_new_bsics(network), proposed.bsic_conflicts
    is_assigned = network.settings.bsic.assign is not False
    if (
        is_assigned
        and nccs != network.settings.bsic.nccs
        and conflicts.filter(~IS_WARNING, ~pl.col("locked")).height
    ):
        log.warning(
            "warning: BSIC conflicts remain, as new BSICs keep to the NCCs in use (%s)\n"
            "    If mobiles may report others, list them under [bsic] nccs in network.toml.",
            format_channels(nccs),
        )


def _safer_plan(
    prepared: Prepared, proposed: Evaluation, budget: Budget, runner: Runner, stop: threading.Event | None
) -> Evaluation | None:
    """The live plan with only the changes that are needed or sure, unless `proposed` is surely better."""
    channels = prepared.network.trxs["current_channel"]
    if not (has_doubt(prepared) and proposed.changes) or has_orders(prepared) or is_sure(prepared, proposed):
        return None
    price = _LEAST_GAIN * proposed.total_interference / len(channels)
    cautious = with_risk(prepared, price, -(-proposed.changes // _FEWER))
    shorter = Budget(
        budget.seconds and budget.seconds / _SHORTER, budget.iterations and 1 + budget.iterations // _SHORTER
    )
    safer = _finished(prepared, _find_plan(cautious, None, shorter, runner, stop)[0])
    is_as_sound = (safer.violations, safer.bsic_violations) <= (proposed.violations, proposed.bsic_violations)
    is_better = cautious_cost(prepared, safer) <= cautious_cost(prepared, proposed)
    return safer if is_as_sound and is_better else None


def _live_plan_to_keep(prepared: Prepared, proposed: Evaluation) -> Evaluation | None:
    """The live plan, if it is whole, breaks no rule, and `proposed` gains too little, or not surely."""
    network = prepared.network
    channels, least_gain = network.trxs["current_channel"], network.settings.plan.min_gain_percent / 100
    if channels.has_nulls() or (proposed.changes and has_orders(prepared)):
        return None
    live = live_evaluation(prepared)
    gain = live.total_interference - proposed.total_interference
    is_worth_it = gain >= least_gain * live.total_interference and is_sure(prepared, proposed)
    if live.violations or (is_worth_it and (proposed.deployable or not live.deployable)):
        return None
    kept = _finished(prepared, live_plan(network), may_retune=False)
    return kept if kept.deployable or not proposed.deployable else None
