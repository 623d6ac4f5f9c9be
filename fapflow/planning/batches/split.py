"""Splits a plan's changes into batches, and audits and forecasts the network after each."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import polars as pl

from fapflow.arrays import Flags
from fapflow.model.changes import change_list
from fapflow.model.evaluation import Evaluation, evaluate_plan, live_evaluation
from fapflow.model.forecast import overall_qos
from fapflow.model.plan import plan_of_state
from fapflow.model.prepared import Prepared
from fapflow.network.live_state import part_way, state_in
from fapflow.planning.batches.moves import NO_MOVE, find_moves
from fapflow.planning.batches.order import best_first

_FIGURES = {"interference": pl.Float64, "below_threshold": pl.Float64}


@dataclass(frozen=True, eq=False)
class Batches:
    # The plan, with each changing TRX's batch.
    plan: pl.DataFrame
    # batch, changes (its rows in the change list), total_changes, and the forecast after it: interference,
    # over all pairs, and below_threshold.
    table: pl.DataFrame

    def change_list(self) -> pl.DataFrame:
        """The plan's, with the forecast after each row's batch."""
        figures = self.table.select("batch", pl.col(*_FIGURES).name.suffix("_after_batch"))
        return change_list(self.plan).join(figures, on="batch", how="left", maintain_order="left")


class _End(NamedTuple):
    """The network after a batch."""

    is_done: Flags
    interference: float
    below_threshold: float


def split_into_batches(prepared: Prepared, planned: Evaluation, below_threshold: float) -> Batches:
    """`below_threshold` is the whole plan's forecast. A plan that breaks a rule is one batch."""
    plan, ends = planned.plan, []
    changed = plan["trx_id"].is_in(change_list(plan)["trx_id"].implode()).to_numpy()
    if planned.deployable and changed.sum() > 1 and plan["previous_channel"].count():
        before, after = state_in(plan, "previous_"), state_in(plan)
        moves = find_moves(prepared, planned, live_evaluation(prepared))
        for made in best_first(moves)[:-1]:
            is_done = made[moves.of_trx] & (moves.of_trx != NO_MOVE)
            so_far = plan_of_state(prepared.network, part_way(before, after, pl.Series(is_done)))
            # Rules on whole lists of channels are no pairs, so the moves do not know them.
            if (found := evaluate_plan(prepared, so_far)).deployable:
                ends.append(_End(is_done, found.total_interference, overall_qos(prepared, so_far)))
    if changed.any():
        ends.append(_End(changed, planned.total_interference, below_threshold))
    if len(ends) > 1:
        live = live_evaluation(prepared)
        start = (
            []
            if live.unassigned or not live.deployable
            else [_End(changed & False, live.total_interference, 0)]
        )
        ends = _flattening([*start, *ends])[len(start) :]
    batch, figures = np.zeros(plan.height, np.int32), [end[1:] for end in ends]
    for number, end in enumerate(ends, 1):
        batch[end.is_done & (batch == 0)] = number
    changes = pl.Series(np.bincount(batch, minlength=1)[1:], dtype=pl.Int64)
    table = pl.DataFrame(figures, _FIGURES, orient="row").select(
        pl.int_range(1, pl.len() + 1, dtype=pl.Int32).alias("batch"),
        changes.alias("changes"),
        changes.cum_sum().alias("total_changes"),
        *_FIGURES,
    )
    return Batches(plan.with_columns(batch=pl.Series(batch).replace(0, None)), table)


def _flattening(ends: list[_End]) -> list[_End]:
    """Less those after which the gain per change rises again, as it may where the order is an estimate."""

    def gain(one: _End, later: _End) -> float:
        return (one.interference - later.interference) / int(later.is_done.sum() - one.is_done.sum())

    kept: list[_End] = []
    for end in ends:
        while len(kept) > 1 and gain(kept[-2], kept[-1]) <= gain(kept[-1], end):
            kept.pop()
        kept.append(end)
    return kept
